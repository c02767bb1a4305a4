//! Turns evidence from a merged game into evidence in the game itself.

use hashbrown::HashMap;

use super::merged::Merged;
use super::symmetry::{Renaming, inverse};
use crate::error::Error;
use crate::gdl::Term;
use crate::limits::Budget;
use crate::logic::{Event, Evidence, Exhibit, Situation, Strategy};
use crate::machine::{Attempts, Machine, Worker};

/// A state of the game, and the names there of the objects of the state that stands for it.
#[derive(Clone)]
struct Place {
    state: Vec<u64>,
    names: Renaming,
}

struct Lifter<'a> {
    merged: &'a Merged,
    worker: Box<dyn Worker>,
    budget: &'a Budget,
}

impl Merged {
    /// The same plays, with each object under one name throughout.
    pub(crate) fn lift_plays(&self, evidence: &mut Evidence, budget: &Budget) -> Result<(), Error> {
        let mut lifter = self.lifter(budget);
        for exhibit in &mut evidence.exhibits {
            let (mut lifted, places) = lifter.play(exhibit, self.symmetry.identity())?;
            // Notes name objects as the merged game does in their round.
            if !exhibit.notes.is_empty() {
                let start = inverse(&places[lifted.position(lifted.round)].names);
                lifted = lifter.play(exhibit, start)?.0;
            }
            *exhibit = lifted;
        }
        Ok(())
    }

    /// The same strategy, with a situation for each way of naming the objects that it comes to.
    pub(crate) fn lift_strategy(
        &self,
        merged: &Strategy,
        budget: &Budget,
    ) -> Result<Strategy, Error> {
        let (mut lifter, roles) = (self.lifter(budget), self.roles());
        let first = merged.situations[0].fluents.as_deref().unwrap_or_default();
        let game = self.plain.ground_game().expect("a merged game is grounded");
        let start = Place {
            state: game.pack(|own| first.binary_search(&own.term).is_ok()),
            names: self.symmetry.identity(),
        };
        let mut numbers = HashMap::<_, _>::from_iter([((0, start.state.clone()), 0)]);
        let (mut places, mut situations) = (vec![(0, start)], Vec::new());
        while let Some((number, place)) = places.get(situations.len()).cloned() {
            let Situation { moves, replies, .. } = &merged.situations[number];
            let mut replies = replies.clone();
            for reply in &mut replies {
                let (Event::Others(others) | Event::Sees(others)) = &mut reply.event;
                let (mut own, mut rest) = (moves.iter(), others.iter());
                let of_role = |role| {
                    if merged.roles.contains(role) {
                        own.next()
                    } else {
                        rest.next()
                    }
                };
                let joint_move = Vec::from_iter(roles.iter().filter_map(of_role).cloned());
                *others = lifter.named(others, &place);
                if let Some(next) = &mut reply.next {
                    let after = lifter.after(&place, &joint_move)?;
                    *next = *numbers
                        .entry((*next, after.state.clone()))
                        .or_insert_with(|| {
                            places.push((*next, after));
                            places.len() - 1
                        });
                }
            }
            situations.push(Situation {
                fluents: Some(self.fluents(&place.state)),
                moves: lifter.named(moves, &place),
                replies,
            });
        }
        Ok(Strategy {
            roles: merged.roles.clone(),
            situations,
        })
    }

    fn lifter<'a>(&'a self, budget: &'a Budget) -> Lifter<'a> {
        Lifter {
            merged: self,
            worker: self.plain.worker(),
            budget,
        }
    }
}

impl Lifter<'_> {
    fn named(&self, terms: &[Term], place: &Place) -> Vec<Term> {
        let named = |term| (self.merged.symmetry).replaced(term, &mut |own| place.names[own]);
        terms.iter().map(named).collect()
    }

    /// Where a joint move of the merged game leads.
    fn after(&mut self, place: &Place, joint_move: &[Term]) -> Result<Place, Error> {
        let symmetry = &self.merged.symmetry;
        let labels = self.named(joint_move, place).into_iter();
        let labels = labels.map(|own| Some(vec![self.merged.label(&own)?]));
        let attempt = Attempts {
            sources: vec![0],
            moves: (labels.collect::<Option<_>>())
                .ok_or_else(|| Error::internal("a renamed move is unknown"))?,
        };
        let mut state = vec![0; place.state.len()];
        (self.worker).advance(&place.state, &attempt, &mut state, None, self.budget)?;

        let mut unmerged = state.clone();
        symmetry.rename(&mut unmerged, &inverse(&place.names));
        let earlier_names = inverse(&symmetry.normal_form(&unmerged)).into_iter();
        let names = earlier_names.map(|own| place.names[own]).collect();
        Ok(Place { state, names })
    }

    /// A loop is gone round until it closes in the game itself. The play comes with its places.
    fn play(&mut self, exhibit: &Exhibit, names: Renaming) -> Result<(Exhibit, Vec<Place>), Error> {
        let (merged, mut lifted) = (exhibit.trace.joint_moves(), exhibit.clone());
        let state = self.merged.initial();
        let (mut places, mut moves) = (vec![Place { state, names }], Vec::new());
        let mut lap = merged;
        loop {
            for joint_move in lap {
                let place = &places[moves.len()];
                moves.push(self.named(joint_move, place));
                let after = self.after(place, joint_move)?;
                places.push(after);
            }
            let Some(start) = exhibit.loop_start else {
                break;
            };
            lap = &merged[start..];
            let mut starts = (start..moves.len()).step_by(lap.len());
            lifted.loop_start = starts.find(|&own| places[own].state == places[moves.len()].state);
            if lifted.loop_start.is_some() {
                break;
            }
        }
        lifted.trace.moves = moves;
        Ok((lifted, places))
    }
}
