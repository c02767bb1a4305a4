//! Answers each question about a game over an infinite domain on a finite game that is large enough.

use std::collections::{BTreeMap, BTreeSet};

use super::inquiry::Inquiry;
use super::outcome::{Method, Outcome, Verdict};
use super::request::Check;
use super::task::Task;
use crate::error::Error;
use crate::game::Game;
use crate::gdl::Term;
use crate::infinite::{Abstraction, Infinity, Unbounded, is_decidable};
use crate::limits::Stop;
use crate::session::{Engine, Session};

const UNDECIDABLE: &str = "over an infinite domain, a question must have no knowledge or odds, \
    `A`, `E` or a coalition before each temporal operator and each `does`, \
    and only variables or ground terms as the arguments of a fixpoint";

/// The objects of a finite game.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cast {
    /// Those that no question or program names.
    anonymous: Vec<Term>,
    /// How many of them must keep their names.
    pinned: usize,
    named: BTreeSet<Term>,
}

impl Cast {
    fn objects(&self) -> Vec<Term> {
        self.named.iter().chain(&self.anonymous).cloned().collect()
    }
}

/// Settles the tasks, and returns a game in which all their evidence can be played.
pub(super) fn settle_infinite(
    inquiry: &Inquiry,
    session: &Session,
    infinity: &Infinity,
    tasks: &mut [Task],
) -> Result<Game, Error> {
    let bound = match infinity.bound(inquiry.budget)? {
        Ok(bound) => bound,
        Err(cause) => {
            let relation = &infinity.domain.relation;
            let reason = format!("no bound was found on the objects of `{relation}`: {cause}");
            let stopped = match cause {
                Unbounded::Stopped(_, stop) => Some(stop),
                _ => None,
            };
            for Task { outcome, .. } in tasks {
                (outcome.verdict, outcome.method) = (Verdict::Unknown, None);
                outcome.leave_open(reason.clone(), stopped);
            }
            return Ok(infinity.game.clone());
        }
    };

    let mut groups: BTreeMap<Cast, Vec<usize>> = BTreeMap::new();
    for (number, task) in tasks.iter_mut().enumerate() {
        match cast(inquiry, infinity, bound, task) {
            Some(cast) => groups.entry(cast).or_default().push(number),
            None => task.outcome.leave_open(UNDECIDABLE.to_owned(), None),
        }
    }
    let everyone = BTreeSet::from_iter(groups.keys().flat_map(Cast::objects));
    // Each group gets its share of the time. Those that need more then share what is left.
    let (fresh, mut groups) = (tasks.to_vec(), Vec::from_iter(groups));
    for _ in 0..groups.len().min(2) {
        for (position, (cast, members)) in groups.iter().enumerate() {
            let mut own = Vec::from_iter(members.iter().map(|&number| fresh[number].clone()));
            let inquiry = Inquiry {
                interchangeable: &cast.anonymous[cast.pinned..],
                budget: &inquiry.budget.share(1.0 / (groups.len() - position) as f64),
                ..inquiry.clone()
            };
            match infinity.finite(&cast.objects(), inquiry.budget) {
                Err(Error::Stopped(stop)) => (own.iter_mut())
                    .for_each(|task| task.outcome.leave_open(stop.to_string(), Some(stop))),
                game => inquiry.settle(
                    &mut session.of_finite(game?, &cast.anonymous, bound),
                    &mut own,
                )?,
            }
            for (&number, mut task) in members.iter().zip(own) {
                let objects = cast.objects().len();
                task.outcome.abstraction = Some(Abstraction { bound, objects });
                tasks[number] = task;
            }
        }
        let has_run_out = |outcome: &Outcome| outcome.stopped == Some(Stop::Timeout);
        groups.retain_mut(|(_, members)| {
            members.retain(|&own| has_run_out(&tasks[own].outcome));
            !members.is_empty() && inquiry.budget.check().is_ok()
        });
    }
    let game = infinity.finite(&Vec::from_iter(everyone), &inquiry.budget.grace());
    Ok(game.unwrap_or_else(|_| infinity.game.clone()))
}

/// The objects that are enough for a task, unless no number is.
fn cast(inquiry: &Inquiry, infinity: &Infinity, bound: usize, task: &Task) -> Option<Cast> {
    let (needs, domain, mut named) = (infinity.needs(bound), infinity.domain, infinity.named());
    let (held, pinned) = match (task.query(), task.check()) {
        (Some(query), _) => {
            named.append(&mut domain.mentioned_in(&query.text));
            is_decidable(&query.ast)
                .then(|| (needs.of_formula(&query.ast), needs.pinned(&query.ast)))?
        }
        _ if task.outcome.method == Some(Method::PerfectInformation) => (0, Some(0)),
        (_, Some(check)) if check.fact().is_some() || check == Check::KnowsHowToWin => return None,
        // The others have variables only for goal values, which they compare as integers.
        _ => (0, Some(0)),
    };
    for joint_move in inquiry
        .request
        .after
        .iter()
        .flat_map(|own| own.joint_moves())
    {
        named.extend(
            joint_move
                .iter()
                .flat_map(|own| domain.mentioned_in(&own.to_string())),
        );
    }
    let count = infinity.enough(bound, held);
    // Proofs and programs need the game itself.
    let may_merge = infinity.behaviours.is_empty()
        && !matches!(
            inquiry.settings.engine,
            Engine::Induction | Engine::Regression
        );
    Some(Cast {
        anonymous: domain.objects(count, &named),
        pinned: pinned.filter(|_| may_merge).unwrap_or(count).min(count),
        named,
    })
}
