//! GDL-III's keyword `knows`.
//!
//! Reading gives it a generated name, and makes its last argument an atom, its *subject*. A machine
//! keeps what is known in *hidden* fluents, which its models set after each move.

use std::collections::{BTreeSet, VecDeque};

use hashbrown::{HashMap, HashSet};

use super::dependencies::Dependencies;
use super::findings::Findings;
use super::name::Name;
use super::rule::{Atom, KNOWS, Keyword, Literal, Relation, Rule};
use super::safety::Inputs;
use super::term::{Pattern, Term};
use crate::limits::{Stop, Ticker};
use crate::source::{Code, Span};

const HIDDEN: &str = "known";

fn is_spelled_knows(name: &Name, arity: usize) -> bool {
    name.folded() == KNOWS && (1..=2).contains(&arity)
}

impl Term {
    /// Whether it is a fluent that says what is known. It has the arguments of `knows`.
    pub(crate) fn is_hidden(&self) -> bool {
        self.name().is_generated_as(HIDDEN)
    }
}

impl Atom {
    /// Edits the innermost subject, or else the atom itself.
    pub(crate) fn edit_subject(&mut self, edit: &impl Fn(&mut Self)) {
        let Some(mut subject) = self.subject() else {
            return edit(self);
        };
        subject.edit_subject(edit);
        self.args.pop();
        self.args.push(subject.pattern());
    }

    /// With `knows` as its author spelled it.
    pub(crate) fn respell_knows(&mut self) {
        if let Some(mut subject) = self.subject() {
            subject.respell_knows();
            self.name = Name::new(KNOWS);
            self.args.pop();
            self.args.push(subject.pattern());
        }
    }

    /// If it is spelled like `knows`, makes it the keyword. A subject that is no relation is a fluent.
    pub(crate) fn read_knows(&mut self, is_relation: &impl Fn(&Relation) -> bool) {
        if !is_spelled_knows(&self.name, self.args.len()) {
            return;
        }
        self.name = Name::generated(KNOWS);
        let Some(mut subject) = self.subject() else {
            return;
        };
        subject.read_knows(is_relation);
        let relation = subject.relation();
        let is_atom = relation.is_knows() || relation.keyword().is_some() || is_relation(&relation);
        self.args.pop();
        self.args.push(if is_atom {
            subject.pattern()
        } else {
            Keyword::True.pattern([subject.pattern()])
        });
    }

    /// With a variable of its own for each role and argument. Only the shape of a subject stays.
    pub(crate) fn generalised(&self) -> Self {
        self.opened(&mut 0)
    }

    fn opened(&self, count: &mut usize) -> Self {
        let mut fresh = |_: &Pattern| {
            *count += 1;
            variable(*count)
        };
        let mut args = Vec::from_iter(self.args.iter().map(&mut fresh));
        let last = match (self.subject(), self.keyword(), &self.args[..]) {
            (Some(subject), ..) => Some(subject.opened(count).pattern()),
            (_, Some(Keyword::True), [Pattern::Apply(name, inner)]) => Some(Pattern::Apply(
                name.clone(),
                inner.iter().map(fresh).collect(),
            )),
            _ => None,
        };
        last.into_iter()
            .for_each(|own| _ = args.splice(args.len() - 1.., [own]));
        self.of(&self.name, &args)
    }
}

fn variable(number: usize) -> Pattern {
    Pattern::Variable(Name::generated(&format!("any {number}")))
}

/// Each `knows` in a rule, nested ones included.
pub(crate) fn knowledge_in(rule: &Rule) -> impl Iterator<Item = Atom> {
    let all = rule
        .atoms()
        .into_iter()
        .filter(|(atom, _)| atom.name.is_generated_as(KNOWS));
    let nested = all.flat_map(|(atom, _)| [atom.clone()].into_iter().chain(atom.subjects()));
    nested.filter(|own| own.relation().is_knows())
}

