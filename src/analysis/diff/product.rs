//! Two games as one, in which an atom becomes true where they first differ.
//!
//! Play follows the old game's `legal` and `terminal`. Until the games differ those are the new
//! game's too, so the developments up to a first difference are the same in all three.

use hashbrown::HashSet;

use super::likeness::unlike;
use crate::error::Error;
use crate::game::Game;
use crate::gdl::{Atom, Keyword, Literal, Name, Pattern, Relation, Rule, Term};
use crate::limits::{Budget, Stop};
use crate::source::Span;

/// What the product's states are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coupling {
    /// The old game's, and it counts as a difference if the new game would have other fluents.
    /// Whatever the games define alike is then there only once.
    SharedState,
    /// The fluents of both, kept apart.
    SeparateStates,
}

/// The keywords whose atoms the product only compares or passes on.
const PRIVATE: [Keyword; 4] = [Keyword::Init, Keyword::Next, Keyword::Goal, Keyword::Sees];

pub(super) struct Product<'a> {
    games: [&'a Game; 2],
    coupling: Coupling,
    /// The relations of which the new game needs its own copy.
    unlike: HashSet<Relation>,
}

fn atom(name: &str, args: &[&Pattern]) -> Atom {
    Atom {
        name: Name::generated(name),
        args: args.iter().copied().cloned().collect(),
        span: Span::default(),
    }
}

/// The atom that says that the games differ in the current round.
pub(super) fn differs() -> Atom {
    atom("games differ", &[])
}

