//! Binds the inputs of open helpers to the values that their callers ask about.
//!
//! Each rule of such a helper gains the condition that its inputs are *asked*, and each call adds
//! a rule that asks. This is sound as long as at least the values of every call are asked: the
//! helper is then exact wherever it is read.

use hashbrown::{HashMap, HashSet};

use super::dependencies::{Dependencies, Level, Levels};
use super::name::{ANOTHER_VERSION, ASKED, Name, WIDENED};
use super::rule::{Atom, Literal, Relation, Rule};
use super::safety::{Inputs, Step, plan};
use crate::limits::{Stop, Ticker};
use crate::source::Span;

/// A copy of a helper for the callers whose values come from one level. With only one copy, a
/// caller in `next` would make a caller in `legal` depend on the moves.
#[derive(Clone)]
struct Version {
    name: Name,
    asked: Name,
    level: Level,
}

/// A condition that holds before a call.
struct Premise<'a> {
    literal: Literal,
    level: Level,
    needs: Vec<&'a Name>,
    binds: Vec<&'a Name>,
}

struct Binder<'a, 't> {
    inputs: &'a Inputs,
    built_ins: &'a Inputs,
    levels: &'a Levels<'a>,
    ticker: &'a mut Ticker<'t>,
    versions: HashMap<Relation, Vec<Version>>,
    unwritten: Vec<(Relation, Version)>,
    /// The rules that ask.
    questions: Vec<Rule>,
}

/// `inputs` includes those of the `built_ins`. A helper that nothing calls is dropped.
pub(super) fn bind_inputs(
    rules: &mut Vec<Rule>,
    inputs: &Inputs,
    built_ins: &Inputs,
    levels: &Levels,
    ticker: &mut Ticker,
) -> Result<(), Stop> {
    if inputs.0.len() == built_ins.0.len() {
        return Ok(());
    }
    let mut binder = Binder {
        inputs,
        built_ins,
        levels,
        ticker,
        versions: HashMap::new(),
        unwritten: Vec::new(),
        questions: Vec::new(),
    };
    let mut definitions: HashMap<Relation, Vec<Rule>> = HashMap::new();
    for rule in rules.extract_if(.., |rule| binder.is_open(&rule.head)) {
        definitions
            .entry(rule.head.relation())
            .or_default()
            .push(rule);
    }
    for rule in rules.iter_mut() {
        binder.ticker.tick(rule.weight())?;
        if rule.atoms().iter().any(|(atom, _)| binder.is_open(atom)) {
            *rule = binder.rewrite(rule, None)?;
        }
    }
    while let Some((relation, version)) = binder.unwritten.pop() {
        for rule in definitions.get(&relation).into_iter().flatten() {
            rules.push(binder.rewrite(rule, Some(&version))?);
        }
    }
    let asked = binder
        .questions
        .iter()
        .map(|rule| rule.head.relation())
        .collect();
    rules.append(&mut binder.questions);
    widen_cyclic(rules, &asked, ticker)?;
    rules.sort_by_key(|rule| rule.span);
    Ok(())
}

impl Binder<'_, '_> {
    fn is_open(&self, atom: &Atom) -> bool {
        !self.inputs.positions(atom).is_empty() && self.built_ins.positions(atom).is_empty()
    }

    fn question(&self, atom: &Atom, version: &Version) -> Atom {
        let positions = self.inputs.positions(atom).iter();
        Atom {
            name: version.asked.clone(),
            args: positions.map(|&at| atom.args[at].clone()).collect(),
            span: atom.span,
        }
    }

    /// A rule with its calls sent to versions. It belongs to `version` if it is a helper's.
    fn rewrite(&mut self, rule: &Rule, version: Option<&Version>) -> Result<Rule, Stop> {
        self.ticker.tick(rule.weight())?;
        let given = self.inputs.variables(&rule.head);
        let steps = plan(rule, given.clone(), self.inputs, self.ticker)?;
        let steps = steps.expect("the unsafe rules were removed");
        let mut rewritten = rule.clone();
        let mut premises = Vec::from_iter(version.map(|version| Premise {
            literal: Literal::Positive(self.question(&rule.head, version)),
            level: version.level,
            needs: Vec::new(),
            binds: given,
        }));
        self.conjunction(&steps, &mut rewritten.body, &mut premises, rule.span)?;
        if let Some(version) = version {
            rewritten.head.name = version.name.clone();
            rewritten.body.insert(0, premises.swap_remove(0).literal);
        }
        Ok(rewritten)
    }

