//! The dialect of Stanford's course, where moves are operations on the state, as plain rules.

mod arithmetic;
mod built_ins;
mod solver;
mod tables;

use hashbrown::HashSet;

use self::built_ins::BuiltIns;
pub(super) use self::built_ins::unsupported_built_in;
pub(super) use self::tables::{is_tabulated, tabulate};
use super::clause::{Clause, Condition, Effect, Operation, weight};
use super::findings::Findings;
use super::name::Name;
use super::rule::{Atom, Keyword, Relation};
use super::safety::Inputs;
use super::term::Pattern;
use crate::limits::{Stop, Ticker};
use crate::source::{Code, Span};

pub(super) struct Translation {
    pub(super) clauses: Vec<Clause>,
    pub(super) built_ins: Inputs,
}

pub(super) fn translate(
    clauses: Vec<Clause>,
    operations: Vec<Operation>,
    findings: &mut Findings,
    ticker: &mut Ticker,
) -> Result<Translation, Stop> {
    let end = findings.source().text().len();
    let mut translator = Translator {
        vocabulary: Vocabulary::of(&clauses, &operations, ticker)?,
        built_ins: BuiltIns::default(),
        findings,
        ticker,
        written: Vec::new(),
        bridged: HashSet::new(),
        bridges: Vec::new(),
        end: (end..end).into(),
    };
    for clause in clauses {
        translator.clause(clause)?;
    }
    for operation in operations {
        translator.operation(operation)?;
    }
    Ok(translator.finish())
}

/// What each relation of a file is.
#[derive(Default)]
struct Vocabulary {
    fluents: HashSet<Relation>,
    operations: HashSet<Relation>,
    /// Those with rules or facts.
    views: HashSet<Relation>,
}

fn relation(name: &str, arity: usize) -> Relation {
    let name = Name::new(name);
    Relation { name, arity }
}

impl Vocabulary {
    fn of(clauses: &[Clause], operations: &[Operation], ticker: &mut Ticker) -> Result<Self, Stop> {
        let mut vocabulary = Self::default();
        vocabulary.fluents.insert(relation("control", 1));
        for Clause { head, .. } in clauses {
            ticker.tick(32)?;
            vocabulary.views.insert(head.relation());
            if let Some(Keyword::Base | Keyword::Init | Keyword::Next) = head.keyword()
                && let Pattern::Apply(name, args) = &head.args[0]
            {
                let (name, arity) = (name.clone(), args.len());
                vocabulary.fluents.insert(Relation { name, arity });
            }
        }
        (vocabulary.operations).extend(
            operations
                .iter()
                .map(|operation| operation.clause.head.relation()),
        );
        for operation in operations {
            for effect in &operation.effects {
                ticker.tick(32)?;
                let (Effect::Positive(atom) | Effect::Deletion(atom)) = effect;
                if !vocabulary.operations.contains(&atom.relation()) {
                    vocabulary.fluents.insert(atom.relation());
                }
            }
        }
        Ok(vocabulary)
    }
}

struct Translator<'a, 't> {
    vocabulary: Vocabulary,
    built_ins: BuiltIns,
    findings: &'a mut Findings,
    ticker: &'a mut Ticker<'t>,
    written: Vec<Clause>,
    /// The relations that have their clause among the `bridges`.
    bridged: HashSet<Relation>,
    /// The clauses that join the file's relations to the keywords.
    bridges: Vec<Clause>,
    /// The place of the bridges.
    end: Span,
}

fn variable(name: &str) -> Pattern {
    Pattern::Variable(Name::new(name))
}

/// The atom that holds when an operation applies to the current move.
fn applies(operation: &Atom) -> Atom {
    operation.renamed(Name::generated(&format!("doing {}", operation.name)))
}

fn deletes(fluent: Pattern, span: Span) -> Atom {
    Atom {
        name: Name::generated("deleted"),
        args: vec![fluent],
        span,
    }
}

impl Translator<'_, '_> {
    fn clause(&mut self, mut clause: Clause) -> Result<(), Stop> {
        self.conditions(&mut clause)?;
        self.written.push(clause);
        Ok(())
    }

    fn conditions(&mut self, clause: &mut Clause) -> Result<(), Stop> {
        self.ticker.tick(32 + 4 * weight(&clause.body))?;
        let Vocabulary { fluents, views, .. } = &self.vocabulary;
        let is_defined =
            |relation: &Relation| fluents.contains(relation) || views.contains(relation);
        self.built_ins.rewrite(clause, &is_defined, self.findings);
        (clause.body.iter_mut()).try_for_each(|condition| self.wrap_fluents(condition))
    }

    fn wrap_fluents(&mut self, condition: &mut Condition) -> Result<(), Stop> {
        self.ticker.tick(32)?;
        match condition {
            Condition::Atom(atom) if self.vocabulary.fluents.contains(&atom.relation()) => {
                if self.vocabulary.views.contains(&atom.relation()) || atom.keyword().is_some() {
                    self.bridge_state(&atom.relation());
                } else {
                    *atom = Keyword::True.atom(vec![atom.pattern()], atom.span);
                }
            }
            Condition::Atom(_) | Condition::Distinct(..) => {}
            Condition::Not(inner, _) => self.wrap_fluents(inner)?,
            Condition::All(parts) | Condition::Any(parts) => {
                (parts.iter_mut()).try_for_each(|part| self.wrap_fluents(part))?;
            }
        }
        Ok(())
    }