/// Reads `knows` as the keyword, unless the game defines it.
pub(super) fn read(rules: &mut [Rule], ticker: &mut Ticker) -> Result<(), Stop> {
    let is_spelled = |atom: &Atom| is_spelled_knows(&atom.name, atom.args.len());
    let mut is_used = false;
    for rule in rules.iter() {
        ticker.tick(8 * (1 + rule.body.len()))?;
        if is_spelled(&rule.head) {
            return Ok(());
        }
        is_used |= rule.atoms().iter().any(|(atom, _)| is_spelled(atom));
    }
    if !is_used {
        return Ok(());
    }
    let on_moves = Dependencies::within(rules, ticker)?.dependants(Keyword::Does);
    let defined = HashSet::<_>::from_iter(rules.iter().map(|rule| rule.head.relation()));
    let is_relation = |own: &Relation| defined.contains(own) && !on_moves.contains(own);
    for rule in rules {
        ticker.tick(rule.weight())?;
        rule.edit_atoms(|atom| atom.read_knows(&is_relation));
    }
    Ok(())
}

/// Refuses each `knows` that has no meaning. The helpers with `inputs` cannot be listed.
pub(super) fn validate(
    rules: &[Rule],
    dependencies: &Dependencies,
    inputs: &Inputs,
    findings: &mut Findings,
    ticker: &mut Ticker,
) -> Result<(), Stop> {
    let role_rules = Vec::from_iter(rules.iter().filter(|rule| rule.defines(Keyword::Role)));
    for rule in rules {
        for atom in knowledge_in(rule) {
            ticker.tick(64 + 16 * role_rules.len())?;
            let mut refuse =
                |message: String, hint: &str| findings.error(Code::Knows, atom.span, message, hint);
            if let [role, _] = &atom.args[..] {
                let is_role = role_rules
                    .iter()
                    .any(|own| own.head.args[0].may_match(role));
                if !is_role || *role == random() {
                    refuse(
                        format!("`{role}` is not a player, so it has no knowledge"),
                        "the players are the roles but `random`",
                    );
                }
            }
            let Some(subject) = atom.subject() else {
                refuse(
                    "a variable stands where what is known must".to_owned(),
                    "write an atom, such as `(true ?f)`",
                );
                continue;
            };
            let relation = subject.relation();
            let written = if relation.keyword() == Some(Keyword::True) {
                subject.args[0].relation()
            } else {
                relation.clone()
            };
            if let Some(Keyword::Does | Keyword::Next | Keyword::Sees) = relation.keyword() {
                refuse(
                    format!(
                        "`{}` is not true or false in a state, so it cannot be known",
                        subject.name
                    ),
                    "record it in a fluent with `next`, and ask about that",
                );
            } else if written.arity > 0
                && ["not", "and", "or", "distinct"].contains(&written.name.folded())
            {
                refuse(
                    format!("`knows` takes one atom, and no `{}`", written.name),
                    "give the condition a relation of its own",
                );
            } else if !inputs.positions(&subject).is_empty() {
                refuse(
                    format!("`{relation}` has a variable that only its callers bind"),
                    "bind it in the helper's own rules",
                );
            } else if dependencies.component(&relation)
                == dependencies.component(&rule.head.relation())
            {
                let cycle = cycle(rules, relation, &rule.head.relation(), ticker)?;
                let message = format!(
                    "`{}` depends on knowledge of itself: {cycle}",
                    rule.head.name.label()
                );
                findings.error(
                    Code::KnowledgeCycle,
                    atom.span,
                    message,
                    "carry what was known to the next round in a fluent",
                );
            }
        }
    }
    Ok(())
}

