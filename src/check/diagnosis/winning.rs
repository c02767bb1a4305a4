//! Why a player cannot win. No one play shows that, so the winning rules are probed in all of them.

use std::collections::BTreeSet;
use std::time::Duration;

use super::failure::{ASIDE, Diagnostician, MAIN, any_value};
use crate::check::cause::Cause;
use crate::error::Error;
use crate::game::Playback;
use crate::gdl::{Keyword, Literal, Pattern, RoleId, Rule, Term, steps_of};
use crate::machine::Status;
use crate::playout::LockStep;
use crate::probe::{Item, Probe, Probing, Sighting, written_rules};
use crate::why::Inquest;

const PROBING: Duration = Duration::from_millis(300);
const PLAYING: Duration = Duration::from_millis(80);
const ENDINGS_COMPARED: usize = 16;
const LONGEST_PLAY: usize = 300;
/// So much is shown of a play that does not end.
const ROUNDS_WITHOUT_END: usize = 6;

/// A winning rule's conditions up to one of them.
struct Stage<'r> {
    rule: &'r Rule,
    last: Literal,
    is_first: bool,
}

impl Diagnostician<'_> {
    pub(super) fn no_win(&self, player: RoleId, causes: &mut Vec<Cause>) -> Result<(), Error> {
        let name = self.game().role(player);
        let win = Keyword::Goal.pattern([name.into(), (&Term::named("100", [])).into()]);
        if self.rulebook.fitting(&win).is_empty() {
            let others = self
                .rulebook
                .places(self.rulebook.fitting(&any_value(Keyword::Goal, name)));
            let listing = Cause::listing(
                &format!("no `goal` rule gives {name} 100; its rules are"),
                others,
            );
            causes.push(listing.unwrap_or(Cause::about_rules(
                format!("no `goal` rule is for {name}"),
                Vec::new(),
            )));
            return Ok(());
        }
        let nearest = self.nearest_ending(player, &win)?;
        let probed = self.unmet_conditions(&win, causes);
        causes.extend(nearest);
        probed
    }

    /// What is never met without programs is never met with them.
    fn unmet_conditions(&self, win: &Pattern, causes: &mut Vec<Cause>) -> Result<(), Error> {
        let ending = Literal::Positive(Keyword::Terminal.atom(Vec::new(), Default::default()));
        let in_states = |body: &[Literal]| Probe {
            bodies: vec![body.to_vec()],
            is_about_moves: false,
        };
        let (mut probes, mut stages) = (vec![in_states(std::slice::from_ref(&ending))], Vec::new());
        for rule in self.rulebook.fitting(win) {
            let (mut bindings, mut body) = (Vec::new(), vec![ending.clone()]);
            if !rule.head.pattern().bind_to(win, &mut bindings) {
                continue;
            }
            for step in steps_of(rule, &mut self.budget.ticker())?.unwrap_or_default() {
                self.budget.check()?;
                let last = step.literal.with(&bindings);
                stages.push(Stage {
                    rule,
                    is_first: body.len() == 1,
                    last: last.clone(),
                });
                body.push(last);
                probes.push(in_states(&body));
            }
        }
        let (rules, of_rules): (Vec<_>, Vec<_>) = written_rules(self.game(), self.rulebook)
            .into_iter()
            .unzip();
        probes.extend(of_rules);
        let probing = Probing {
            game: self.game(),
            probes: &probes,
            mentioned: BTreeSet::new(),
            last_round: self.settings.rounds,
            seed: self.settings.seed,
            patience: Duration::ZERO,
            explores: true,
        };
        let (sightings, _) = probing.run(&self.budget.share(0.8).with_work(PROBING))?;
        let is_unmet = |number: usize| sightings[&Item::Probe(number)] == Sighting::Never;

        if is_unmet(0) {
            causes.push(Cause::about_rules("no play ends".to_owned(), Vec::new()));
        }
        let mut blamed = Vec::new();
        for (stage, _) in stages
            .iter()
            .zip(1..)
            .filter(|&(_, number)| is_unmet(number) && !is_unmet(0))
        {
            let Some(place) = self
                .rulebook
                .place(stage.rule)
                .filter(|own| !blamed.contains(own))
            else {
                continue;
            };
            let company = if stage.is_first {
                ""
            } else {
                " along with those before it"
            };
            let condition = self.rulebook.condition(&stage.last);
            let summary = format!(
                "{place} would give the win, but no ending meets its condition {condition}{company}"
            );
            causes.push(Cause::about_rules(summary, vec![place.clone()]));
            blamed.push(place);
        }
        let silent = rules
            .into_iter()
            .zip(1 + stages.len()..)
            .filter(|&(_, number)| is_unmet(number));
        let mut silent = self.rulebook.places(silent.map(|(rule, _)| rule));
        silent.retain(|place| !blamed.contains(place));
        causes.extend(Cause::listing("the rules that never fire are", silent));
        Ok(())
    }

    /// Of some random plays, the one that comes nearest to a win. Failing an ending, any will do
    /// to show what keeps play from ending.
    fn nearest_ending(&self, player: RoleId, win: &Pattern) -> Result<Vec<Cause>, Error> {
        let (mut playouts, mut traces) =
            (LockStep::new(self.system, self.settings.seed), Vec::new());
        playouts.restart(&[playouts.initial()], self.budget)?;
        let playing = self.budget.clone().with_work(PLAYING);
        let charged = &playing.ignoring_work();
        for round in 0..=self
            .settings
            .rounds
            .unwrap_or(LONGEST_PLAY)
            .min(LONGEST_PLAY)
        {
            let is_over = |&lane: &usize| playouts.positions.status(lane) == Status::Terminal;
            let endings = (0..playouts.len())
                .filter(is_over)
                .take(ENDINGS_COMPARED / 4);
            traces.extend(endings.map(|lane| playouts.trace(lane)));
            let live = playouts.live_lanes();
            if live.is_empty()
                || Some(round) == self.settings.rounds
                || traces.len() >= ENDINGS_COMPARED
                || playing.check().is_err()
            {
                break;
            }
            playouts.step(&live, None, charged)?;
        }
        let (summary, atom) = match traces[..] {
            [] => (
                "why this play has not ended",
                &Keyword::Terminal.pattern([]),
            ),
            _ => ("why this ending is no win", win),
        };
        if traces.is_empty() {
            traces.push(playouts.trace(0));
            traces[0].moves.truncate(ROUNDS_WITHOUT_END);
        }

        let (mut best, comparing) = (None, playing.ignoring_work().with_work(PLAYING));
        for trace in traces {
            let play = Playback::of_legal(self.system, &trace, self.budget)?;
            let nearness =
                Inquest::new(self.rulebook, &play, charged).nearness(atom, trace.round())?;
            let merit = (play.current().score(player), nearness);
            if best.as_ref().is_none_or(|(most, _)| merit > *most) {
                best = Some((merit, play));
            }
            if comparing.check().is_err() {
                break;
            }
        }
        let Some((_, play)) = best else {
            return Ok(Vec::new());
        };
        let mut causes = vec![Cause {
            trace: Some(play.trace().clone()),
            ..self.cause(summary, &play, atom, MAIN)?
        }];
        if play.current().is_terminal() {
            causes.push(self.cause(
                "why play ends there",
                &play,
                &Keyword::Terminal.pattern([]),
                ASIDE,
            )?);
        }
        Ok(causes)
    }
}
