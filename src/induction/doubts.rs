//! Proofs of `G φ`, where φ speaks of the state and of knowledge about it, with perfect recall.
//!
//! Suppose that φ is false at some point after round 0. Each `K ψ` that must be false for that has
//! a [twin](super::twins) at which ψ is false, and so on inwards. Those twins form a tree of copies
//! of the game, in which neighbours agree on what the knower tracks. Each `K ψ` that must be true
//! makes ψ true in its own copy. If the solver finds no such tree, there is no such point.
//!
//! `C ψ` is just ψ once each member is proved to know ψ wherever it is true. Otherwise it may always
//! be false. Round 0 has one development, which is its own only twin. A stopped play adds no case:
//! it keeps the state that it stopped in, and is confused only with plays that were its twins then.

use hashbrown::HashMap;

use super::safety::{Obstacle, Proof, Prover};
use super::twins::{Occupancy, Stride, Twins};
use crate::formula::{Formula, FormulaId, Formulas};
use crate::gdl::RoleId;
use crate::ground::Wire;
use crate::id::id_type;
use crate::limits::Stop;
use crate::symbolic::{Answer, Encoding, FrameId, Lit, Origin, Target, proposition_wire};

const MOST_TWINS: usize = 8;

id_type! {
    /// One of the copies in a tree. The first is the actual play.
    CopyId
}

/// What the trees for one formula have in common.
struct Inquirer<'a> {
    prover: &'a Prover<'a>,
    formulas: &'a Formulas,
    /// Those of the formula's atoms.
    wires: Vec<Wire>,
    tracked: HashMap<Vec<RoleId>, Vec<Occupancy>>,
    /// By `C ψ`: whether it is proved to be just ψ.
    is_evident: HashMap<FormulaId, bool>,
}

/// Copies of the game, each a twin of an earlier one.
struct Tree<'a> {
    encoding: Encoding<'a>,
    /// By copy: the frame in which formulas are read.
    frames: Vec<FrameId>,
    /// By copy. There is none in round 0.
    strides: Vec<Stride>,
    /// By copy after the first: its parent, the group that confuses them, and its seat there.
    links: Vec<(CopyId, Vec<RoleId>, usize, Twins)>,
}

/// Where a formula is read. Doubts that must hold together take different seats, so each has a
/// twin of its own. Alternatives share them.
#[derive(Clone, Copy)]
struct Seat {
    copy: CopyId,
    next_free: usize,
}

impl Seat {
    fn first_in(copy: usize) -> Self {
        Self {
            copy: CopyId::new(copy),
            next_free: 0,
        }
    }
}

impl Prover<'_> {
    /// Tries to prove that a timeless formula is never true.
    pub(crate) fn excludes_doubt(
        &self,
        formulas: &Formulas,
        bad: FormulaId,
    ) -> Result<Proof, Stop> {
        let wire = |id: FormulaId| match &formulas[id] {
            Formula::Atom(atom) => proposition_wire(self.game, atom),
            _ => None,
        };
        let mut inquirer = Inquirer {
            prover: self,
            formulas,
            wires: formulas.within(bad).into_iter().filter_map(wire).collect(),
            tracked: HashMap::new(),
            is_evident: HashMap::new(),
        };
        let mut encoding = Encoding::new(self.game, self.budget);
        let start = Tree {
            frames: vec![encoding.frame(Origin::Initial)],
            encoding,
            strides: Vec::new(),
            links: Vec::new(),
        };
        for mut tree in [start, inquirer.tree()] {
            let is_bad = inquirer.may_be(&mut tree, bad, true, &mut Seat::first_in(0))?;
            match inquirer.solve(&mut tree, &[is_bad])? {
                Answer::Unsatisfiable => {}
                Answer::GaveUp => return Ok(Err(Obstacle::TooHard)),
                Answer::Satisfiable => {
                    let frames = &tree.frames;
                    return Ok(Err(self.untracked(&tree.encoding, frames, inquirer.wires)));
                }
            }
        }
        Ok(Ok(()))
    }
}

