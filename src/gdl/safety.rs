//! Whether a rule binds every variable that it uses.

use std::collections::{BTreeMap, BTreeSet};

use super::rule::{Atom, Keyword, Literal, Rule};
use super::source::Span;
use super::term::{Name, Pattern};

/// A rule that is safe only once its `or`s are multiplied out may become this many rules.
const MOST_EXPANSIONS: usize = 256;

type Variables<'a> = BTreeSet<&'a Name>;

/// A rule made safe, and what that took.
#[derive(Default)]
pub(super) struct Repair {
    pub(super) rules: Vec<Rule>,
    pub(super) unbound_role: Option<Name>,
    /// The variables read as "there is none", with their atoms.
    pub(super) wildcards: BTreeSet<(Span, Name)>,
}

/// The rule in a form that meets the guarantee of [`Rule`], or else an unsafe variable.
pub(super) fn make_safe(rule: &Rule) -> Result<Repair, Name> {
    let mut checker = Checker {
        filtering: BTreeMap::new(),
        wildcards: BTreeSet::new(),
    };
    checker.count_filters(&rule.body);
    if checker.rule(rule).is_ok() {
        return Ok(Repair {
            rules: vec![rule.clone()],
            unbound_role: None,
            wildcards: checker.wildcards,
        });
    }
    checker.wildcards.clear();
    let mut repair = Repair::default();
    for body in expand(&rule.body).unwrap_or_else(|| vec![rule.body.clone()]) {
        let mut rule = Rule {
            head: rule.head.clone(),
            body,
            span: rule.span,
        };
        let has_role = matches!(
            rule.head.relation().keyword(),
            Some(Keyword::Legal | Keyword::Goal | Keyword::Sees)
        );
        if let Some(role @ Pattern::Variable(name)) = rule.head.args.first().filter(|_| has_role)
            && !bound_by(&rule.body).contains(name)
        {
            repair.unbound_role = Some(name.clone());
            rule.body.push(Literal::Positive(Atom {
                name: Keyword::Role.relation().name,
                args: vec![role.clone()],
                span: rule.head.span,
            }));
        }
        checker.rule(&rule)?;
        repair.rules.push(rule);
    }
    Ok(Repair {
        wildcards: checker.wildcards,
        ..repair
    })
}

/// The disjunctive normal form of a body, unless it is too large.
fn expand(body: &[Literal]) -> Option<Vec<Vec<Literal>>> {
    let mut bodies = vec![Vec::new()];
    for literal in body {
        let Literal::Any(branches) = literal else {
            bodies
                .iter_mut()
                .for_each(|body| body.push(literal.clone()));
            continue;
        };
        let options = branches
            .iter()
            .map(|branch| expand(branch))
            .collect::<Option<Vec<_>>>()?
            .concat();
        if bodies.len() * options.len() > MOST_EXPANSIONS {
            return None;
        }
        bodies = bodies
            .iter()
            .flat_map(|body| {
                options
                    .iter()
                    .map(move |option| [&body[..], option].concat())
            })
            .collect();
    }
    Some(bodies)
}

/// The variables that a conjunction binds whichever branches it takes.
fn bound_by(body: &[Literal]) -> Variables<'_> {
    let of_literal = |literal| -> Variables {
        match literal {
            &Literal::Positive(_) => Literal::variables(literal).into_iter().collect(),
            Literal::Any(branches) => branches
                .iter()
                .map(|branch| bound_by(branch))
                .reduce(|a, b| &a & &b)
                .unwrap_or_default(),
            _ => Variables::new(),
        }
    };
    body.iter().flat_map(of_literal).collect()
}

struct Checker {
    /// In how many negations and comparisons of the rule as written each variable occurs.
    filtering: BTreeMap<Name, usize>,
    wildcards: BTreeSet<(Span, Name)>,
}

impl Checker {
    fn count_filters(&mut self, body: &[Literal]) {
        for literal in body {
            match literal {
                Literal::Positive(_) => {}
                Literal::Any(branches) => branches
                    .iter()
                    .for_each(|branch| self.count_filters(branch)),
                _ => Variables::from_iter(literal.variables())
                    .into_iter()
                    .for_each(|name| *self.filtering.entry(name.clone()).or_default() += 1),
            }
        }
    }

    fn rule(&mut self, rule: &Rule) -> Result<(), Name> {
        let head: Variables = rule.head.variables().into_iter().collect();
        let bound = self.conjunction(&rule.body, Variables::new(), &head)?;
        head.difference(&bound)
            .next()
            .map_or(Ok(()), |&name| Err(name.clone()))
    }

    /// Orders a conjunction and returns what is then bound. `outside` matters beyond it.
    fn conjunction<'a>(
        &mut self,
        body: &'a [Literal],
        mut bound: Variables<'a>,
        outside: &Variables<'a>,
    ) -> Result<Variables<'a>, Name> {
        let own: Vec<Variables> = body
            .iter()
            .map(|literal| literal.variables().into_iter().collect())
            .collect();
        let mut mentions: BTreeMap<&Name, usize> = BTreeMap::new();
        own.iter()
            .flatten()
            .for_each(|name| *mentions.entry(name).or_default() += 1);
        let is_shared = |name: &&Name| mentions[name] > 1 || outside.contains(name);
        let mut waiting: Vec<(&Literal, Variables, Variables)> = Vec::new();
        for (literal, own) in body.iter().zip(&own) {
            let shared: Variables = own.iter().copied().filter(is_shared).collect();
            let needs = match literal {
                Literal::Positive(_) => Variables::new(),
                Literal::Distinct(..) | Literal::Equal(..) => own.clone(),
                Literal::Negative(atom) => {
                    let (wild, needs): (Variables, _) = own
                        .iter()
                        .partition(|name| !is_shared(name) && self.filtering[**name] == 1);
                    self.wildcards
                        .extend(wild.into_iter().map(|name| (atom.span, name.clone())));
                    needs
                }
                Literal::Any(_) => &shared - &bound_by(std::slice::from_ref(literal)),
            };
            waiting.push((literal, shared, needs));
        }
        while let Some((_, _, needs)) = waiting.first() {
            let stuck_on = needs.difference(&bound).next().copied();
            let before = waiting.len();
            let mut still_waiting = Vec::new();
            for (literal, shared, needs) in waiting {
                if !needs.is_subset(&bound) {
                    still_waiting.push((literal, shared, needs));
                    continue;
                }
                if let Literal::Any(branches) = literal {
                    branches.iter().try_for_each(|branch| {
                        self.conjunction(branch, needs.clone(), &shared).map(drop)
                    })?;
                }
                bound.extend(shared);
            }
            waiting = still_waiting;
            if let Some(name) = stuck_on.filter(|_| waiting.len() == before) {
                return Err(name.clone());
            }
        }
        Ok(bound)
    }
}