    /// Lets a relation that may have rules hold also by being in the state.
    fn bridge_state(&mut self, relation: &Relation) {
        if let Some(any) = self.first_use(relation) {
            let is_true = self.keyword(Keyword::True, [any.pattern()]);
            self.bridge(any, [is_true]);
        }
    }

    /// The most general atom of a relation, unless the relation has its bridge already.
    fn first_use(&mut self, relation: &Relation) -> Option<Atom> {
        self.bridged.insert(relation.clone()).then(|| Atom {
            name: relation.name.clone(),
            args: (1..=relation.arity)
                .map(|number| variable(&format!("_{number}")))
                .collect(),
            span: self.end,
        })
    }

    fn operation(
        &mut self,
        Operation {
            mut clause,
            effects,
        }: Operation,
    ) -> Result<(), Stop> {
        self.conditions(&mut clause)?;
        let trigger = applies(&clause.head);
        if let Some(any) = self.first_use(&trigger.relation()) {
            let chosen = any.renamed(clause.head.name.clone()).pattern();
            let does = self.keyword(Keyword::Does, [variable("role"), chosen]);
            self.bridge(any, [self.has_control(), does]);
        }
        clause.body.insert(0, Condition::Atom(trigger));
        let size = weight(&clause.body);
        for effect in effects {
            self.ticker.tick(size)?;
            if let Some(head) = self.head_of(&effect, &clause.head) {
                let (body, span) = (clause.body.clone(), clause.span);
                self.written.push(Clause { head, body, span });
            }
        }
        Ok(())
    }

    /// The head of the rule for one effect of an operation.
    fn head_of(&mut self, effect: &Effect, operation: &Atom) -> Option<Atom> {
        let (Effect::Positive(atom) | Effect::Deletion(atom)) = effect;
        let (relation, span) = (atom.relation(), atom.span);
        let is_fluent = self.vocabulary.fluents.contains(&relation);
        let is_operation = self.vocabulary.operations.contains(&relation);
        let (message, hint) = match effect {
            Effect::Deletion(_) if is_fluent => return Some(deletes(atom.pattern(), span)),
            Effect::Positive(_)
                if is_fluent && (!is_operation || relation == operation.relation()) =>
            {
                return Some(Keyword::Next.atom(vec![atom.pattern()], span));
            }
            Effect::Positive(_) if !is_fluent && atom.pattern() != operation.pattern() => {
                return Some(applies(atom));
            }
            Effect::Positive(_) if is_fluent => {
                ("is both a fluent and an operation", "rename one of them")
            }
            Effect::Positive(_) => (
                "is an effect of itself",
                "if it is a fluent too, list it in `base`",
            ),
            Effect::Deletion(_) => (
                "is an operation, so it cannot be negated",
                "if it is a fluent too, list it in `base`",
            ),
        };
        (self.findings).error(
            Code::Operation,
            span,
            format!("`{relation}` {message}"),
            hint,
        );
        None
    }

    fn keyword<const N: usize>(&self, keyword: Keyword, args: [Pattern; N]) -> Condition {
        Condition::Atom(keyword.atom(args.into(), self.end))
    }

    fn has_control(&self) -> Condition {
        let control = Pattern::Apply(Name::new("control"), vec![variable("role")]);
        self.keyword(Keyword::True, [control])
    }

    fn bridge(&mut self, head: Atom, body: impl IntoIterator<Item = Condition>) {
        let (body, span) = (Vec::from_iter(body), self.end);
        self.bridges.push(Clause { head, body, span });
    }

    fn finish(mut self) -> Translation {
        let end = self.end;
        // The game reads these even if no condition does.
        for own in [
            relation("terminal", 0),
            relation("goal", 2),
            relation("legal", 1),
        ] {
            if self.vocabulary.fluents.contains(&own) {
                self.bridge_state(&own);
                self.vocabulary.views.insert(own);
            }
        }
        let [role, chosen, fluent] = ["role", "move", "fluent"].map(variable);
        let noop = Pattern::constant(Name::new("noop"));
        let is_role = self.keyword(Keyword::Role, [role.clone()]);
        let not = |condition| Condition::Not(Box::new(condition), end);
        let head = |keyword: Keyword, chosen: &Pattern| {
            keyword.atom(vec![role.clone(), chosen.clone()], end)
        };
        let lists = |name| {
            let (name, args) = (Name::new(name), vec![chosen.clone()]);
            Condition::Atom(Atom {
                name,
                args,
                span: end,
            })
        };
        if self.vocabulary.views.contains(&relation("legal", 1)) {
            self.bridge(
                head(Keyword::Legal, &chosen),
                [self.has_control(), lists("legal")],
            );
        }
        self.bridge(
            head(Keyword::Legal, &noop),
            [is_role.clone(), not(self.has_control())],
        );
        if self.vocabulary.views.contains(&relation("action", 1)) {
            self.bridge(
                head(Keyword::Input, &chosen),
                [is_role.clone(), lists("action")],
            );
            self.bridge(head(Keyword::Input, &noop), [is_role]);
        }
        let deletion = deletes(fluent.clone(), end);
        let has_deletions = (self.written.iter()).any(|clause| clause.head.name == deletion.name);
        let stays = [self.keyword(Keyword::True, [fluent.clone()])].into_iter();
        let stays = stays.chain(has_deletions.then(|| not(Condition::Atom(deletion))));
        self.bridge(Keyword::Next.atom(vec![fluent], end), stays);
        self.written.sort_by_key(|clause| clause.span);
        self.written.append(&mut self.bridges);
        self.written.extend(self.built_ins.first_rows(end));
        Translation {
            clauses: self.written,
            built_ins: self.built_ins.into_inputs(),
        }
    }
}
