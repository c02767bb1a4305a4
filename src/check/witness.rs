//! Says in words what the traces that an engine found show, if they show anything.

use std::sync::Arc;
use std::time::Duration;

use super::outcome::Method;
use super::referee::does_not_replay;
use super::request::Check;
use super::task::{Subject, Task};
use crate::error::{Error, unless_stopped};
use crate::formula::{FormulaId, Formulas, Sample};
use crate::game::{Information, Playback, State, System, Trace, View};
use crate::gdl::{RoleId, Term};
use crate::infinite::Merged;
use crate::limits::Budget;
use crate::logic::{Claim, Evidence, Exhibit};
use crate::machine::Status;
use crate::wording::listed;

/// What is wrong with a player's goal values at the end of a game.
pub(super) fn goal_fault(values: &[Term]) -> Option<String> {
    match values {
        [] => Some("has no goal value".to_owned()),
        [value] if value.is_score() => None,
        [value] => Some(format!(
            "has the goal value {value}, which is not an integer from 0 to 100"
        )),
        _ => Some(format!(
            "has {} goal values: {}",
            values.len(),
            listed(values)
        )),
    }
}

/// How long it may take to name the objects in a strategy from a merged game.
const LIFTING_TIME: Duration = Duration::from_secs(1);

impl Task {
    /// Turns the evidence that a merged game gave into that of the `plain` one, and replays it there.
    pub(super) fn unmerge(&mut self, merged: &Merged, plain: &System) -> Result<(), Error> {
        let Some(method) = self.outcome.method else {
            return Ok(());
        };
        let referee = Arc::clone(&self.referee);
        let budget = &referee.budget.grace_of(LIFTING_TIME);
        let mut evidence = Arc::unwrap_or_clone(std::mem::take(&mut self.outcome.evidence));
        if unless_stopped(merged.lift_plays(&mut evidence, budget))?.is_none() {
            return Ok(());
        }
        if let Some(strategy) = &evidence.strategy {
            evidence.strategy = unless_stopped(merged.lift_strategy(strategy, budget))?;
        }
        let replayed = match &self.subject {
            _ if evidence.exhibits.is_empty() => Ok(()),
            Subject::Formula(work) => work.formulas().map_or(Ok(()), |formulas| {
                referee.confirm_formula(plain, formulas, &evidence.exhibits, View::Spr)
            }),
            // The reason is worded afresh, since a loop may have grown.
            Subject::Check(_) => {
                let traces = [evidence.exhibits[0].trace.clone()];
                return unless_stopped(self.conclude_from(plain, &traces, method)).map(drop);
            }
        };
        if unless_stopped(replayed)?.is_some() {
            self.outcome.evidence = evidence.into();
        }
        Ok(())
    }

    /// Concludes from traces that an engine vouches for.
    pub(super) fn conclude_from(
        &mut self,
        system: &System,
        traces: &[Trace],
        method: Method,
    ) -> Result<(), Error> {
        if self.try_traces(system, traces, method)? {
            return Ok(());
        }
        Err(does_not_replay(&format!(
            "the traces that {method} found do not decide {}",
            self.outcome.property
        )))
    }

    /// Concludes from traces if replaying them shows the verdict, and says whether it did.
    pub(super) fn try_traces(
        &mut self,
        system: &System,
        traces: &[Trace],
        method: Method,
    ) -> Result<bool, Error> {
        let Some((exhibits, reason)) = confirm(system, self, traces)? else {
            return Ok(false);
        };
        self.referee.confirm_chain(system, &exhibits, View::Spr)?;
        self.conclude(self.is_existential(), method);
        self.outcome.evidence = Arc::new(Evidence {
            exhibits,
            ..Evidence::default()
        });
        self.outcome.reason = Some(reason);
        Ok(true)
    }
}

/// The exhibits and the reason, if the traces decide the check.
fn confirm(
    system: &System,
    task: &Task,
    traces: &[Trace],
) -> Result<Option<(Vec<Exhibit>, String)>, Error> {
    let mut plays = Vec::new();
    for trace in traces {
        let Some(play) = task.referee.replay(system, trace)? else {
            return Ok(None);
        };
        plays.push(play);
    }
    let game = system.game();
    let mut exhibits: Vec<_> = traces.iter().cloned().map(Exhibit::new).collect();
    let (end, round) = (plays[0].current(), traces[0].round());
    let is_over = end.status() == Status::Terminal;
    let check = match &task.subject {
        Subject::Check(check) => *check,
        Subject::Formula(work) => {
            let Some((formulas, bad)) = work.sought() else {
                return Ok(None);
            };
            if !formulas.traits(bad).is_about_state() {
                return confirm_doubt(formulas, bad, &plays, &task.referee.budget);
            }
            let is_bad = formulas.holds_at(bad, end, &task.referee.budget)?;
            exhibits[0].claim = Some(Claim {
                formula: bad,
                value: true,
            });
            let reason = match work.is_existential() {
                true => format!("a play reaches what is asked for at round {round}"),
                false => violated_at(round),
            };
            return Ok(is_bad.then_some((exhibits, reason)));
        }
    };
    let reason = match (check, task.player, &plays[..]) {
        (Check::Termination, ..) => {
            exhibits[0].loop_start = plays[0].states()[..round]
                .iter()
                .position(|earlier| earlier == end);
            exhibits[0].loop_start.map(|start| format!("round {round} returns to the state of round {start}, so play can go on for ever"))
        }
        (Check::Playability, ..) => {
            let stuck = game
                .role_ids()
                .filter(|role| end.legal_moves(*role).is_empty())
                .map(|role| game.role(role));
            (end.status() == Status::DeadEnd).then(|| {
                format!(
                    "at round {round} the game is not over, but there is no legal move for {}",
                    listed(stuck)
                )
            })
        }
        (Check::Goals, ..) => game
            .players()
            .into_iter()
            .filter(|_| is_over)
            .find_map(|role| {
                goal_fault(&end.goals(role)).map(|fault| {
                    format!(
                        "the game ends at round {round}, and {} {fault}",
                        game.role(role)
                    )
                })
            }),
        (Check::Winnability, Some(player), _) => {
            let has_won = is_over && end.goals(player).iter().any(Term::is_top_score);
            has_won.then(|| format!("{} ends with 100 at round {round}", game.role(player)))
        }
        (_, Some(player), [first, second]) if look_alike(first, second, player) => {
            exhibits[1].confused = vec![game.role(player).clone()];
            unknown_atom(check, player, end, second.current()).map(|(atom, play)| {
                let difference = match check {
                    Check::KnowsTerminal => "only the first has ended".to_owned(),
                    _ => format!("{atom} holds only after the {}", ["first", "second"][play]),
                };
                format!(
                    "{} cannot tell these plays apart at round {round}, yet {difference}",
                    game.role(player)
                )
            })
        }
        _ => None,
    };
    Ok(reason.map(|reason| (exhibits, reason)))
}