    /// Renames the calls in `body`, and adds its conditions to the premises.
    fn conjunction<'r>(
        &mut self,
        steps: &[Step<'r>],
        body: &mut [Literal],
        premises: &mut Vec<Premise<'r>>,
        span: Span,
    ) -> Result<(), Stop> {
        for step in steps {
            self.ticker.tick(32 + 16 * step.shared.len())?;
            let mut level = Level::Static;
            let literal = &mut body[step.position];
            let premise = match literal {
                Literal::Positive(atom) => {
                    level = self.call(atom, premises, span)?;
                    Some(literal.clone())
                }
                Literal::Negative(atom) => {
                    self.call(atom, premises, span)?;
                    // Leaving a negation out asks for more, and adds no negative dependency.
                    (!self.built_ins.positions(atom).is_empty()).then(|| literal.clone())
                }
                Literal::Distinct(..) | Literal::Equal(..) => Some(literal.clone()),
                Literal::Any(branches) => {
                    let mut options = Vec::new();
                    for (steps, branch) in step.branches.iter().zip(branches) {
                        let before = premises.len();
                        self.conjunction(steps, branch, premises, span)?;
                        let own = premises.split_off(before);
                        level = own
                            .iter()
                            .map(|premise| premise.level)
                            .fold(level, Level::max);
                        options.push(own.into_iter().map(|premise| premise.literal).collect());
                    }
                    Some(Literal::Any(options))
                }
            };
            premises.extend(premise.map(|literal| Premise {
                literal,
                level,
                needs: step.needs.clone(),
                binds: step.shared.clone(),
            }));
        }
        Ok(())
    }

    /// If an atom is a call, asks for its inputs and renames it. Gives the level of the atom.
    fn call(&mut self, atom: &mut Atom, premises: &[Premise], span: Span) -> Result<Level, Stop> {
        let own_level = self.levels.of(&atom.relation());
        if !self.is_open(atom) {
            return Ok(own_level);
        }
        let wanted = self.inputs.variables(atom);
        let (mut level, mut body) = (Level::Static, Vec::new());
        for tried in [Level::Static, Level::State, Level::Move] {
            let mut bound: HashSet<&Name> = HashSet::new();
            (level, body) = (tried, Vec::new());
            for premise in premises.iter().filter(|_| !wanted.is_empty()) {
                self.ticker.tick(32 + 16 * premise.binds.len())?;
                if premise.level <= level && premise.needs.iter().all(|name| bound.contains(name)) {
                    bound.extend(&premise.binds);
                    body.push(premise.literal.clone());
                }
            }
            if wanted.iter().all(|name| bound.contains(name)) {
                break;
            }
        }
        let version = self.version(atom.relation(), level);
        let head = self.question(atom, &version);
        let question = Rule { head, body, span };
        self.ticker.tick(question.weight())?;
        self.questions.push(question);
        atom.name = version.name;
        Ok(own_level.max(level))
    }

    /// The first version keeps the helper's name, so that formulas can use it.
    fn version(&mut self, relation: Relation, level: Level) -> Version {
        let number = self.questions.len() + 1;
        let versions = self.versions.entry(relation.clone()).or_default();
        if let Some(version) = versions.iter().find(|version| version.level == level) {
            return version.clone();
        }
        let label = relation.name.label();
        let version = Version {
            name: match versions[..] {
                [] => relation.name.clone(),
                _ => Name::generated(&format!("{label}{ANOTHER_VERSION} {number}")),
            },
            asked: Name::generated(&format!("{label}{ASKED} {number}")),
            level,
        };
        versions.push(version.clone());
        self.unwritten.push((relation, version.clone()));
        version
    }
}

/// A question may depend on its own answer, and so close a cycle through negation that the
/// written rules do not have. It then reads a copy of the cycle without those negations, whose
/// relations hold wherever the true ones do.
fn widen_cyclic(
    rules: &mut Vec<Rule>,
    asked: &HashSet<Relation>,
    ticker: &mut Ticker,
) -> Result<(), Stop> {
    let dependencies = Dependencies::within(rules, ticker)?;
    let component = |atom: &Atom| dependencies.component(&atom.relation());
    let with_questions: HashSet<_> = asked
        .iter()
        .map(|relation| dependencies.component(relation))
        .collect();
    let mut cyclic = dependencies.unstratified(rules, ticker)?;
    cyclic.retain(|&number| with_questions.contains(&Some(number)));
    if cyclic.is_empty() {
        return Ok(());
    }
    let mut names: HashMap<Relation, Name> = HashMap::new();
    let mut widened = |atom: &Atom| {
        let (relation, number) = (atom.relation(), names.len() + 1);
        if asked.contains(&relation) {
            return atom.clone();
        }
        let fresh = || Name::generated(&format!("{}{WIDENED} {number}", atom.name.label()));
        atom.renamed(names.entry(relation).or_insert_with(fresh).clone())
    };
    let mut copies = Vec::new();
    for rule in rules.iter_mut() {
        ticker.tick(rule.weight())?;
        let own = component(&rule.head);
        if own.is_none_or(|own| !cyclic.contains(&own)) {
            continue;
        }
        let mut copy = Rule {
            head: widened(&rule.head),
            ..rule.clone()
        };
        for literal in &mut copy.body {
            literal.edit_leaves(&mut |leaf| match leaf {
                Literal::Positive(atom) if component(atom) == own => *atom = widened(atom),
                Literal::Negative(atom) if component(atom) == own => {
                    *leaf = Literal::Any(vec![Vec::new()]);
                }
                _ => {}
            });
        }
        if asked.contains(&rule.head.relation()) {
            *rule = copy;
        } else {
            copies.push(copy);
        }
    }
    rules.append(&mut copies);
    Ok(())
}