/// A shortest way from a head through the knowledge of a subject back to it, in words.
fn cycle(
    rules: &[Rule],
    subject: Relation,
    head: &Relation,
    ticker: &mut Ticker,
) -> Result<String, Stop> {
    let mut ways = HashMap::<_, _>::from_iter([(
        subject.clone(),
        format!("{} → knows → {}", head.name.label(), subject.name.label()),
    )]);
    let mut pending = VecDeque::from([subject]);
    while let Some(relation) = pending.pop_front().filter(|_| !ways.contains_key(head)) {
        ticker.tick(16 * rules.len())?;
        let own = rules.iter().filter(|rule| rule.head.relation() == relation);
        for (atom, _) in own.flat_map(Rule::atoms) {
            let (read, link) = atom
                .subjects()
                .last()
                .map_or((atom.relation(), ""), |own| (own.relation(), "knows → "));
            let way = format!("{} → {link}{}", ways[&relation], read.name.label());
            if ways.try_insert(read.clone(), way).is_ok() {
                pending.push_back(read);
            }
        }
    }
    Ok(ways.remove(head).unwrap_or_default())
}

fn random() -> Pattern {
    Pattern::constant(Name::new("random"))
}

/// The rules in their order, and then some that let a plain machine run them.
///
/// `knows` reads a hidden fluent. The `next` of that fluent is its subject, which tells grounding
/// that it may occur, and tells the models where its subject is true.
pub(super) fn with_hidden_fluents(rules: &[Rule]) -> Vec<Rule> {
    let span = Span::default();
    let atom = |name: &str, args: &[Pattern]| Atom {
        name: Name::generated(name),
        args: args.to_vec(),
        span,
    };
    let holds = |fluent: Pattern| Literal::Positive(Keyword::True.atom(vec![fluent], span));
    let (mut added, mut seen) = (Vec::new(), BTreeSet::new());
    for args in [vec![variable(1)], vec![variable(1), variable(2)]] {
        added.push(Rule::new(
            atom(KNOWS, &args),
            vec![holds(atom(HIDDEN, &args).pattern())],
        ));
    }
    for known in rules
        .iter()
        .flat_map(knowledge_in)
        .map(|own| own.generalised())
    {
        let Some(subject) = known.subject().filter(|_| seen.insert(known.to_string())) else {
            continue;
        };
        let mut body = vec![Literal::Positive(subject)];
        if let [role, _] = &known.args[..] {
            body.push(Literal::Positive(
                Keyword::Role.atom(vec![role.clone()], span),
            ));
            body.push(Literal::Distinct(role.clone(), random()));
        }
        let head = Keyword::Next.atom(vec![atom(HIDDEN, &known.args).pattern()], span);
        added.push(Rule::new(head, body));
    }
    let mut all = [rules, &added].concat();
    for keyword in [Keyword::True, Keyword::Next] {
        keep_variables_visible(keyword, &mut all, rules);
    }
    all
}

/// Makes a condition such as `true(?f)` range only over the functions that were written.
fn keep_variables_visible(keyword: Keyword, rules: &mut Vec<Rule>, written: &[Rule]) {
    let (visible, mut is_needed) = (
        Name::generated(&format!("visible {}", keyword.signature().0)),
        false,
    );
    for rule in rules.iter_mut() {
        rule.edit_atoms(|own| {
            if own.keyword() == Some(keyword) && matches!(own.args[0], Pattern::Variable(_)) {
                (own.name, is_needed) = (visible.clone(), true);
            }
        });
    }
    let mut functions = BTreeSet::new();
    for rule in written.iter().filter(|_| is_needed) {
        rule.for_each_term(&mut |term| {
            term.walk(&mut |part| {
                functions.extend(matches!(part, Pattern::Apply(..)).then(|| part.relation()))
            })
        });
    }
    for Relation { name, arity } in functions {
        let fluent = keyword.atom(
            vec![Pattern::Apply(name, (0..arity).map(variable).collect())],
            Span::default(),
        );
        rules.push(Rule::new(
            fluent.renamed(visible.clone()),
            vec![Literal::Positive(fluent)],
        ));
    }
}

/// Whether some rules are GDL-III.
pub(crate) fn use_knows(rules: &[Rule]) -> bool {
    rules.iter().flat_map(knowledge_in).next().is_some()
}