fn violated_at(round: usize) -> String {
    format!("what follows `G` is false at round {round}")
}

/// The same for a violation that speaks of knowledge, by one play or by two that look alike.
fn confirm_doubt(
    formulas: &Formulas,
    bad: FormulaId,
    plays: &[Playback],
    budget: &Budget,
) -> Result<Option<(Vec<Exhibit>, String)>, Error> {
    let mut exhibits = Vec::from_iter(plays.iter().map(|own| Exhibit::new(own.trace().clone())));
    let observers = match plays {
        [first, second] => Vec::from_iter(
            (formulas.knowers(bad).into_iter())
                .filter(|&own| look_alike(first, second, own))
                .map(Some),
        ),
        _ => vec![None],
    };
    let evaluate = |id| {
        let values = plays
            .iter()
            .map(|play| formulas.holds_at(id, play.current(), budget));
        values.collect()
    };
    for observer in observers {
        let found =
            Sample::new(formulas, observer, evaluate).witnesses(bad, &vec![0; plays.len()])?;
        if found.is_some_and(|own| own[0] == 0) {
            let mut reason = violated_at(exhibits[0].round);
            if let Some(player) = observer.map(|own| plays[0].current().game().role(own)) {
                exhibits[1].confused = vec![player.clone()];
                reason +=
                    &format!(" of the first play, which {player} cannot tell from the second");
            }
            return Ok(Some((exhibits, reason)));
        }
    }
    Ok(None)
}

/// Drops runs of rounds from the traces for as long as they still decide the task.
pub(super) fn shorten(
    system: &System,
    task: &Task,
    mut traces: Vec<Trace>,
    budget: &Budget,
) -> Result<Vec<Trace>, Error> {
    // A fixed amount of replaying keeps the result the same from run to run. Large batches mean
    // that steps are cheap.
    let mut allowance = if system.machine().batch() > 512 {
        system.machine().batch() / 4
    } else {
        0
    };
    let mut length = traces[0].round().next_power_of_two() / 2;
    while length > 0 {
        let mut end = traces[0].round();
        while end >= length && allowance > traces[0].round() && budget.check().is_ok() {
            allowance -= traces[0].round();
            let mut shorter = traces.clone();
            shorter
                .iter_mut()
                .for_each(|trace| _ = trace.moves.drain(end - length..end));
            if confirm(system, task, &shorter)?.is_some() {
                traces = shorter;
            }
            end -= length;
        }
        length /= 2;
    }
    Ok(traces)
}

fn look_alike(first: &Playback, second: &Playback, player: RoleId) -> bool {
    let observations = |play: &Playback| -> Vec<_> {
        let each = play.trace().joint_moves().iter().zip(&play.states()[1..]);
        each.map(|(moves, after)| (moves[player.index()].clone(), after.percepts(player)))
            .collect()
    };
    first.current().game().information() == Information::Imperfect
        && observations(first) == observations(second)
}

/// An atom that a check asks a player to know in the first state, and that is true in just one of
/// the two, with the number of that one.
pub(super) fn unknown_atom(
    check: Check,
    player: RoleId,
    first: &State,
    second: &State,
) -> Option<(Term, usize)> {
    let (relation, lists) = match (check, first.is_terminal()) {
        (Check::KnowsTerminal, true) => {
            return (!second.is_terminal()).then(|| (Term::named("terminal", []), 0));
        }
        (Check::KnowsLegal, false) => ("legal", [first, second].map(|end| end.legal_moves(player))),
        (Check::KnowsGoal, true) => ("goal", [first, second].map(|end| end.goals(player))),
        _ => return None,
    };
    (0..2).find_map(|own| {
        let value = lists[own]
            .iter()
            .find(|term| !lists[1 - own].contains(term))?;
        Some((
            Term::named(relation, [first.game().role(player).clone(), value.clone()]),
            own,
        ))
    })
}