impl<'a> Inquirer<'a> {
    /// A tree for any round after the first, with the actual play alone.
    fn tree(&self) -> Tree<'a> {
        let mut encoding = Encoding::new(self.prover.game, self.prover.budget);
        let stride = self.prover.stride(&mut encoding);
        Tree {
            encoding,
            frames: vec![stride.next],
            strides: vec![stride],
            links: Vec::new(),
        }
    }

    /// A condition that is met whenever the formula has the value.
    fn may_be(
        &mut self,
        tree: &mut Tree,
        id: FormulaId,
        value: bool,
        seat: &mut Seat,
    ) -> Result<Lit, Stop> {
        self.prover.budget.check()?;
        let (formulas, anyhow) = (self.formulas, tree.encoding.sat.truth);
        match &formulas[id] {
            Formula::Not(inner) => self.may_be(tree, *inner, !value, seat),
            _ if formulas.traits(id).is_about_state() => {
                let frame = tree.frames[seat.copy.index()];
                let holds = tree.encoding.hits(frame, &Target::Formula(formulas, id));
                Ok(if value { holds } else { !holds })
            }
            Formula::And(parts) => {
                let (mut conditions, first) = (Vec::new(), *seat);
                for &part in parts {
                    let mut own = if value { *seat } else { first };
                    conditions.push(self.may_be(tree, part, value, &mut own)?);
                    seat.next_free = seat.next_free.max(own.next_free);
                }
                let sat = &mut tree.encoding.sat;
                Ok(if value {
                    sat.and(conditions)
                } else {
                    sat.or(conditions)
                })
            }
            Formula::Know(group, _) | Formula::Common(group, _) if group.is_empty() => Ok(anyhow),
            Formula::Know(_, inner) | Formula::Common(_, inner)
                if value || tree.strides.is_empty() =>
            {
                self.may_be(tree, *inner, value, seat)
            }
            Formula::Know(group, inner) => self.may_doubt(tree, group, *inner, seat),
            Formula::Common(group, inner) if self.is_evident(id, group, *inner)? => {
                self.may_be(tree, *inner, false, seat)
            }
            _ => Ok(anyhow),
        }
    }

    /// A condition that is met whenever the group does not know a fact.
    fn may_doubt(
        &mut self,
        tree: &mut Tree,
        group: &[RoleId],
        fact: FormulaId,
        seat: &mut Seat,
    ) -> Result<Lit, Stop> {
        let (parent, number) = (seat.copy, seat.next_free);
        seat.next_free += 1;
        let mut links = tree.links.iter();
        let link = match links.position(|own| (own.0, &own.1[..], own.2) == (parent, group, number))
        {
            Some(link) => link,
            None if tree.links.len() == MOST_TWINS => return Ok(tree.encoding.sat.truth),
            None => {
                let given = tree.strides[parent.index()];
                let twins = self.prover.twins(&mut tree.encoding, given, group);
                tree.frames.push(twins.strides[1].next);
                tree.strides.push(twins.strides[1]);
                tree.links.push((parent, group.to_vec(), number, twins));
                tree.links.len() - 1
            }
        };
        self.may_be(tree, fact, false, &mut Seat::first_in(link + 1))
    }

    /// Whether each member knows the fact of `C fact` wherever it is true. No chain of doubts then
    /// leads out of it.
    fn is_evident(
        &mut self,
        id: FormulaId,
        group: &[RoleId],
        fact: FormulaId,
    ) -> Result<bool, Stop> {
        if let Some(&known) = self.is_evident.get(&id) {
            return Ok(known);
        }
        let mut is_evident = true;
        for member in group.chunks(1) {
            let (mut tree, mut seat) = (self.tree(), Seat::first_in(0));
            let failure = [
                self.may_be(&mut tree, fact, true, &mut seat)?,
                self.may_doubt(&mut tree, member, fact, &mut seat)?,
            ];
            if self.solve(&mut tree, &failure)? != Answer::Unsatisfiable {
                is_evident = false;
                break;
            }
        }
        self.is_evident.insert(id, is_evident);
        Ok(is_evident)
    }

    /// Asks once all the gates are encoded, so that those can be made to agree too.
    fn solve(&mut self, tree: &mut Tree, failure: &[Lit]) -> Result<Answer, Stop> {
        let (prover, always) = (self.prover, tree.encoding.sat.truth);
        for (_, group, _, twins) in &tree.links {
            if !self.tracked.contains_key(group) {
                let mut own = self.tree();
                let twins = prover.twins(&mut own.encoding, own.strides[0], group);
                let wires = self.wires.iter().copied().chain([prover.game.terminal]);
                let facts = prover.facts_behind(wires, group)?;
                let (tracked, _) = prover.track(&mut own.encoding, &twins, facts)?;
                self.tracked.insert(group.clone(), tracked);
            }
            twins.agree_after(&mut tree.encoding, always, &self.tracked[group]);
            twins.agree_before(&mut tree.encoding, always, &self.tracked[group]);
        }
        tree.encoding.sat.solve(failure, prover.effort)
    }
}
