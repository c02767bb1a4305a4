//! Verdicts and their evidence, for people.

use std::cell::LazyCell;
use std::time::Duration;

use super::plays::{round_by_round, side_by_side};
use super::style::{BAD, FAINT, GOOD, HEADING, NOTABLE, StyledText};
use super::table::table;
use crate::check::{Cause, Guarantee, Outcome, Outcomes, Verdict};
use crate::compile::Evaluation;
use crate::game::{Game, Playback, System, Trace};
use crate::gdl::Term;
use crate::limits::Budget;
use crate::logic::{Exhibit, Strategy};
use crate::wording::{Verbosity, counted, listed};

const SITUATIONS_SHOWN: usize = 25;
/// How long traces may be replayed to show what changed along them.
const REPLAY_TIME: Duration = Duration::from_secs(1);

impl Outcomes {
    /// The verdicts with their evidence. What changed along each trace is added as far as it can be
    /// replayed in a second, within the budget's memory limit.
    pub fn to_text(&self, verbosity: Verbosity, budget: &Budget) -> StyledText {
        let summary = table("", &Vec::from_iter(self.iter().map(summary_row)));
        StyledText(summary + &self.details(verbosity, budget))
    }

    /// A paragraph for each outcome that has more to it than its verdict.
    pub(super) fn details(&self, verbosity: Verbosity, budget: &Budget) -> String {
        let (game, budget) = (self.game.as_ref(), &budget.grace_of(REPLAY_TIME));
        // Even the initial state can take long to evaluate, and most outcomes have no trace.
        let system = LazyCell::new(|| System::new(game?, &[], Evaluation::Direct, budget).ok());
        let replay = |trace: &Trace| Playback::of(system.as_ref()?, trace, budget).ok();
        let (mut text, mut shown) = (String::new(), Vec::new());
        for (position, outcome) in self.iter().enumerate() {
            let remark = |own: &Outcome| match own.verdict {
                Verdict::Unknown => Some(("unknown", own.reason.clone().unwrap_or_default())),
                _ => own.vacuous.clone().map(|premise| ("vacuous", premise)),
            };
            let own = remark(outcome);
            let is_alike = |other: &&Outcome| remark(other) == own;
            if let Some((word, reason)) = own
                .as_ref()
                .filter(|_| !self[..position].iter().any(|other| is_alike(&other)))
            {
                let count = self.iter().filter(is_alike).count();
                text += &format!("\n{NOTABLE}{count} {word}{NOTABLE:#}: {reason}\n");
                for other in self.iter().filter(is_alike) {
                    text.extend(
                        other
                            .obstacle()
                            .map(|own| format!("  {}{}: {own}\n", title(other), player(other))),
                    );
                }
            }
            let is_routine = outcome.verdict == Verdict::Holds
                && outcome.reason.is_some()
                && verbosity == Verbosity::Brief;
            let Some(game) = game.filter(|_| outcome.verdict != Verdict::Unknown && !is_routine)
            else {
                continue;
            };
            let paragraph = Paragraph {
                outcome,
                game,
                earlier: &shown,
                replay: &replay,
            };
            let body = paragraph.to_text(verbosity);
            if !body.is_empty() {
                text += &format!(
                    "\n{HEADING}{} {}{}{HEADING:#}\n{body}",
                    title(outcome),
                    outcome.verdict,
                    player(outcome)
                );
                shown.push(outcome);
            }
        }
        text
    }
}

/// The evidence for one outcome. What an earlier paragraph shows is not shown again.
struct Paragraph<'a> {
    outcome: &'a Outcome,
    game: &'a Game,
    earlier: &'a [&'a Outcome],
    replay: &'a dyn Fn(&Trace) -> Option<Playback>,
}

impl Paragraph<'_> {
    fn to_text(&self, verbosity: Verbosity) -> String {
        let outcome = self.outcome;
        let mut text =
            String::from_iter(outcome.reason.iter().map(|reason| format!("  {reason}\n")));
        let twin = self
            .earlier
            .iter()
            .find(|other| has_same_plays(outcome, other));
        if let Some(twin) = twin {
            let plays = if outcome.exhibits().len() > 1 {
                "plays"
            } else {
                "play"
            };
            text += &format!(
                "    the same {plays} as under {}{}\n",
                title(twin),
                player(twin)
            );
        }
        text += &self.plays(twin.is_none());
        let is_new = |cause: &&Cause| twin.is_none_or(|twin| !twin.causes.contains(cause));
        let mut last_summary = None;
        for cause in outcome.causes.iter().filter(is_new) {
            if last_summary.replace(&cause.summary) != Some(&cause.summary) {
                let colon = if cause.explanation.is_some() { ":" } else { "" };
                text += &format!("  {}{colon}\n", cause.summary);
            }
            if let Some(trace) = &cause.trace {
                let play = (self.replay)(trace);
                let states = play.as_ref().map_or(&[][..], Playback::states);
                text += &round_by_round(self.game, &Exhibit::new(trace.clone()), states, &[]);
            }
            text.extend(cause.explanation.iter().map(|own| own.lines("    ")));
        }
        text.extend(outcome.evidence.strategy.iter().map(strategy_text));
        let invariants = outcome
            .invariants
            .iter()
            .filter(|_| verbosity == Verbosity::Full);
        text.extend(invariants.map(|invariant| format!("  invariant: {invariant}\n")));
        text
    }

    /// The notes on each play, after its moves if those are wanted.
    fn plays(&self, with_moves: bool) -> String {
        let (mut text, exhibits) = (String::new(), self.outcome.exhibits());
        let plays = Vec::from_iter(
            exhibits
                .iter()
                .map(|own| with_moves.then(|| (self.replay)(&own.trace))?),
        );
        let states = |number: usize| plays[number].as_ref().map_or(&[][..], Playback::states);
        for (number, exhibit) in exhibits.iter().enumerate() {
            let is_compared = exhibits
                .get(number + 1)
                .is_some_and(|next| !next.confused.is_empty());
            if with_moves && !exhibit.confused.is_empty() {
                if self.outcome.reason.is_none() {
                    text += &format!(
                        "  {} cannot tell play {number} from play {}:\n",
                        listed(&exhibit.confused),
                        number + 1
                    );
                }
                text += &side_by_side(
                    self.game,
                    number,
                    [&exhibits[number - 1], exhibit],
                    [states(number - 1), states(number)],
                );
            } else if with_moves && !is_compared {
                text +=
                    &round_by_round(self.game, exhibit, states(number), &self.outcome.observers);
            }
            let place = if exhibits.len() > 1 {
                format!("in play {}, ", number + 1)
            } else {
                String::new()
            };
            text.extend(
                exhibit
                    .notes
                    .iter()
                    .map(|note| format!("  {place}{note}\n")),
            );
        }
        text
    }
}

