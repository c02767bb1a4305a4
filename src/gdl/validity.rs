//! The conditions that make rules a game, and the breaches that have one sensible reading.

use hashbrown::HashSet;

use super::dependencies::Dependencies;
use super::diagnostic::{Code, Diagnostic};
use super::rule::{Atom, Keyword, Relation, Rule};
use super::safety::make_safe;
use super::source::{Source, Span};
use super::term::Pattern;

pub(super) struct Validator<'a> {
    source: &'a Source,
    dependencies: Dependencies,
    defined: HashSet<Relation>,
    needed: HashSet<Relation>,
    on_moves: HashSet<Relation>,
    on_state: HashSet<Relation>,
    /// The kinds of warning already given for each recursive component.
    warned: Vec<(Code, Option<usize>)>,
    pub(super) findings: Vec<Diagnostic>,
}

impl<'a> Validator<'a> {
    pub(super) fn new(rules: &[Rule], source: &'a Source) -> Self {
        let dependencies = Dependencies::new(rules);
        Self {
            source,
            defined: rules.iter().map(|rule| rule.head.relation()).collect(),
            needed: dependencies.needed_in_play(),
            on_moves: dependencies.dependants(Keyword::Does),
            on_state: dependencies.dependants(Keyword::True),
            dependencies,
            warned: Vec::new(),
            findings: Vec::new(),
        }
    }

    fn error(&mut self, code: Code, span: Span, message: String, hint: &str) {
        self.findings
            .push(Diagnostic::error(code, message, self.source, span).with_hint(hint));
    }

    fn warn(&mut self, code: Code, span: Span, message: String, hint: &str) {
        self.findings
            .push(Diagnostic::warning(code, message, self.source, span).with_hint(hint));
    }

    /// Checks a rule, and returns the safe rules that stand for it.
    pub(super) fn check(&mut self, rule: &Rule) -> Vec<Rule> {
        self.check_head(&rule.head);
        let atoms = rule.atoms();
        for &(atom, positive) in &atoms {
            self.check_keyword(atom);
            self.check_dependency(&rule.head, atom);
            self.check_recursion(rule, &atoms, atom, positive);
        }
        self.check_safety(rule)
    }

    fn check_head(&mut self, head: &Atom) {
        let relation = head.relation();
        let hint = match (relation.keyword(), head.name.folded(), head.args.len()) {
            (Some(Keyword::True), ..) => {
                "use `init` for the initial state and `next` for later ones"
            }
            (Some(Keyword::Does), ..) => "use `legal` to say which moves can be made",
            (_, "not", 1) | (_, "distinct", 2) | (_, "or" | "and", 1..) => {
                "a head is one plain atom; a `)` may have closed the rule before it too early"
            }
            _ => return,
        };
        self.error(
            Code::ReservedHead,
            head.span,
            format!("`{}` cannot be the head of a rule or a fact", head.name),
            hint,
        );
    }

    fn check_keyword(&mut self, atom: &Atom) {
        let relation = atom.relation();
        if matches!(relation.keyword(), Some(Keyword::Next | Keyword::Sees)) {
            self.warn(
                Code::KeywordInBody,
                atom.span,
                format!("`{}` stands in a rule body", atom.name),
                "it is read as an ordinary derived relation",
            );
        }
        if let Some(arity) = relation
            .misused_keyword_arity()
            .filter(|_| !self.defined.contains(&relation))
        {
            let message = format!("`{}` takes {arity}, not {}", atom.name, relation.arity);
            self.warn(
                Code::KeywordArity,
                atom.span,
                message,
                "it is read as an undefined relation, which is false",
            );
        }
    }

    fn check_dependency(&mut self, head: &Atom, atom: &Atom) {
        let read = atom.relation();
        match head.relation().keyword() {
            Some(Keyword::Legal | Keyword::Goal | Keyword::Terminal)
                if self.on_moves.contains(&read) =>
            {
                let message = format!("`{}` depends on `does` through this condition", head.name);
                self.error(
                    Code::DependsOnMoves,
                    atom.span,
                    message,
                    "record the move in a fluent with `next`, and test that",
                );
            }
            Some(Keyword::Init | Keyword::Role)
                if self.on_moves.contains(&read) || self.on_state.contains(&read) =>
            {
                let message = format!(
                    "`{}` depends on the state or the moves through this condition",
                    head.name
                );
                self.error(
                    Code::DependsOnState,
                    atom.span,
                    message,
                    "it may use only static relations",
                );
            }
            _ => {}
        }
    }

    fn check_recursion(
        &mut self,
        rule: &Rule,
        atoms: &[(&Atom, bool)],
        atom: &Atom,
        positive: bool,
    ) {
        let component = self.dependencies.component(&rule.head.relation());
        let is_recursive = |atom: &Atom| self.dependencies.component(&atom.relation()) == component;
        let code = if positive {
            Code::RecursionRestriction
        } else {
            Code::Unstratified
        };
        if !is_recursive(atom)
            || !self.needed.contains(&atom.relation())
            || self.warned.contains(&(code, component))
        {
            return;
        }
        let (message, hint) = if positive {
            let outside = atoms
                .iter()
                .filter(|(other, positive)| *positive && !is_recursive(other));
            let bounded: HashSet<_> = outside.flat_map(|(other, _)| other.variables()).collect();
            let is_bounded = |arg: &&Pattern| {
                rule.head.args.contains(arg)
                    || arg.variables().iter().all(|name| bounded.contains(name))
            };
            let Some(arg) = atom.args.iter().find(|arg| !is_bounded(arg)) else {
                return;
            };
            (
                format!(
                    "{arg} is bound only inside the recursion of `{}`",
                    atom.name
                ),
                "the least model is taken, as long as it is finite",
            )
        } else {
            (
                format!(
                    "`{}` depends on itself through this negation",
                    rule.head.name
                ),
                "this is accepted as long as no ground atom depends on its own negation",
            )
        };
        self.warned.push((code, component));
        self.warn(code, atom.span, message, hint);
    }

    fn check_safety(&mut self, rule: &Rule) -> Vec<Rule> {
        let repair = match make_safe(rule) {
            Ok(repair) => repair,
            Err(name) => {
                let message = format!("the variable ?{name} is not bound by a positive condition");
                if self.needed.contains(&rule.head.relation()) {
                    self.error(
                        Code::UnsafeVariable,
                        rule.span,
                        message,
                        "add a condition that lists its values, in every branch of an `or`",
                    );
                } else {
                    self.warn(
                        Code::IgnoredRule,
                        rule.span,
                        message,
                        "the game does not use this rule, so it is ignored",
                    );
                }
                return Vec::new();
            }
        };
        if let Some(name) = repair.unbound_role {
            self.warn(
                Code::UnboundRole,
                rule.head.span,
                format!("the role ?{name} is not bound"),
                "it is read as every role",
            );
        }
        for (span, name) in repair.wildcards {
            self.warn(
                Code::NegatedWildcard,
                span,
                format!("?{name} occurs only inside this negation"),
                "it is read as \"there is none\"",
            );
        }
        repair.rules
    }
}
