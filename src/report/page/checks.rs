//! The page with verdicts, their plays and the rules at fault.

use std::collections::BTreeMap;
use std::time::Duration;

use serde_json::{Value, json};

use super::document::document;
use super::plays::{Glossary, title};
use crate::check::{Cause, Outcome, Outcomes};
use crate::compile::Evaluation;
use crate::error::{Error, unless_stopped};
use crate::game::{Game, System, Trace};
use crate::limits::Budget;
use crate::logic::Exhibit;
use crate::report::board::Board;
use crate::report::histories::Histories;
use crate::report::outcomes::{particulars, strategy_text};
use crate::report::style::StyledText;

const SCRIPTS: [&str; 1] = [include_str!("../../../page/checks.js")];
/// How long the plays may take to replay, once the checks have used up the time.
const REPLAY_TIME: Duration = Duration::from_secs(1);

/// Replays the plays of a page.
struct Replayer<'a> {
    histories: Histories,
    budget: &'a Budget,
}

impl Outcomes {
    /// One HTML file that needs nothing else: the verdicts, each play to step through, and the rules
    /// at fault in the game's source. A play that the budget leaves no time to replay is left out.
    ///
    /// # Errors
    ///
    /// When the budget leaves no room for the page.
    pub fn to_html(&self, budget: &Budget) -> Result<String, Error> {
        let spare = &budget.grace_of(REPLAY_TIME);
        let replaying =
            if budget.remaining().is_none_or(|left| left > REPLAY_TIME) && budget.check().is_ok() {
                budget
            } else {
                spare
            };
        let prepare = |game: &Game| {
            let system = System::new(game, &[], Evaluation::Direct, replaying)?;
            Ok((Histories::new(&system, replaying)?, system))
        };
        let prepared = self.game.as_ref().map(|game| unless_stopped(prepare(game)));
        let (histories, system) = prepared.transpose()?.flatten().unzip();
        let mut replayer = histories.map(|histories| Replayer {
            histories,
            budget: replaying,
        });
        let results = self
            .iter()
            .map(|own| result(own, self.game.as_ref(), &mut replayer));
        let results = results.collect::<Result<Vec<_>, _>>()?;

        let writing = &Budget::unlimited();
        let game = replayer
            .zip(system)
            .map(|(Replayer { histories, .. }, system)| {
                let states =
                    Vec::from_iter(histories.episodes.iter().map(|own| own.state.fluents()));
                let board = Board::find(&system, &Vec::from_iter(states.iter().map(Vec::as_slice)));
                Glossary::default().game(system.game(), (&histories, true), board.as_ref(), writing)
            });
        let name = self.game.as_ref().map_or("game", title);
        let data = json!({
            "name": name,
            "game": game.transpose()?,
            "results": results,
            "source": self.game.as_ref().map_or("", |own| own.rules().source().text()),
            "ruleEnds": self.game.as_ref().map(rule_ends).unwrap_or_default(),
        });
        Ok(document(
            &format!("{name}: checks"),
            &data,
            &SCRIPTS,
            writing,
        )?)
    }
}

/// By the line on which a rule starts: that on which it ends.
fn rule_ends(game: &Game) -> BTreeMap<usize, usize> {
    let (source, mut ends) = (game.rules().source(), BTreeMap::new());
    for bytes in game
        .rules()
        .rules()
        .iter()
        .map(|rule| rule.span.range())
        .filter(|own| !own.is_empty())
    {
        let [first, last] = [bytes.start, bytes.end - 1].map(|own| source.line_at(own).0);
        if last > first {
            ends.insert(first, last.max(ends.get(&first).copied().unwrap_or(0)));
        }
    }
    ends
}

fn result(
    outcome: &Outcome,
    game: Option<&Game>,
    replayer: &mut Option<Replayer>,
) -> Result<Value, Error> {
    let mut episodes = |trace: &Trace| match replayer {
        Some(own) => unless_stopped(own.histories.add(trace, own.budget)),
        None => Ok(None),
    };
    let mut play = |exhibit: &Exhibit| {
        let role = |name| Some(game?.role_id(name)?.index());
        Ok::<_, Error>(episodes(&exhibit.trace)?.map(|episodes| {
            json!({
                "episodes": episodes, "round": exhibit.round, "loopStart": exhibit.loop_start,
                "confused": Vec::from_iter(exhibit.confused.iter().filter_map(role)), "confusedAt": exhibit.confused_at,
                "notes": exhibit.notes,
            })
        }))
    };
    let own_plays = outcome
        .causes
        .iter()
        .filter_map(|cause| cause.trace.clone())
        .map(Exhibit::new);
    let exhibits = Vec::from_iter(outcome.exhibits().iter().cloned().chain(own_plays));
    let plays = exhibits
        .iter()
        .map(&mut play)
        .collect::<Result<Option<Vec<_>>, _>>()?;

    let path = game.map_or("", |own| own.rules().source().name());
    let short = |text: &str| match game {
        Some(game) => text.replace(&format!("{path}:"), &format!("{}:", title(game))),
        None => text.to_owned(),
    };
    let plain = |styled: String| short(&StyledText(styled).to_string());
    let cause = |own: &Cause| {
        let rules = own.rules().into_iter().filter(|place| place.file() == path);
        json!({
            "summary": short(&own.summary),
            "text": own.explanation.as_ref().map_or(String::new(), |own| plain(own.lines(""))),
            "lines": Vec::from_iter(rules.map(|place| place.line())),
        })
    };
    let vacuous = outcome
        .vacuous()
        .map(|premise| format!("This holds only because {premise}."));
    let lost = plays
        .is_none()
        .then(|| "There was no time left to replay its plays.".to_owned());
    let remarks = [
        outcome.reason.clone(),
        outcome.obstacle.clone(),
        vacuous,
        lost,
    ];
    Ok(json!({
        "property": outcome.name().unwrap_or(outcome.property()),
        "role": outcome.role(),
        "verdict": outcome.verdict(),
        "particulars": particulars(outcome),
        "remarks": Vec::from_iter(remarks.into_iter().flatten()),
        "plays": plays.unwrap_or_default(),
        "causes": Vec::from_iter(outcome.causes.iter().map(cause)),
        "strategy": outcome.strategy().map(|own| plain(strategy_text(own))),
    }))
}