impl<'a> Product<'a> {
    pub(super) fn new(
        games: [&'a Game; 2],
        coupling: Coupling,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let given = match coupling {
            Coupling::SharedState => Vec::new(),
            Coupling::SeparateStates => [Keyword::True, Keyword::Init, Keyword::Next]
                .map(Keyword::relation)
                .into(),
        };
        let [old, new] = games.map(|game| game.rules().rules());
        Ok(Self {
            games,
            coupling,
            unlike: unlike(old, new, &given, budget)?,
        })
    }

    /// Whether the games define all that makes up a game alike. They are then the same game.
    pub(super) fn is_trivial(&self) -> bool {
        let mut keywords = PRIVATE
            .into_iter()
            .chain([Keyword::Legal, Keyword::Terminal]);
        keywords.all(|keyword| !self.unlike.contains(&keyword.relation()))
    }

    pub(super) fn game(&self, budget: &Budget) -> Result<Game, Error> {
        let (mut rules, mut ticker) = (Vec::new(), budget.ticker());
        for (side, game) in self.games.iter().enumerate() {
            let own = game.rules().rules();
            let wraps = own.iter().any(has_variable_fluent);
            for rule in own
                .iter()
                .filter(|rule| side == 0 || self.unlike.contains(&rule.head.relation()))
            {
                ticker.tick(4 * rule.weight())?;
                let adapt = |atom: &mut Atom| {
                    if self.coupling == Coupling::SeparateStates && is_about_fluent(atom) {
                        atom.args[0] = tagged(&atom.args[0], side, wraps);
                    }
                    *atom = self.of_side(side, atom);
                };
                let mut rule = rule.clone();
                adapt(&mut rule.head);
                rule.edit_atoms(adapt);
                // The product has one source, the old game's.
                rule.span = if side == 0 {
                    rule.span
                } else {
                    Span::default()
                };
                rules.push(rule);
            }
        }
        rules.extend(self.bridges().into_iter().chain(self.comparisons()));
        self.games[0].with_rules(rules, budget)
    }

    /// One game's atom, under its name in the product.
    fn of_side(&self, side: usize, atom: &Atom) -> Atom {
        let keyword = atom.keyword();
        let is_input = matches!(keyword, Some(Keyword::True | Keyword::Does));
        if side == 1 && !is_input && self.unlike.contains(&atom.relation()) {
            atom.renamed(Name::generated(&format!("new\n{}", atom.name.folded())))
        } else if keyword.is_some_and(|own| PRIVATE.contains(&own)) {
            atom.renamed(Name::generated(&format!("old\n{}", atom.name.folded())))
        } else {
            atom.clone()
        }
    }

    fn bridges(&self) -> Vec<Rule> {
        let sides = match self.coupling {
            Coupling::SharedState => 0..1,
            Coupling::SeparateStates => 0..2,
        };
        let heads = [Keyword::Init, Keyword::Next]
            .map(|keyword| keyword.atom(vec![Pattern::blank()], Span::default()));
        let bridge = |side, head: &Atom| {
            Rule::new(
                head.clone(),
                vec![Literal::Positive(self.of_side(side, head))],
            )
        };
        sides
            .flat_map(|side| heads.each_ref().map(|head| bridge(side, head)))
            .collect()
    }

    fn comparisons(&self) -> Vec<Rule> {
        let of = |keyword: Keyword, args: &[&Pattern]| {
            keyword.atom(args.iter().copied().cloned().collect(), Span::default())
        };
        let (value, flag) = (Pattern::blank(), atom("parted", &[]).pattern());
        let (now, later, terminal) = (
            differs(),
            of(Keyword::Next, &[&flag]),
            of(Keyword::Terminal, &[]),
        );
        let mut rules = vec![Rule::new(
            differs(),
            vec![Literal::Positive(of(Keyword::True, &[&flag]))],
        )];
        let mut compare = |head: &Atom, atom: Atom, guard: Option<Literal>| {
            for side in (0..2).filter(|_| self.unlike.contains(&atom.relation())) {
                let own = [
                    Literal::Positive(self.of_side(side, &atom)),
                    Literal::Negative(self.of_side(1 - side, &atom)),
                ];
                rules.push(Rule::new(
                    head.clone(),
                    own.into_iter().chain(guard.clone()).collect(),
                ));
            }
        };

        let game = self.games[0];
        compare(&now, terminal.clone(), None);
        for role in game.roles().iter().map(Pattern::from) {
            compare(
                &now,
                of(Keyword::Legal, &[&role, &value]),
                Some(Literal::Negative(terminal.clone())),
            );
        }
        for player in game
            .players()
            .into_iter()
            .map(|player| Pattern::from(game.role(player)))
        {
            compare(
                &now,
                of(Keyword::Goal, &[&player, &value]),
                Some(Literal::Positive(terminal.clone())),
            );
            compare(&later, of(Keyword::Sees, &[&player, &value]), None);
        }
        if self.coupling == Coupling::SharedState {
            compare(&now, of(Keyword::Init, &[&value]), None);
            compare(&later, of(Keyword::Next, &[&value]), None);
        }
        rules
    }
}

fn is_about_fluent(atom: &Atom) -> bool {
    matches!(
        atom.keyword(),
        Some(Keyword::True | Keyword::Init | Keyword::Next)
    )
}

fn has_variable_fluent(rule: &Rule) -> bool {
    let mut atoms = rule
        .atoms()
        .into_iter()
        .map(|(atom, _)| atom)
        .chain([&rule.head]);
    atoms.any(|atom| is_about_fluent(atom) && matches!(atom.args[0], Pattern::Variable(_)))
}

/// A fluent that only one side has. Renaming keeps its shape, from which invariants are guessed,
/// but a variable can only be wrapped.
fn tagged(fluent: &Pattern, side: usize, wraps: bool) -> Pattern {
    let side = ["old", "new"][side];
    match fluent {
        Pattern::Apply(name, args) if !wraps => Pattern::Apply(
            Name::generated(&format!("{side} {}", name.folded())),
            args.clone(),
        ),
        _ => Pattern::Apply(Name::generated(side), vec![fluent.clone()]),
    }
}

/// The roles that only one of the games has.
pub(super) fn unshared_roles([old, new]: [&Game; 2]) -> [Vec<Term>; 2] {
    [(old, new), (new, old)].map(|(own, other)| {
        Vec::from_iter(
            own.roles()
                .iter()
                .filter(|role| other.role_id(role).is_none())
                .cloned(),
        )
    })
}
