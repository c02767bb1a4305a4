//! From clauses to rules in negation normal form.
//!
//! A variable that nothing outside a negation mentions is local to it. Such a negation cannot be
//! pushed through `and`, so its inside becomes a helper relation.

use hashbrown::{HashMap, HashSet};

use super::clause::{Clause, Condition, Reach, weight};
use super::findings::Findings;
use super::name::{NEGATED_PART, Name};
use super::rule::{Atom, Literal, Rule};
use super::safety::{Inputs, open_variables, unsafe_variable};
use super::term::Pattern;
use crate::limits::{Budget, Stop, Ticker, growth};
use crate::source::{Code, Span};

/// A rule that is safe only once its `or`s are multiplied out may become this many rules.
const MOST_EXPANSIONS: usize = 256;

/// The rules of a game so far.
pub(super) struct Normaliser<'a> {
    budget: &'a Budget,
    ticker: Ticker<'a>,
    helper_count: usize,
    pub(super) built_ins: Inputs,
    pub(super) rules: Vec<Rule>,
}

impl<'a> Normaliser<'a> {
    pub(super) fn new(budget: &'a Budget) -> Self {
        Self {
            budget,
            ticker: budget.ticker(),
            helper_count: 0,
            built_ins: Inputs::default(),
            rules: Vec::new(),
        }
    }

    /// Adds the rules that stand for a clause. They all have its span.
    pub(super) fn add(&mut self, clause: Clause, findings: &mut Findings) -> Result<(), Stop> {
        if clause.body.is_empty() {
            let fact = Rule::fact(clause.head);
            return self.push(Rule {
                span: clause.span,
                ..fact
            });
        }
        let mut pending = vec![clause];
        while let Some(clause) = pending.pop() {
            let mut versions = vec![self.normalise(&clause, &clause.body)?];
            // Whether a variable is bound, or is local, may differ between the branches of an `or`.
            let rule = &versions[0].rule;
            if rule.has_disjunction() {
                let open = open_variables(rule, &self.built_ins, &mut self.ticker)?;
                let is_unsafe =
                    unsafe_variable(rule, open, &self.built_ins, &mut self.ticker)?.is_some();
                if (is_unsafe || versions[0].has_double_negation)
                    && let Some(bodies) = expand(&clause.body, &mut self.ticker)?
                    && !bodies.is_empty()
                {
                    let normalised = bodies.iter().map(|body| self.normalise(&clause, body));
                    versions = normalised.collect::<Result<_, _>>()?;
                }
            }
            for version in versions {
                for local in version.locals {
                    self.ticker.tick(64)?;
                    findings.warn(
                        Code::NegatedWildcard,
                        local.place().unwrap_or(clause.span),
                        format!(
                            "?{} is bound by nothing outside this negation",
                            local.label()
                        ),
                        "it is local to the negation, which is read as \"there is none\"",
                    );
                }
                self.push(version.rule)?;
                pending.extend(version.helpers.into_iter().rev());
            }
        }
        Ok(())
    }

    fn push(&mut self, rule: Rule) -> Result<(), Stop> {
        if self.rules.len() == self.rules.capacity() {
            self.budget.admit(growth(&self.rules, 1))?;
        }
        self.rules.push(rule);
        self.ticker.tick(16)
    }

    fn normalise(&mut self, clause: &Clause, body: &[Condition]) -> Result<Normal, Stop> {
        let mut scope = Scope {
            mentions: HashMap::new(),
            helper_count: &mut self.helper_count,
            ticker: &mut self.ticker,
            span: clause.span,
            helpers: Vec::new(),
            locals: Vec::new(),
            has_double_negation: false,
        };
        (clause.head.variables().into_iter()).for_each(|name| _ = scope.mentions.insert(name, 1));
        for condition in body {
            scope.count(condition, 1)?;
        }
        let mut literals = Vec::with_capacity(body.len());
        for condition in body {
            scope.assert(condition, &mut literals)?;
        }
        Ok(Normal {
            rule: Rule {
                head: clause.head.clone(),
                body: literals,
                span: clause.span,
            },
            helpers: scope.helpers,
            locals: scope.locals,
            has_double_negation: scope.has_double_negation,
        })
    }
}

struct Normal {
    rule: Rule,
    helpers: Vec<Clause>,
    /// The first occurrence of each local variable in its negation.
    locals: Vec<Name>,
    /// One looks like a binder in the rule, and so may hide that a branch leaves a variable local.
    has_double_negation: bool,
}

struct Scope<'a, 's, 't> {
    /// How often each variable occurs outside negations, leaving out the other branches of each
    /// `or` around the current place.
    mentions: HashMap<&'a Name, isize>,
    helper_count: &'s mut usize,
    ticker: &'s mut Ticker<'t>,
    span: Span,
    helpers: Vec<Clause>,
    locals: Vec<Name>,
    has_double_negation: bool,
}

impl<'a> Scope<'a, '_, '_> {
    fn count(&mut self, condition: &'a Condition, change: isize) -> Result<(), Stop> {
        for name in condition.variables(Reach::OutsideNegations) {
            *self.mentions.entry(name).or_default() += change;
        }
        self.ticker.tick(condition.weight())
    }

    fn is_local(&self, name: &Name) -> bool {
        self.mentions.get(name).is_none_or(|&count| count == 0)
    }

