//! The evidence that a player who goes by its last observation fails a named knowledge check.

use crate::epistemic::{Fact, Moment};
use crate::error::Error;
use crate::formula::{Formula, Formulas, Proposition};
use crate::game::{Playback, State, System};
use crate::gdl::{RoleId, Term};
use crate::limits::Budget;
use crate::logic::{Claim, Evidence, Exhibit};

/// Each play comes with the value of an atom that tells them apart, which a replay must bear out.
pub(super) fn forgetting(
    system: &System,
    formulas: &Formulas,
    fact: Fact,
    player: RoleId,
    pair: [Moment; 2],
    budget: &Budget,
) -> Result<Evidence, Error> {
    let [first, second] =
        (pair.each_ref()).map(|own| Playback::of_legal(system, &own.trace, budget));
    let (plays, role) = ([first?, second?], system.game().role(player));
    let [own, other] = plays
        .each_ref()
        .map(|play| atoms(fact, player, play.current()));
    let only = |atoms: &[(Proposition, Term)], others: &[_], holds_first: bool| {
        let found = atoms.iter().find(|atom| !others.contains(*atom))?;
        Some((found.clone(), holds_first))
    };
    let ((atom, wording), holds_first) =
        (only(&own, &other, true).or(only(&other, &own, false)))
            .ok_or_else(|| Error::internal("two plays that were taken to differ do not"))?;

    let formula = formulas.find(&Formula::Atom(atom));
    let exhibit = |(Moment { trace, round }, value): (Moment, bool)| Exhibit {
        round,
        confused_at: round,
        notes: vec![format!("{wording} is {value} at round {round}")],
        claim: formula.map(|formula| Claim { formula, value }),
        ..Exhibit::new(trace)
    };
    let mut exhibits = Vec::from_iter(
        pair.into_iter()
            .zip([holds_first, !holds_first])
            .map(exhibit),
    );
    exhibits[1].confused = vec![role.clone()];
    Ok(Evidence {
        exhibits,
        ..Evidence::default()
    })
}

/// The true atoms that make up a fact in a state, each with how it is written.
fn atoms(fact: Fact, player: RoleId, state: &State) -> Vec<(Proposition, Term)> {
    let listed = |name: &str, make: fn(RoleId, Term) -> Proposition, values: Vec<Term>| {
        let role = state.game().role(player);
        let atom = |own: Term| {
            (
                make(player, own.clone()),
                Term::named(name, [role.clone(), own]),
            )
        };
        values.into_iter().map(atom).collect()
    };
    match fact {
        Fact::Terminal if state.is_terminal() => {
            vec![(Proposition::Terminal, Term::named("terminal", []))]
        }
        Fact::Terminal => Vec::new(),
        Fact::Legal => listed("legal", Proposition::Legal, state.legal_moves(player)),
        Fact::Goal => listed("goal", Proposition::Goal, state.goals(player)),
    }
}
