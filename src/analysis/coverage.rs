//! Which rules fire, which moves are legal and which fluents are true, anywhere in a game.

use std::collections::BTreeSet;
use std::time::Duration;

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::check::Verdict;
use crate::error::{Error, unless_stopped};
use crate::game::Game;
use crate::gdl::{Keyword, Pattern, Term};
use crate::limits::{Budget, Stop};
use crate::probe::{Item, Probing, Sighting, written_rules};
use crate::session::Session;
use crate::source::Source;
use crate::why::{RulePlace, Rulebook};

/// How long the earliest rounds, moves and fluents are worked on once every rule is settled.
const PATIENCE: Duration = Duration::from_secs(4);

/// Whether a rule fires in some reachable state or transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurrence {
    /// It does. A rule about moves fires in the round that the joint move leads to.
    Fires {
        /// A round in which it does.
        round: usize,
        /// Whether that is proved to be the earliest.
        is_earliest: bool,
    },
    /// It is proved not to.
    Never,
    /// A limit ended the search first.
    Unknown,
}

pub(crate) struct CoveredRule {
    pub(crate) place: RulePlace,
    /// Its source on one line.
    pub(crate) text: String,
    pub(crate) occurrence: Occurrence,
}

/// Those among some moves or fluents that were not seen to occur.
#[derive(Serialize)]
pub(crate) struct Absent<T> {
    pub(crate) never: Vec<T>,
    pub(crate) unknown: Vec<T>,
}

#[derive(Serialize)]
pub(crate) struct RoleMove {
    pub(crate) role: Term,
    #[serde(rename = "move")]
    pub(crate) chosen: Term,
}

/// What [`Session::coverage`] found. It serialises as `epigame coverage --json` prints it.
pub struct Coverage {
    pub(crate) source: Source,
    pub(crate) rules: Vec<CoveredRule>,
    pub(crate) moves: Absent<RoleMove>,
    pub(crate) fluents: Absent<Term>,
    pub(crate) stopped: Option<Stop>,
}

impl Session {
    /// For each rule with conditions, whether it ever fires. It also finds the moves that are
    /// never legal and the fluents that are never true. Programs play no part.
    ///
    /// ```
    /// # use epigame::*;
    /// let budget = Budget::unlimited();
    /// let coverage = Session::read("games/tictactoe.kif", &budget)?.coverage(&budget)?;
    /// assert_eq!(coverage.verdict(), Verdict::Holds);
    /// assert!(coverage.rules().any(|(_, own)| matches!(own, Occurrence::Fires { round: 5, .. })));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// When the rules turn out to be invalid, or the budget ends before they can be run.
    pub fn coverage(&self, budget: &Budget) -> Result<Coverage, Error> {
        self.cover(PATIENCE, true, budget)
    }

    pub(crate) fn cover(
        &self,
        patience: Duration,
        explores: bool,
        budget: &Budget,
    ) -> Result<Coverage, Error> {
        let game = self.game();
        let (rulebook, source) = (Rulebook::new(game.rules(), budget)?, game.rules().source());
        let (rules, probes): (Vec<_>, Vec<_>) = written_rules(game, &rulebook).into_iter().unzip();
        let probing = Probing {
            game,
            probes: &probes,
            mentioned: mentioned(game, &budget.share(0.1))?,
            last_round: self.settings.rounds,
            seed: self.settings.seed,
            patience,
            explores,
        };
        let (sightings, stopped) = probing.run(budget)?;

        let mut coverage = Coverage {
            source: source.clone(),
            rules: Vec::new(),
            moves: Absent {
                never: Vec::new(),
                unknown: Vec::new(),
            },
            fluents: Absent {
                never: Vec::new(),
                unknown: Vec::new(),
            },
            stopped,
        };
        for (item, sighting) in sightings {
            match item {
                Item::Probe(number) => {
                    let words = source.text()[rules[number].span.range()].split_whitespace();
                    coverage
                        .rules
                        .extend(rulebook.place(rules[number]).map(|place| CoveredRule {
                            place,
                            text: Vec::from_iter(words).join(" "),
                            occurrence: sighting.into(),
                        }));
                }
                Item::Legal(role, chosen) => {
                    let role = game.role(role).clone();
                    coverage.moves.note(RoleMove { role, chosen }, sighting);
                }
                Item::Fluent(fluent) => coverage.fluents.note(fluent, sighting),
            }
        }
        Ok(coverage)
    }
}