    /// Notes the variables that are local to a negation around `inside` and to no deeper one,
    /// and says if there are any.
    fn note_locals(&mut self, inside: &Condition) -> bool {
        let mut locals = inside.variables(Reach::OutsideNegations);
        let mut seen = HashSet::new();
        locals.retain(|name| self.is_local(name) && seen.insert(*name));
        self.locals.extend(locals.iter().copied().cloned());
        !locals.is_empty()
    }

    /// Adds a condition, whose variables are counted already, to a conjunction.
    fn assert(&mut self, condition: &'a Condition, body: &mut Vec<Literal>) -> Result<(), Stop> {
        self.ticker.tick(16)?;
        match condition {
            Condition::Atom(atom) => body.push(Literal::Positive(atom.clone())),
            Condition::Distinct(a, b) => body.push(Literal::Distinct(a.clone(), b.clone())),
            Condition::Not(inside, span) => self.deny(inside, *span, body)?,
            Condition::Any(parts) if parts.len() != 1 => {
                self.count(condition, -1)?;
                let mut branches = vec![Vec::new(); parts.len()];
                for (part, branch) in parts.iter().zip(&mut branches) {
                    branch.reserve_exact(1);
                    self.count(part, 1)?;
                    self.assert(part, branch)?;
                    self.count(part, -1)?;
                }
                self.count(condition, 1)?;
                body.push(Literal::Any(branches));
            }
            Condition::All(parts) | Condition::Any(parts) => {
                (parts.iter()).try_for_each(|part| self.assert(part, body))?;
            }
        }
        Ok(())
    }

    /// Adds the negation of a condition to a conjunction.
    fn deny(
        &mut self,
        condition: &'a Condition,
        span: Span,
        body: &mut Vec<Literal>,
    ) -> Result<(), Stop> {
        self.ticker.tick(condition.weight())?;
        match condition {
            Condition::Atom(atom) => {
                self.note_locals(condition);
                body.push(Literal::Negative(self.with_locals_renamed(atom)));
            }
            Condition::Distinct(a, b) => body.push(Literal::Equal(a.clone(), b.clone())),
            Condition::Not(inside, _) => {
                self.has_double_negation = true;
                if self.note_locals(inside) {
                    body.push(Literal::Positive(self.helper(inside, span)));
                    return Ok(());
                }
                self.count(inside, 1)?;
                self.assert(inside, body)?;
                self.count(inside, -1)?;
            }
            Condition::All(parts) if parts.len() != 1 => {
                if self.note_locals(condition) {
                    body.push(Literal::Negative(self.helper(condition, span)));
                    return Ok(());
                }
                let mut branches = vec![Vec::new(); parts.len()];
                for (part, branch) in parts.iter().zip(&mut branches) {
                    branch.reserve_exact(1);
                    self.deny(part, span, branch)?;
                }
                body.push(Literal::Any(branches));
            }
            Condition::All(parts) | Condition::Any(parts) => {
                (parts.iter()).try_for_each(|part| self.deny(part, span, body))?;
            }
        }
        Ok(())
    }

    /// A variable that occurs in one negated atom only is local to it in a [`Rule`].
    fn with_locals_renamed(&self, atom: &Atom) -> Atom {
        let mut atom = atom.clone();
        let scope = atom.span.start;
        let mut rename = |name: &Name| {
            self.is_local(name)
                .then(|| Pattern::Variable(name.renamed(scope)))
        };
        atom.args
            .iter_mut()
            .for_each(|arg| arg.substitute(&mut rename));
        atom
    }

    /// An atom that holds when some values of its local variables make a condition true.
    fn helper(&mut self, condition: &Condition, span: Span) -> Atom {
        let mut shared = condition.variables(Reach::Everywhere);
        let mut seen = HashSet::new();
        shared.retain(|name| !self.is_local(name) && seen.insert(*name));
        *self.helper_count += 1;
        let head = Atom {
            name: Name::generated(&format!("{NEGATED_PART} {}", self.helper_count)),
            args: shared.into_iter().cloned().map(Pattern::Variable).collect(),
            span,
        };
        self.helpers.push(Clause {
            head: head.clone(),
            body: vec![condition.clone()],
            span: self.span,
        });
        head
    }
}

/// The bodies with every `or` outside negations multiplied out, unless they are too many.
fn expand(body: &[Condition], ticker: &mut Ticker) -> Result<Option<Vec<Vec<Condition>>>, Stop> {
    let mut bodies = vec![Vec::new()];
    for condition in body {
        let alternatives: Vec<&[Condition]> = match condition {
            Condition::Any(parts) => parts.chunks(1).collect(),
            Condition::All(parts) => vec![parts],
            _ => {
                ticker.tick(bodies.len() * condition.weight())?;
                bodies
                    .iter_mut()
                    .for_each(|body| body.push(condition.clone()));
                continue;
            }
        };
        let mut options = Vec::new();
        for alternative in alternatives {
            match expand(alternative, ticker)? {
                Some(own)
                    if bodies.len().max(1) * (options.len() + own.len()) <= MOST_EXPANSIONS =>
                {
                    options.extend(own);
                }
                _ => return Ok(None),
            }
        }
        let mut longer = Vec::new();
        for (body, option) in bodies
            .iter()
            .flat_map(|body| options.iter().map(move |option| (body, option)))
        {
            ticker.tick(weight(body) + weight(option))?;
            longer.push([&body[..], option].concat());
        }
        bodies = longer;
    }
    Ok(Some(bodies))
}
