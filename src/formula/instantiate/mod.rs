//! Expands quantifiers and derived operators, giving ground formulas.

mod fixpoints;
mod quantifiers;

use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::syntax::{Ast, Binder, Extreme, Form, Prefix, Reference};
use super::table::{FixpointId, Formula, FormulaId, Formulas, Objective, Proposition};
use super::vocabulary::Vocabulary;
use crate::game::{Game, View};
use crate::gdl::{Name, Pattern, RoleId, Term};
use crate::limits::{Budget, Stop, Ticker};
use crate::source::Source;

/// A bounded strategy operator is written out as nested steps, unless the formula would then be
/// more than this many steps deep.
const LONGEST_UNROLLING: usize = if cfg!(test) { 4 } else { 210 };
/// The operators that one such step adds to the depth.
const DEPTH_OF_A_STEP: usize = 4;

enum Interruption {
    Stopped(Stop),
    /// A comparison or a fixpoint's argument met the stand-in of the variable bound at this depth.
    NeedsEveryValue(usize),
}

impl From<Stop> for Interruption {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

type Instance = Result<FormulaId, Interruption>;

/// A fixpoint whose body is being instantiated.
struct Recursion {
    name: Name,
    extreme: Extreme,
    /// By parameter: its range, if it names a role.
    roles: Vec<Option<Vec<Term>>>,
    variables: HashMap<Vec<Term>, FixpointId>,
    /// The arguments of the variables that have no equation yet.
    undefined: HashMap<FixpointId, Vec<Term>>,
}

pub(crate) struct Instantiator<'a> {
    pub(crate) formulas: Formulas,
    /// The values of the variables in scope.
    pub(crate) bindings: Vec<(Name, Term)>,
    /// The positions in `bindings` of the variables that stand for goal values.
    goal_values: Vec<usize>,
    game: &'a Game,
    vocabulary: Option<&'a Vocabulary>,
    view: View,
    budget: &'a Budget,
    ticker: Ticker<'a>,
    /// Stands for all the values that make no atom true, which a formula can tell apart only by
    /// comparing them.
    stand_in: Term,
    fixpoints: Vec<Recursion>,
    fixpoint_count: usize,
}

impl<'a> Instantiator<'a> {
    pub(crate) fn new(
        game: &'a Game,
        vocabulary: Option<&'a Vocabulary>,
        view: View,
        budget: &'a Budget,
    ) -> Self {
        Self {
            formulas: Formulas::default(),
            bindings: Vec::new(),
            goal_values: Vec::new(),
            game,
            vocabulary,
            view,
            budget,
            ticker: budget.ticker(),
            stand_in: Term::new(Name::generated("any other"), []),
            fixpoints: Vec::new(),
            fixpoint_count: 0,
        }
    }

    /// A resolved formula under the current bindings. Quantifiers over terms need a vocabulary.
    pub(crate) fn instantiate(&mut self, ast: &Ast, source: &Source) -> Result<FormulaId, Stop> {
        self.formula(ast, source)
            .map_err(|interruption| match interruption {
                Interruption::Stopped(stop) => stop,
                Interruption::NeedsEveryValue(_) => {
                    unreachable!("the quantifier that binds a stand-in handles it")
                }
            })
    }

    /// Counts a step of a caller's own expansion against the budget.
    pub(crate) fn tick(&mut self) -> Result<(), Stop> {
        self.ticker.tick(64)
    }

