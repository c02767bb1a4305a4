//! Grounds a game over the atoms that are reachable when negation is ignored.

use std::sync::Arc;

use hashbrown::HashSet;

use super::datalog::{Database, Grounding, Level, RelationId, TermId};
use super::game::{AtomTable, Fluent, GroundGame, GroundRole, Output};
use super::minimise::Minimiser;
use super::netlist::{FluentId, MoveId, Node, Wire};
use super::program::AtomId;
use super::statics::Statics;
use crate::error::Error;
use crate::gdl::{Keyword, Relation, RoleId, Rules, Term};
use crate::limits::{Budget, Stop, Ticker};

/// The most atoms in a relation whose atoms are landmarks, and in one that is kept as a table.
const LARGEST_LANDMARK: usize = 24;
const LARGEST_TABLE: usize = 400_000;

/// Grounds the game, following fluents that nest up to `extra_depth` levels deeper than any
/// static term. The atoms of `watched` relations are grounded as well as those of the keywords.
pub(crate) fn ground(
    rules: &Rules,
    roles: &[Term],
    watched: &[Relation],
    extra_depth: u32,
    budget: &Budget,
) -> Result<GroundGame, Error> {
    let statics = Statics::new(&rules.runnable(), roles, watched, budget)?;
    let mut grounder = Grounder::new(statics, extra_depth, budget)?;
    let strata = Arc::clone(&grounder.rules.database.strata);
    for stratum in strata
        .iter()
        .filter(|stratum| stratum.level > Level::Static)
    {
        grounder
            .rules
            .database
            .ground(stratum, &mut grounder.grounding, budget)?;
        budget.report(
            "grounding",
            grounder.grounding.program.heads.len() as u64,
            "rules",
        );
    }
    grounder.minimise(budget)
}

/// What is possible in a game when negation is ignored.
pub(crate) struct Survey {
    /// By rule.
    pub(crate) can_fire: Vec<bool>,
    pub(crate) goals: Vec<Term>,
}

pub(crate) fn survey(rules: &Rules, roles: &[Term], budget: &Budget) -> Result<Survey, Error> {
    const EXTRA_DEPTH: u32 = 8;
    let Grounder {
        mut rules, depth, ..
    } = Grounder::new(
        Statics::as_written(&rules.runnable(), roles, budget)?,
        EXTRA_DEPTH,
        budget,
    )?;
    for stratum in Arc::clone(&rules.database.strata)
        .iter()
        .filter(|stratum| stratum.level > Level::Static)
    {
        rules.database.saturate(stratum, budget)?;
    }
    let goals = rules
        .export_sorted(rules.database.atoms(Keyword::Goal).to_vec(), budget)?
        .into_iter()
        .map(|(goal, _)| goal)
        .collect();
    // A rule might need a fluent that is deeper than those followed.
    let is_cut = rules
        .arguments(Keyword::Next)
        .any(|fluent| rules.database.store.depth(fluent) > depth);
    Ok(Survey {
        can_fire: rules
            .database
            .has_fired
            .iter()
            .map(|&has_fired| has_fired || is_cut)
            .collect(),
        goals,
    })
}

struct Grounder {
    rules: Statics,
    grounding: Grounding,
    /// The atoms whose wires are wanted.
    roots: Vec<AtomId>,
    depth: u32,
}

/// Terms in order, each with the atom that says when it applies.
type Outputs = Vec<(Term, AtomId)>;

impl Grounder {
    fn new(rules: Statics, extra_depth: u32, budget: &Budget) -> Result<Self, Error> {
        let depth = rules.database.store.greatest_depth() + extra_depth;
        let mut grounder = Self {
            rules,
            grounding: Grounding::default(),
            roots: Vec::new(),
            depth,
        };
        grounder.find_possible_atoms(budget)?;
        Ok(grounder)
    }