/// Whether the tables of two outcomes would be the same, and are worth more than a line.
fn has_same_plays(outcome: &Outcome, other: &Outcome) -> bool {
    let (own, others) = (outcome.exhibits(), other.exhibits());
    let is_same = |(a, b): (&Exhibit, &Exhibit)| {
        (&a.trace, a.round, a.loop_start, &a.confused)
            == (&b.trace, b.round, b.loop_start, &b.confused)
    };
    own.len() == others.len()
        && own.iter().zip(others).all(is_same)
        && own.iter().any(|exhibit| exhibit.trace.round() > 0)
        && (own.len() > 1 || outcome.observers == other.observers)
}

fn player(outcome: &Outcome) -> String {
    outcome
        .role
        .as_ref()
        .map(|role| format!(" for {role}"))
        .unwrap_or_default()
}

fn title(outcome: &Outcome) -> &str {
    outcome.name.as_ref().unwrap_or(&outcome.property)
}

/// The method, the round and the like.
pub(super) fn particulars(outcome: &Outcome) -> String {
    let score = outcome.guaranteed.map(|guarantee| match guarantee {
        Guarantee::Score(score) => format!("can guarantee {score}"),
        Guarantee::Nothing => "can guarantee no score".to_owned(),
    });
    let details = [
        outcome
            .value()
            .map(|own| format!("probability {}", own.readable())),
        outcome.method.map(|method| method.to_string()),
        outcome.round().map(|round| format!("round {round}")),
        score,
        (outcome.abstraction)
            .map(|own| format!("bound {}, {}", own.bound, counted(own.objects, "object"))),
        outcome.vacuous.as_ref().map(|_| "vacuous".to_owned()),
    ];
    listed(details.into_iter().flatten())
}

fn summary_row(outcome: &Outcome) -> Vec<String> {
    let style = match outcome.verdict {
        Verdict::Holds => GOOD,
        Verdict::Fails => BAD,
        Verdict::Unknown => NOTABLE,
    };
    vec![
        format!("{style}{}{style:#}", outcome.verdict),
        title(outcome).to_owned(),
        outcome
            .role
            .as_ref()
            .map(Term::to_string)
            .unwrap_or_default(),
        format!("{FAINT}{}{FAINT:#}", particulars(outcome)),
    ]
}

pub(super) fn strategy_text(strategy: &Strategy) -> String {
    let mut rows = vec![
        ["situation", "play", "then"]
            .map(|heading| format!("{FAINT}{heading}{FAINT:#}"))
            .to_vec(),
    ];
    for (number, situation) in strategy
        .situations
        .iter()
        .enumerate()
        .take(SITUATIONS_SHOWN)
    {
        let replies = situation.replies.iter().map(|reply| {
            format!(
                "{} → {}",
                reply.event,
                reply
                    .next
                    .map_or("achieved".to_owned(), |next| next.to_string())
            )
        });
        let replies: Vec<_> = replies.collect();
        let (shown, rest) = replies.split_at(replies.len().min(6));
        let more = (!rest.is_empty()).then(|| format!("{} more", rest.len()));
        rows.push(vec![
            number.to_string(),
            listed(&situation.moves),
            shown
                .iter()
                .cloned()
                .chain(more)
                .collect::<Vec<_>>()
                .join("; "),
        ]);
    }
    let is_abridged = strategy.situations.len() > SITUATIONS_SHOWN;
    let note = if is_abridged {
        "; --json and --strategy give all of it"
    } else {
        ""
    };
    match &strategy.situations[..] {
        [only] if only.replies.is_empty() => "  no move is needed\n".to_owned(),
        all => format!(
            "  a strategy for {} with {}{note}:\n{}",
            listed(&strategy.roles),
            counted(all.len(), "situation"),
            table("    ", &rows)
        ),
    }
}