    fn formula(&mut self, ast: &Ast, source: &Source) -> Instance {
        self.tick()?;
        let id = match &ast.form {
            Form::Atom(pattern) if self.goal_values.is_empty() => self.atom(&self.term(pattern)),
            Form::Atom(pattern) => {
                let spellings = self.spellings(pattern)?.into_iter();
                let atoms = spellings.filter_map(|bindings| pattern.instantiate(&bindings));
                let atoms = atoms.map(|atom| self.atom(&atom)).collect();
                self.formulas.or(atoms)
            }
            Form::Recur(name, arguments) => self.recurrence(name, arguments)?,
            Form::Compare(how, left, right) => {
                self.require_values(&[left, right])?;
                let mut sides = [left, right].map(|side| self.term(side));
                if self.is_goal_value(left) || self.is_goal_value(right) {
                    sides = sides.map(|side| side.unpadded());
                }
                if how.holds(&sides[0], &sides[1]) {
                    Formulas::TRUE
                } else {
                    Formulas::FALSE
                }
            }
            Form::And(parts) => self.junction(parts, Formulas::FALSE, source)?,
            Form::Or(parts) => self.junction(parts, Formulas::TRUE, source)?,
            Form::Iff(a, b) => {
                let (a, b) = (self.formula(a, source)?, self.formula(b, source)?);
                let directions = [(a, b), (b, a)].map(|(from, to)| {
                    let unless = self.formulas.not(from);
                    self.formulas.or(vec![unless, to])
                });
                self.formulas.and(directions.to_vec())
            }
            Form::Until(a, b) => {
                let until =
                    Formula::Until(self.formula(a, source)?, self.formula(b, source)?, None);
                self.formulas.add(until)
            }
            Form::Release(a, b) => {
                let until = Formula::Until(
                    self.signed(a, false, source)?,
                    self.signed(b, false, source)?,
                    None,
                );
                self.add_negation(until)
            }
            Form::Prefix(prefix, inner) => self.prefixed(prefix, inner, source)?,
            Form::Bound(binder, name, body) => {
                let instances = self.instances(name, body, source)?;
                if *binder == Binder::Forall {
                    self.formulas.and(instances)
                } else {
                    self.formulas.or(instances)
                }
            }
            Form::Fixpoint(fixpoint) => self.fixpoint(fixpoint, source)?,
        };
        if ast.span.end > 0 {
            self.formulas
                .word(id, || wording(ast, source, &self.bindings));
        }
        Ok(id)
    }

    /// Gives up if one of some terms has the stand-in in it.
    fn require_values(&self, terms: &[&Pattern]) -> Result<(), Interruption> {
        let is_vague = |(name, value): &(Name, Term)| {
            *value == self.stand_in && terms.iter().any(|own| own.variables().contains(&name))
        };
        let vague = self.bindings.iter().position(is_vague);
        vague.map_or(Ok(()), |depth| Err(Interruption::NeedsEveryValue(depth)))
    }

    fn signed(&mut self, ast: &Ast, positive: bool, source: &Source) -> Instance {
        let id = self.formula(ast, source)?;
        Ok(self.with_sign(id, positive))
    }

    fn with_sign(&mut self, id: FormulaId, positive: bool) -> FormulaId {
        if positive { id } else { self.formulas.not(id) }
    }

    fn add_negation(&mut self, formula: Formula) -> FormulaId {
        let id = self.formulas.add(formula);
        self.formulas.not(id)
    }

    fn term(&self, pattern: &Pattern) -> Term {
        pattern
            .instantiate(&self.bindings)
            .expect("every variable was resolved")
    }

    /// A conjunction or disjunction, which one `decisive` part settles.
    fn junction(&mut self, parts: &[Ast], decisive: FormulaId, source: &Source) -> Instance {
        let mut instances = Vec::new();
        for part in parts {
            match self.formula(part, source) {
                Ok(id) if id == decisive => return Ok(id),
                Err(Interruption::Stopped(stop)) => return Err(Interruption::Stopped(stop)),
                instance => instances.push(instance),
            }
        }
        let instances = instances.into_iter().collect::<Result<_, _>>()?;
        Ok(if decisive == Formulas::FALSE {
            self.formulas.and(instances)
        } else {
            self.formulas.or(instances)
        })
    }