    /// Feeds `next` back into `true` and `legal` into `does` until nothing is new.
    fn find_possible_atoms(&mut self, budget: &Budget) -> Result<(), Error> {
        let initial: Vec<_> = self.rules.arguments(Keyword::Init).collect();
        let database = &mut self.rules.database;
        for stratum in Arc::clone(&database.strata)
            .iter()
            .filter(|stratum| stratum.level > Level::Static)
        {
            database.relax(stratum);
        }
        let (strata, generating) = (Arc::clone(&database.strata), database.generating_strata());
        let of_level = |level| {
            let strata = generating.iter().map(|&number| &strata[number]);
            strata.filter(move |stratum| stratum.level == level)
        };
        let mut ticker = budget.ticker();
        for fluent in initial {
            ticker.tick(16)?;
            database.assume(Keyword::True, &[fluent]);
        }
        let (mut moves_read, mut fluents_read) = (0, 0);
        // Large guards wait until nothing else is new.
        let mut is_thorough = false;
        loop {
            for stratum in of_level(Level::State) {
                if is_thorough || !database.is_large_guard(stratum) {
                    database.saturate(stratum, budget)?;
                }
            }
            // A new move counts too, since guards on relations about the state may read it.
            let mut grew = false;
            while let Some(&atom) = database.atoms(Keyword::Legal).get(moves_read) {
                ticker.tick(16)?;
                moves_read += 1;
                let args = [0, 1].map(|position| database.store.argument(atom, position));
                if self.rules.role_numbers.contains_key(&args[0]) {
                    grew |= database.assume(Keyword::Does, &args);
                }
            }
            of_level(Level::Move).try_for_each(|stratum| database.saturate(stratum, budget))?;
            while let Some(&atom) = database.atoms(Keyword::Next).get(fluents_read) {
                ticker.tick(16)?;
                fluents_read += 1;
                let fluent = database.store.argument(atom, 0);
                grew |= database.store.depth(fluent) <= self.depth
                    && database.assume(Keyword::True, &[fluent]);
            }
            if is_thorough && !grew {
                return Ok(());
            }
            is_thorough = !grew;
            budget.report("grounding", fluents_read as u64, "fluents");
        }
    }

    /// The program's atom for an atom of the game, marked as wanted.
    fn root(&mut self, relation: impl Into<RelationId>, term: TermId) -> AtomId {
        let atom = self.grounding.atom(term);
        if self.rules.database.is_exact(relation) && self.rules.database.contains(term) {
            self.grounding.program.add_rule(atom, &[]);
        }
        self.roots.push(atom);
        atom
    }

    fn keyword_root(
        &mut self,
        keyword: Keyword,
        args: &[TermId],
        ticker: &mut Ticker,
    ) -> Result<AtomId, Stop> {
        ticker.tick(32)?;
        let term = self.rules.database.keyword_atom(keyword, args);
        Ok(self.root(keyword, term))
    }

    /// The `keyword` atoms of each role, over the values that `values` has for it.
    fn of_roles(
        &mut self,
        keyword: Keyword,
        values: Keyword,
        budget: &Budget,
    ) -> Result<Vec<Outputs>, Stop> {
        let (values, mut ticker) = (self.rules.values_by_role(values), budget.ticker());
        let roles = self.rules.role_ids.clone();
        let of_role = |(role, values): (TermId, &[TermId])| {
            let values = self.rules.export_sorted(values.to_vec(), budget)?;
            let output = |(term, value)| {
                Ok((
                    term,
                    self.keyword_root(keyword, &[role, value], &mut ticker)?,
                ))
            };
            values.into_iter().map(output).collect()
        };
        roles.into_iter().zip(values.iter()).map(of_role).collect()
    }

    /// In term order.
    fn watched(&mut self, budget: &Budget) -> Result<Outputs, Stop> {
        let mut atoms = Vec::new();
        for relation in self.rules.database.watched.clone() {
            for atom in self.rules.database.atoms(relation).to_vec() {
                self.root(relation, atom);
                atoms.push(atom);
            }
        }
        let atoms = self.rules.export_sorted(atoms, budget)?.into_iter();
        Ok(atoms
            .map(|(term, atom)| (term, self.grounding.atom(atom)))
            .collect())
    }

