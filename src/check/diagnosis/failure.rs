//! The causes of a failure, found in the plays that show it.

use crate::check::cause::Cause;
use crate::check::request::Check;
use crate::check::task::{Subject, Task};
use crate::check::witness::{goal_fault, unknown_atom};
use crate::error::Error;
use crate::formula::{FormulaId, Formulas, Proposition};
use crate::game::{Game, Information, Playback, System};
use crate::gdl::{Keyword, Pattern, RoleId, Term};
use crate::limits::Budget;
use crate::logic::Exhibit;
use crate::session::Settings;
use crate::why::{Inquest, Room, Rulebook};

pub(super) const MAIN: Room = Room::of_lines(10);
pub(super) const ASIDE: Room = Room::of_lines(5);
const MOST_ATOMS: usize = 3;

pub(in crate::check) struct Diagnostician<'a> {
    pub(in crate::check) system: &'a System,
    pub(in crate::check) rulebook: &'a Rulebook<'a>,
    pub(in crate::check) settings: &'a Settings,
    pub(in crate::check) budget: &'a Budget,
}

/// The atom of a keyword for a role, with any value.
pub(super) fn any_value(keyword: Keyword, role: &Term) -> Pattern {
    keyword.pattern([role.into(), Pattern::blank()])
}

impl Diagnostician<'_> {
    pub(super) fn game(&self) -> &Game {
        self.system.game()
    }

    /// Adds causes to a failed task, one at a time, so that a limit loses only the later ones.
    pub(in crate::check) fn diagnose(&self, task: &mut Task) -> Result<(), Error> {
        let (exhibits, causes) = (&task.outcome.evidence.exhibits, &mut task.outcome.causes);
        let replay =
            |exhibit: &Exhibit| Playback::of_legal(self.system, &exhibit.trace, self.budget);
        let plays = exhibits.iter().map(replay).collect::<Result<Vec<_>, _>>()?;
        let found = match (&task.subject, task.player, &plays[..]) {
            (Subject::Check(Check::Winnability), Some(player), _) => self.no_win(player, causes),
            (Subject::Check(Check::Goals), _, [play]) => self.bad_goals(play, causes),
            (Subject::Check(Check::Playability), _, [play]) => self.dead_end(play, causes),
            (Subject::Check(Check::Termination), _, [play]) => {
                let terminal = Keyword::Terminal.pattern([]);
                causes.push(self.cause("why play does not end there", play, &terminal, MAIN)?);
                Ok(())
            }
            (Subject::Check(check), Some(player), [first, second]) => {
                let atom = unknown_atom(*check, player, first.current(), second.current());
                for (atom, (play, number)) in atom.iter().cycle().zip(plays.iter().zip(1..)) {
                    causes.push(self.cause(
                        &format!("after play {number}"),
                        play,
                        &(&atom.0).into(),
                        ASIDE,
                    )?);
                }
                self.percepts(player, &plays, causes)
            }
            (Subject::Formula(work), ..) => {
                for (number, (exhibit, play)) in exhibits.iter().zip(&plays).enumerate() {
                    let Some((formulas, claim)) = work.formulas().zip(exhibit.claim) else {
                        continue;
                    };
                    let round = exhibit.position(exhibit.round);
                    let summary = match plays.len() {
                        1 => format!("at round {round}"),
                        _ => format!("in play {}, at round {round}", number + 1),
                    };
                    let mut inquest = Inquest::new(self.rulebook, play, self.budget);
                    let atoms =
                        self.deciding_atoms(formulas, claim.formula, &mut inquest, round)?;
                    for atom in &atoms {
                        let room = if atoms.len() > 1 { ASIDE } else { MAIN };
                        causes.push(Cause::explained(
                            summary.clone(),
                            inquest.explain(atom, round, room)?,
                        ));
                    }
                }
                let mut observers = task.outcome.observers.iter().filter(|_| !plays.is_empty());
                observers.try_for_each(|&player| self.percepts(player, &plays, causes))
            }
            _ => Ok(()),
        };
        found.and_then(|()| self.permissions(&plays, causes))
    }

    /// The rules that let the plays happen, since a fault often lies in a move that should not be legal.
    fn permissions(&self, plays: &[Playback], causes: &mut Vec<Cause>) -> Result<(), Error> {
        let mut rules = Vec::new();
        for play in plays {
            let mut inquest = Inquest::new(self.rulebook, play, self.budget);
            for (round, moves) in play.trace().joint_moves().iter().enumerate() {
                for (role, chosen) in self.game().roles().iter().zip(moves) {
                    let legal = Keyword::Legal.pattern([role.into(), chosen.into()]);
                    rules.extend(inquest.givers(&legal, round..round + 1)?);
                }
            }
        }
        causes.extend(Cause::listing("the moves are legal by", rules));

        let Some(play) = plays.first() else {
            return Ok(());
        };
        let steps = play.states().iter().zip(play.trace().joint_moves()).rev();
        let mut choices = steps.flat_map(|(state, moves)| {
            let choosers = self
                .game()
                .role_ids()
                .filter(|&role| state.legal_moves(role).len() > 1);
            choosers.map(|role| (state.round(), self.game().role(role), &moves[role.index()]))
        });
        if let Some((round, role, chosen)) = choices.next() {
            let legal = Keyword::Legal.pattern([role.into(), chosen.into()]);
            let proof =
                Inquest::new(self.rulebook, play, self.budget).explain(&legal, round, ASIDE)?;
            causes.push(Cause::explained(
                format!("the last choice, in round {}", round + 1),
                proof,
            ));
        }
        Ok(())
    }

    /// About the last round of a play.
    pub(super) fn cause(
        &self,
        summary: &str,
        play: &Playback,
        atom: &Pattern,
        room: Room,
    ) -> Result<Cause, Error> {
        let mut inquest = Inquest::new(self.rulebook, play, self.budget);
        Ok(Cause::explained(
            summary.to_owned(),
            inquest.explain(atom, play.trace().round(), room)?,
        ))
    }

    fn bad_goals(&self, play: &Playback, causes: &mut Vec<Cause>) -> Result<(), Error> {
        let is_faulty = |&player: &RoleId| goal_fault(&play.current().goals(player)).is_some();
        let Some(player) = self.game().players().into_iter().find(is_faulty) else {
            return Ok(());
        };
        let name = self.game().role(player);
        let summary = format!("the goals of {name}");
        causes.push(self.cause(&summary, play, &any_value(Keyword::Goal, name), MAIN)?);
        causes.push(self.cause(
            "why play ends there",
            play,
            &Keyword::Terminal.pattern([]),
            ASIDE,
        )?);
        Ok(())
    }

    fn dead_end(&self, play: &Playback, causes: &mut Vec<Cause>) -> Result<(), Error> {
        let mut stuck = self
            .game()
            .role_ids()
            .filter(|&role| play.current().legal_moves(role).is_empty());
        if let Some(name) = stuck.next().map(|role| self.game().role(role)) {
            let (summary, legal) = (
                format!("the moves of {name}"),
                any_value(Keyword::Legal, name),
            );
            let mut cause = self.cause(&summary, play, &legal, MAIN)?;
            if cause.explanation.as_ref().is_some_and(|own| own.holds) {
                cause.summary = format!("the program of {name} allows none of its legal moves");
            }
            causes.push(cause);
            let (anyone, round) = (
                Keyword::Legal.pattern([(); 2].map(|()| Pattern::blank())),
                play.trace().round(),
            );
            let givers =
                Inquest::new(self.rulebook, play, self.budget).givers(&anyone, round..round + 1)?;
            causes.extend(Cause::listing(
                "the `legal` rules that do fire there are",
                givers,
            ));
        }
        let terminal = Keyword::Terminal.pattern([]);
        causes.push(self.cause("why play does not end there", play, &terminal, ASIDE)?);
        Ok(())
    }

    /// The rules that tell a player something in the plays, and how near the others come once
    /// two plays have parted.
    fn percepts(
        &self,
        player: RoleId,
        plays: &[Playback],
        causes: &mut Vec<Cause>,
    ) -> Result<(), Error> {
        if self.game().information() == Information::Perfect {
            return Ok(());
        }
        let name = self.game().role(player);
        let sees = any_value(Keyword::Sees, name);
        let inquests = || {
            plays
                .iter()
                .map(|play| (Inquest::new(self.rulebook, play, self.budget), play.trace()))
        };
        let mut givers = Vec::new();
        for (mut inquest, trace) in inquests() {
            givers.extend(inquest.givers(&sees, 0..trace.round())?);
        }
        let silence = match self.rulebook.fitting(&sees)[..] {
            [] => format!("no `sees` rule is for {name}"),
            _ => format!("no `sees` rule fires for {name}"),
        };
        let listing = Cause::listing(
            &format!("the `sees` rules that fire for {name} are"),
            givers,
        );
        causes.push(listing.unwrap_or(Cause::about_rules(silence, Vec::new())));

        let [first, second, ..] = plays else {
            return Ok(());
        };
        let pairs = first
            .trace()
            .joint_moves()
            .iter()
            .zip(second.trace().joint_moves());
        let parting = pairs.take_while(|(own, other)| own == other).count();
        let mut told = Vec::new();
        for ((mut inquest, trace), number) in inquests().zip(1..=2) {
            let misses = inquest.near_misses(&sees, parting..trace.round(), ASIDE)?;
            if misses.rules().iter().any(|place| !told.contains(place)) {
                told = misses.rules();
                causes.push(Cause::explained(
                    format!("what {name} is not told in play {number}"),
                    misses,
                ));
            }
        }
        Ok(())
    }

    /// A few atoms whose values give a formula about the state its own.
    fn deciding_atoms(
        &self,
        formulas: &Formulas,
        formula: FormulaId,
        inquest: &mut Inquest,
        round: usize,
    ) -> Result<Vec<Pattern>, Error> {
        type Decided = Result<(bool, Vec<Pattern>), Error>;
        let of_role = |keyword: Keyword, role: &RoleId, value: &Term| {
            keyword.pattern([self.game().role(*role).into(), value.into()])
        };
        let atom = |proposition: &Proposition| -> Decided {
            let atom = match proposition {
                Proposition::Terminal => Keyword::Terminal.pattern([]),
                Proposition::Holds(atom) => atom.into(),
                Proposition::Legal(role, chosen) => of_role(Keyword::Legal, role, chosen),
                Proposition::Goal(role, value) => of_role(Keyword::Goal, role, value),
                _ => return Err(Error::internal("a claim is about more than the state")),
            };
            Ok((!inquest.instances(&atom, round)?.is_empty(), vec![atom]))
        };
        let and = |parts: Vec<Decided>| -> Decided {
            let parts = parts.into_iter().collect::<Result<Vec<_>, _>>()?;
            Ok(match parts.iter().find(|(holds, _)| !holds) {
                Some(false_part) => false_part.clone(),
                None => (
                    true,
                    parts
                        .into_iter()
                        .flat_map(|(_, atoms)| atoms)
                        .take(MOST_ATOMS)
                        .collect(),
                ),
            })
        };
        let not = |part: Decided| part.map(|(holds, atoms)| (!holds, atoms));
        Ok(formulas.fold(formula, atom, not, and)?.1)
    }
}