    fn atom(&mut self, term: &Term) -> FormulaId {
        // A variable may bring a goal value with leading zeros.
        if let ("goal", [role, value]) = (term.name().folded(), term.args())
            && value.unpadded() != *value
        {
            return self.atom(&Term::named("goal", [role.clone(), value.unpadded()]));
        }
        // Under `egdl` a stopped play does `noop`, whether or not the game has that move.
        let is_idling = self.view == View::Egdl
            && matches!((term.name().folded(), term.args()), ("did" | "does", [_, made]) if *made == Term::named("noop", []));
        let atom = match (term.name().folded(), term.args()) {
            ("true", []) => return Formulas::TRUE,
            ("false", []) => return Formulas::FALSE,
            ("terminal", []) => Proposition::Terminal,
            ("initial", []) => Proposition::Initial,
            _ if !is_idling
                && self
                    .vocabulary
                    .is_some_and(|known| !known.is_possible(term)) =>
            {
                return Formulas::FALSE;
            }
            (name @ ("legal" | "goal" | "did" | "does" | "sees"), [role, value]) => {
                let Some(role) = self.game.role_id(role) else {
                    return Formulas::FALSE;
                };
                let atom = match name {
                    "legal" => Proposition::Legal,
                    "goal" => Proposition::Goal,
                    "did" => Proposition::Did,
                    "does" => Proposition::Does,
                    _ => Proposition::Sees,
                };
                atom(role, value.clone())
            }
            _ => Proposition::Holds(term.clone()),
        };
        self.formulas.add(Formula::Atom(atom))
    }

    fn group(&self, members: &[Reference]) -> Vec<RoleId> {
        let roles: BTreeSet<_> = members
            .iter()
            .map(|member| self.game.role_id(&self.term(&member.pattern)))
            .map(|role| role.expect("names were resolved, and variables range over `roles_for`"))
            .collect();
        Vec::from_iter(roles)
    }

    fn prefixed(&mut self, prefix: &Prefix, inner: &Ast, source: &Source) -> Instance {
        let mut group = self.group(prefix.group().0);
        match prefix {
            Prefix::CanForce(_) | Prefix::KnowHow(_) | Prefix::CannotAvoid(_) => {
                return self.strategic(prefix, &group, inner, source);
            }
            Prefix::Common(members) | Prefix::Distributed(members) if members.is_empty() => {
                group = self.game.players()
            }
            _ => {}
        }
        let operand = self.formula(inner, source)?;
        let negation = self.formulas.not(operand);
        Ok(match *prefix {
            Prefix::Next(rounds) => self.formulas.add(Formula::Next(rounds, operand)),
            Prefix::Finally(bound) => {
                self.formulas
                    .add(Formula::Until(Formulas::TRUE, operand, bound))
            }
            Prefix::Globally(bound) => {
                self.add_negation(Formula::Until(Formulas::TRUE, negation, bound))
            }
            Prefix::All => self.formulas.add(Formula::All(operand)),
            Prefix::Odds(_, ref threshold) => {
                (self.formulas).add(Formula::Odds(group.pop(), threshold.clone(), operand))
            }
            Prefix::Exists => self.add_negation(Formula::All(negation)),
            Prefix::Common(_) => self.formulas.add(Formula::Common(group, operand)),
            Prefix::Distributed(_) => self.formulas.add(Formula::Know(group, operand)),
            Prefix::Know(_) | Prefix::KnowWhether(_) => {
                let options = [operand, negation];
                let options = &options[..if matches!(prefix, Prefix::Know(_)) {
                    1
                } else {
                    2
                }];
                let each = group.into_iter().map(|role| {
                    let known = options
                        .iter()
                        .map(|&option| self.formulas.add(Formula::Know(vec![role], option)))
                        .collect();
                    self.formulas.or(known)
                });
                let each = each.collect();
                self.formulas.and(each)
            }
            _ => negation,
        })
    }