/// The moves and fluents that `input` and `base` list, and those that rules spell out.
fn mentioned(game: &Game, budget: &Budget) -> Result<BTreeSet<Item>, Error> {
    let mut atoms = Vec::new();
    for rule in game.rules().rules() {
        let own = rule
            .atoms()
            .into_iter()
            .map(|(atom, _)| atom)
            .chain([&rule.head]);
        atoms.extend(
            own.filter(|atom| atom.keyword().is_some())
                .filter_map(|atom| atom.pattern().to_term()),
        );
    }
    let mut reasoner = game.reasoner();
    for claim in [
        Keyword::Base.pattern([Pattern::blank()]),
        Keyword::Input.pattern([(); 2].map(|()| Pattern::blank())),
    ] {
        atoms.extend(unless_stopped(reasoner.instances(&claim, budget))?.unwrap_or_default());
    }
    let item = |atom: Term| {
        use Keyword::{Base, Does, Input, Legal, Next, True};
        match (Pattern::from(&atom).relation().keyword()?, atom.args()) {
            (Base | True | Next, [fluent]) => Some(Item::Fluent(fluent.clone())),
            (Input | Legal | Does, [role, chosen]) => {
                Some(Item::Legal(game.role_id(role)?, chosen.clone()))
            }
            _ => None,
        }
    };
    Ok(atoms.into_iter().filter_map(item).collect())
}

impl From<Sighting> for Occurrence {
    fn from(sighting: Sighting) -> Self {
        match sighting {
            Sighting::Seen { round, is_earliest } => Self::Fires { round, is_earliest },
            Sighting::Never => Self::Never,
            Sighting::Open => Self::Unknown,
        }
    }
}

impl<T> Absent<T> {
    fn note(&mut self, item: T, sighting: Sighting) {
        match sighting {
            Sighting::Seen { .. } => {}
            Sighting::Never => self.never.push(item),
            Sighting::Open => self.unknown.push(item),
        }
    }
}

impl Coverage {
    /// It holds if every rule fires, and fails if one never does.
    pub fn verdict(&self) -> Verdict {
        let occurs = |occurrence| self.rules().any(|(_, own)| own == occurrence);
        match (occurs(Occurrence::Never), occurs(Occurrence::Unknown)) {
            (true, _) => Verdict::Fails,
            (_, true) => Verdict::Unknown,
            _ => Verdict::Holds,
        }
    }

    /// In file order.
    pub fn rules(&self) -> impl Iterator<Item = (&RulePlace, Occurrence)> {
        self.rules.iter().map(|rule| (&rule.place, rule.occurrence))
    }

    /// The moves that are proved never to be legal, each after its role.
    pub fn never_legal(&self) -> impl Iterator<Item = (&Term, &Term)> {
        self.moves.never.iter().map(|own| (&own.role, &own.chosen))
    }

    /// The fluents that are proved never to be true.
    pub fn never_true(&self) -> &[Term] {
        &self.fluents.never
    }

    /// The limit that left some rule unknown, if one did.
    pub fn stopped(&self) -> Option<Stop> {
        self.stopped
    }
}

impl Serialize for Coverage {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let of_rule = |rule: &CoveredRule| -> Value {
            let (status, round, earliest) = match rule.occurrence {
                Occurrence::Fires { round, is_earliest } => ("fires", Some(round), is_earliest),
                Occurrence::Never => ("never", None, false),
                Occurrence::Unknown => ("unknown", None, false),
            };
            json!({
                "file": rule.place.file(), "line": rule.place.line(), "text": rule.text,
                "status": status, "round": round, "earliest": earliest,
            })
        };
        let document = json!({
            "format": 1,
            "verdict": self.verdict(),
            "rules": Vec::from_iter(self.rules.iter().map(of_rule)),
            "moves": self.moves,
            "fluents": self.fluents,
            "stopped": self.stopped.map(|stop| stop.to_string()),
        });
        document.serialize(serializer)
    }
}