    fn minimise(mut self, budget: &Budget) -> Result<GroundGame, Error> {
        use Keyword::{Does, Goal, Init, Legal, Next, Sees, Terminal, True};
        let possible = self
            .rules
            .arguments(Init)
            .chain(self.rules.arguments(Next))
            .collect();
        let fluents = self.rules.export_sorted(possible, budget)?;
        let mut ticker = budget.ticker();
        let mut of_fluents = |keyword| -> Result<Vec<_>, Stop> {
            let root = |&(_, id): &(Term, TermId)| self.keyword_root(keyword, &[id], &mut ticker);
            fluents.iter().map(root).collect()
        };
        let (now, next) = (of_fluents(True)?, of_fluents(Next)?);
        let does = self.of_roles(Does, Legal, budget)?;
        let legal = self.of_roles(Legal, Legal, budget)?;
        let goals = self.of_roles(Goal, Goal, budget)?;
        let percepts = self.of_roles(Sees, Sees, budget)?;
        let terminal = self.keyword_root(Terminal, &[], &mut ticker)?;
        let watched = self.watched(budget)?;

        let move_counts: Vec<usize> = does.iter().map(Vec::len).collect();
        let mut minimiser = Minimiser::new(&self.grounding.program, &move_counts, budget)?;
        for (role, moves) in does.iter().enumerate() {
            for (number, &(_, atom)) in moves.iter().enumerate() {
                minimiser.assume(
                    atom,
                    minimiser.gates.does(RoleId::new(role), MoveId::new(number)),
                );
            }
        }
        for (number, &atom) in now.iter().enumerate() {
            ticker.tick(16)?;
            let wire = minimiser.gates.leaf(Node::Fluent(FluentId::new(number)));
            minimiser.assume(atom, wire);
        }
        budget.report(
            "minimising",
            self.grounding.program.heads.len() as u64,
            "rules",
        );
        minimiser.define(
            self.roots.iter().copied(),
            &self.rules.database.source,
            budget,
        )?;

        budget.admit(self.roots.len() * size_of::<Output>())?;
        let wired = |outputs: &Outputs| -> Vec<Output> {
            outputs
                .iter()
                .map(|(term, atom)| Output {
                    term: term.clone(),
                    wire: minimiser.wire(*atom),
                })
                .collect()
        };
        let possible = |outputs| {
            wired(outputs)
                .into_iter()
                .filter(|output| output.wire != Wire::FALSE)
        };
        let roles = self
            .rules
            .roles
            .iter()
            .enumerate()
            .map(|(role, name)| GroundRole {
                name: name.clone(),
                legal: wired(&legal[role]),
                goals: possible(&goals[role]).collect(),
                percepts: possible(&percepts[role]).collect(),
            });
        let roles = roles.collect();
        let landmarks = landmarks(&mut self.rules.database, &self.grounding, &minimiser);
        let tables = tables(&self.rules.database, &self.grounding, &minimiser);
        let database = &mut self.rules.database;
        let is_too_deep = |&number: &usize| database.store.depth(fluents[number].1) > self.depth;
        let too_deep = (0..fluents.len())
            .filter(is_too_deep)
            .map(FluentId::new)
            .collect();
        let fluents = fluents.into_iter().enumerate().map(|(number, (term, id))| {
            ticker.tick(16)?;
            let init = database.keyword_atom(Init, &[id]);
            Ok(Fluent {
                term,
                initially: database.contains(init),
                now: minimiser.wire(now[number]),
                next: minimiser.wire(next[number]),
            })
        });
        let mut game = GroundGame {
            fluents: fluents.collect::<Result<_, Stop>>()?,
            roles,
            terminal: minimiser.wire(terminal),
            watched: possible(&watched)
                .map(|output| (output.term, output.wire))
                .collect(),
            landmarks,
            tables,
            too_deep,
            sizes: [self.grounding.program.size(), minimiser.kept],
            netlist: minimiser.gates.finish(budget)?,
        };
        game.sweep(budget)?;
        Ok(game)
    }
}

/// The atoms of the smallest relations about the state, one for each gate.
fn landmarks(database: &mut Database, grounding: &Grounding, minimiser: &Minimiser) -> Vec<Output> {
    const MOST_LANDMARKS: usize = 150;
    let small = database
        .derived_from_state()
        .filter(|atoms| atoms.len() <= LARGEST_LANDMARK);
    let mut relations: Vec<_> = small.map(<[_]>::to_vec).collect();
    relations.sort_by_key(Vec::len);
    let mut wires: HashSet<_> = HashSet::from_iter([Wire::TRUE, Wire::FALSE]);
    let landmark = |atom: TermId| {
        let wire = minimiser.defined(grounding.known_atom(atom)?)?;
        wires.insert(wire).then(|| Output {
            term: database.store.export(atom),
            wire,
        })
    };
    let mut landmarks: Vec<_> = relations
        .into_iter()
        .flatten()
        .filter_map(landmark)
        .take(MOST_LANDMARKS)
        .collect();
    landmarks.sort_by(|a, b| a.term.cmp(&b.term));
    landmarks
}

fn tables(database: &Database, grounding: &Grounding, minimiser: &Minimiser) -> Vec<AtomTable> {
    let table = |atoms: &[TermId]| {
        let arity = database.store.arity(atoms[0]);
        let mut table = AtomTable {
            arity,
            arguments: Vec::new(),
            wires: Vec::new(),
        };
        for &atom in atoms {
            let wire = grounding
                .known_atom(atom)
                .and_then(|own| minimiser.defined(own));
            if let Some(wire) = wire.filter(|&own| own != Wire::FALSE) {
                table
                    .arguments
                    .extend((0..arity).map(|at| database.store.argument(atom, at).index() as u32));
                table.wires.push(wire);
            }
        }
        table
    };
    let large = database
        .behind_goals()
        .filter(|atoms| (LARGEST_LANDMARK + 1..=LARGEST_TABLE).contains(&atoms.len()));
    large.map(table).collect()
}