    /// `[[a]] ψ` is `!<<a>> !ψ`, with the negation pushed through ψ's temporal operator.
    fn strategic(
        &mut self,
        prefix: &Prefix,
        group: &[RoleId],
        goal: &Ast,
        source: &Source,
    ) -> Instance {
        let positive = !matches!(prefix, Prefix::CannotAvoid(_));
        let (is_until, a, mut b, mut bound) = match &goal.form {
            Form::Until(a, b) => (positive, Some(a), b, None),
            Form::Release(a, b) => (!positive, Some(a), b, None),
            Form::Prefix(Prefix::Finally(bound), b) => (positive, None, b, *bound),
            Form::Prefix(Prefix::Globally(bound), b) => (!positive, None, b, *bound),
            Form::Prefix(Prefix::Next(rounds), b) => (false, None, b, Some(*rounds)),
            _ => unreachable!("the objective was resolved"),
        };
        let is_next = matches!(goal.form, Form::Prefix(Prefix::Next(_), _));
        // `X X φ` is `X^2 φ`.
        while let (true, Form::Prefix(Prefix::Next(more), inner)) = (is_next, &b.form)
            && let Some(rounds) = bound.and_then(|rounds| rounds.checked_add(*more))
        {
            (b, bound) = (inner, Some(rounds));
        }

        let b = self.signed(b, positive, source)?;
        let a = match a {
            Some(a) => self.signed(a, positive, source)?,
            None => self.with_sign(Formulas::TRUE, is_until),
        };
        let objective = match (is_next, is_until) {
            (true, _) => Objective::Next(b),
            (false, true) => Objective::Until(a, b),
            (false, false) => Objective::Release(a, b),
        };

        let is_plain =
            [a, b].map(|part| self.formulas.is_about_development(part, self.view)) == [true; 2];
        let room =
            LONGEST_UNROLLING.saturating_sub(self.formulas.traits(b).depth / DEPTH_OF_A_STEP);
        let forced = match (prefix, bound) {
            (Prefix::KnowHow(_), _) => self.formulas.add(Formula::KnowHow(group[0], objective)),
            (_, None) if is_plain => self.formulas.add(Formula::Force(group.to_vec(), objective)),
            (_, Some(rounds)) if is_plain && rounds <= room.max(1) => {
                self.unrolled(group, objective, b, rounds)
            }
            _ => (self.formulas).add(Formula::ForcePath(group.to_vec(), objective, bound)),
        };
        Ok(self.with_sign(forced, positive))
    }

    /// A bounded objective as nested steps. Its goal is about developments, so it can be pursued
    /// afresh in each round.
    fn unrolled(
        &mut self,
        group: &[RoleId],
        objective: Objective<FormulaId>,
        goal: FormulaId,
        rounds: usize,
    ) -> FormulaId {
        let steps = (0..rounds).fold(goal, |later, _| {
            let step = Formula::Force(group.to_vec(), Objective::Next(later));
            let step = self.formulas.add(step);
            match objective {
                Objective::Next(_) => step,
                Objective::Until(..) => self.formulas.or(vec![goal, step]),
                Objective::Release(..) => self.formulas.and(vec![goal, step]),
            }
        });
        let is_one_step = matches!(self.formulas[steps], Formula::Force(..)) && rounds == 1;
        if steps != goal && !is_one_step && !self.formulas.traits(steps).is_about_state() {
            let whole = Formula::ForcePath(group.to_vec(), objective, Some(rounds));
            let whole = self.formulas.add(whole);
            self.formulas.set_unrolling(steps, whole);
        }
        steps
    }
}

fn wording(ast: &Ast, source: &Source, bindings: &[(Name, Term)]) -> String {
    const LONGEST: usize = 400;
    let written = &source.text()[ast.span.start as usize..ast.span.end as usize];
    let text = written
        .chars()
        .take(LONGEST)
        .collect::<String>()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    let used = bindings
        .iter()
        .filter(|(name, _)| text.to_lowercase().contains(&format!("?{}", name.folded())));
    let values: Vec<_> = used
        .map(|(name, value)| format!("?{name} = {value}"))
        .collect();
    if values.is_empty() {
        format!("`{text}`")
    } else {
        format!("`{text}` with {}", values.join(", "))
    }
}
