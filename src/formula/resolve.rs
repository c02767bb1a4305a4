//! Checks the names in a formula or a program against the rules.

use std::collections::BTreeSet;

use hashbrown::HashSet;

use super::syntax::{
    Ast, Binder, Comparison, Construct, Fixpoint, Form, Prefix, Program, Reference, Threshold,
};
use crate::game::Game;
use crate::gdl::{Dependencies, Keyword, MAX_NESTING, Name, Pattern, Relation, Term};
use crate::source::{Code, Diagnostic, Source, Span, did_you_mean};

/// The atoms that formulas have in every game.
const BUILT_IN: [(&str, usize); 10] = [
    ("true", 0),
    ("false", 0),
    ("terminal", 0),
    ("initial", 0),
    ("true", 1),
    ("legal", 2),
    ("goal", 2),
    ("did", 2),
    ("does", 2),
    ("sees", 2),
];

/// How a subformula lies under negations.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Polarity {
    Even,
    Odd,
    Both,
}

pub(super) struct Resolver<'a> {
    game: &'a Game,
    pub(super) source: &'a Source,
    code: Code,
    derived: BTreeSet<Relation>,
    on_moves: HashSet<Relation>,
    functions: BTreeSet<Relation>,
    /// The variables in scope.
    variables: Vec<Name>,
    /// The enclosing fixpoints, each with the polarity of the current place within it.
    fixpoints: Vec<(Relation, Polarity)>,
    /// The game's own relations met so far.
    pub(super) relations: Vec<Relation>,
    /// Where the whole formula stands, if it may ask for a value.
    pub(super) whole: Option<Span>,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(game: &'a Game, source: &'a Source, code: Code) -> Self {
        let rules = game.rules().rules();
        let atoms = || {
            rules.iter().flat_map(|rule| {
                rule.atoms()
                    .into_iter()
                    .map(|(atom, _)| atom)
                    .chain([&rule.head])
            })
        };
        let mut functions = BTreeSet::new();
        let mut pending: Vec<&Pattern> = atoms().flat_map(|atom| &atom.args).collect();
        while let Some(pattern) = pending.pop() {
            if let Pattern::Apply(name, args) = pattern {
                functions.insert(Relation {
                    name: name.clone(),
                    arity: args.len(),
                });
                pending.extend(args);
            }
        }
        Self {
            game,
            source,
            code,
            derived: rules.iter().map(|rule| rule.head.relation()).collect(),
            on_moves: Dependencies::new(rules).dependants(Keyword::Does),
            functions,
            variables: Vec::new(),
            fixpoints: Vec::new(),
            relations: Vec::new(),
            whole: None,
        }
    }

    /// Whether the rules have a relation or a function of this name.
    pub(super) fn defines(&self, name: &str) -> bool {
        let least = Relation {
            name: Name::new(name),
            arity: 0,
        };
        [&self.derived, &self.functions].into_iter().any(|known| {
            let first = known.range(&least..).next();
            first.is_some_and(|first| first.name == least.name)
        })
    }

    pub(super) fn error(&self, message: String, span: Span) -> Diagnostic {
        Diagnostic::error(self.code, message, self.source, span)
    }

    /// Checks a program, and makes each `_` in a move a variable that is picked there.
    pub(super) fn resolve_program(&mut self, program: &mut Program) -> Result<(), Diagnostic> {
        let span = program.span;
        match &mut program.construct {
            Construct::Move(pattern) => {
                let wildcards = self
                    .with_wildcards(pattern, span, |this| this.check_bound(pattern, span))?
                    .0;
                *program =
                    program
                        .clone()
                        .picking(wildcards, span.start as usize, span.end as usize);
                Ok(())
            }
            Construct::Test(test) => self.resolve(test),
            Construct::Sequence(parts) | Construct::Choice(parts) => parts
                .iter_mut()
                .try_for_each(|part| self.resolve_program(part)),
            Construct::Repeat(body) => self.resolve_program(body),
            Construct::While(test, body) => {
                self.resolve(test)?;
                self.resolve_program(body)
            }
            Construct::If(test, yes, no) => {
                self.resolve(test)?;
                let mut branches = [yes].into_iter().chain(no);
                branches.try_for_each(|branch| self.resolve_program(branch))
            }
            Construct::Pick(name, body) => {
                self.bind(name, span)?;
                self.resolve_program(body)?;
                self.variables.pop();
                Ok(())
            }
        }
    }

    /// The variables that stand for a pattern's `_`s, and what a check gives with them in scope.
    fn with_wildcards<T>(
        &mut self,
        pattern: &Pattern,
        span: Span,
        check: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<(Vec<Name>, T), Diagnostic> {
        let variables = pattern.variables().into_iter();
        let wildcards: Vec<Name> = variables
            .filter(|name| name.is_generated())
            .cloned()
            .collect();
        if wildcards.len() > MAX_NESTING {
            return Err(self.error(format!("this has `_` more than {MAX_NESTING} times"), span));
        }
        let outer = self.variables.len();
        self.variables.extend(wildcards.iter().cloned());
        let checked = check(self)?;
        self.variables.truncate(outer);
        Ok((wildcards, checked))
    }

    /// Checks a formula. A bare fluent `f` becomes `true(f)`, and an atom gets an `exists` for
    /// each `_`.
    pub(super) fn resolve(&mut self, ast: &mut Ast) -> Result<(), Diagnostic> {
        let span = ast.span;
        match &mut ast.form {
            Form::Atom(pattern) => {
                let (wildcards, form) =
                    self.with_wildcards(pattern, span, |this| this.atom(pattern, span))?;
                let (start, end) = (span.start as usize, span.end as usize);
                *ast = Ast { form, span }.bound(Binder::Exists, wildcards, start, end);
            }
            Form::Recur(..) => {}
            Form::Compare(_, left, right) => [left, right]
                .into_iter()
                .try_for_each(|side| self.check_bound(side, span))?,
            Form::And(parts) | Form::Or(parts) => {
                parts.iter_mut().try_for_each(|part| self.resolve(part))?
            }
            Form::Until(a, b) | Form::Release(a, b) => {
                [a, b].into_iter().try_for_each(|part| self.resolve(part))?
            }
            Form::Iff(a, b) => [a, b]
                .into_iter()
                .try_for_each(|part| self.under(Polarity::Both, part))?,
            Form::Prefix(prefix, inner) => {
                if let Some(members) = prefix.coalition_mut() {
                    *members = members
                        .iter()
                        .flat_map(|own| self.spelled_out(own))
                        .collect();
                }
                let (group, only_players) = prefix.group();
                group
                    .iter()
                    .try_for_each(|member| self.check_role(member, only_players))?;
                self.check_objective(prefix, inner)?;
                match prefix {
                    Prefix::Not => self.under(Polarity::Odd, inner)?,
                    Prefix::KnowWhether(_) => self.under(Polarity::Both, inner)?,
                    Prefix::Odds(_, None) if self.whole != Some(span) => {
                        let error = self.error(
                            "`Pr=?` asks for a value, so it must be the whole formula".to_owned(),
                            span,
                        );
                        return Err(error.with_hint(
                            "put what it is about in brackets, or compare it, as in `Pr>=1/2`",
                        ));
                    }
                    Prefix::Odds(_, Some(Threshold(how, _))) => match how {
                        Comparison::Above | Comparison::AtLeast => self.resolve(inner)?,
                        Comparison::Below | Comparison::AtMost => {
                            self.under(Polarity::Odd, inner)?
                        }
                        Comparison::Equal | Comparison::Differs => {
                            self.under(Polarity::Both, inner)?
                        }
                    },
                    _ => self.resolve(inner)?,
                }
            }
            Form::Bound(_, name, body) => {
                self.bind(name, span)?;
                self.resolve(body)?;
                self.variables.pop();
            }
            Form::Fixpoint(fixpoint) => self.resolve_fixpoint(fixpoint, span)?,
        }
        Ok(())
    }

    fn resolve_fixpoint(&mut self, fixpoint: &mut Fixpoint, span: Span) -> Result<(), Diagnostic> {
        let parameters = &fixpoint.parameters;
        for (position, name) in parameters.iter().enumerate() {
            self.check_bound(&Pattern::Variable(name.clone()), span)?;
            if parameters[..position].contains(name) {
                return Err(self.error(format!("?{name} stands for two arguments"), span));
            }
        }
        let relation = Relation {
            name: fixpoint.name.clone(),
            arity: parameters.len(),
        };
        self.fixpoints.push((relation, Polarity::Even));
        self.resolve(&mut fixpoint.body)?;
        self.fixpoints.pop();
        Ok(())
    }

    /// The members that one of a coalition stands for: `ALL` is every role, unless it is one.
    fn spelled_out(&self, member: &Reference) -> Vec<Reference> {
        let all = Term::named("ALL", []);
        if member.pattern != Pattern::from(&all) || self.game.role_id(&all).is_some() {
            return vec![member.clone()];
        }
        let reference = |role: &Term| Reference {
            pattern: role.into(),
            span: member.span,
        };
        self.game.roles().iter().map(reference).collect()
    }

    /// Brings a variable into scope.
    fn bind(&mut self, name: &Name, span: Span) -> Result<(), Diagnostic> {
        if name.is_generated() {
            return Err(self.misplaced_wildcard(span));
        }
        if self.variables.contains(name) {
            return Err(self
                .error(format!("?{name} is already bound here"), span)
                .with_hint("give the inner variable another name"));
        }
        self.variables.push(name.clone());
        Ok(())
    }

    fn under(&mut self, change: Polarity, ast: &mut Ast) -> Result<(), Diagnostic> {
        let outer = self.fixpoints.clone();
        for (_, polarity) in &mut self.fixpoints {
            *polarity = match (*polarity, change) {
                (Polarity::Even, Polarity::Odd) => Polarity::Odd,
                (Polarity::Odd, Polarity::Odd) => Polarity::Even,
                _ => Polarity::Both,
            };
        }
        self.resolve(ast)?;
        self.fixpoints = outer;
        Ok(())
    }

    fn misplaced_wildcard(&self, span: Span) -> Diagnostic {
        self.error(
            "`_` can stand only inside an atom or a move".to_owned(),
            span,
        )
        .with_hint("name the variable, as in `exists ?x . …`")
    }

    fn check_bound(&self, pattern: &Pattern, span: Span) -> Result<(), Diagnostic> {
        match pattern
            .variables()
            .into_iter()
            .find(|name| !self.variables.contains(name))
        {
            Some(name) if name.is_generated() => Err(self.misplaced_wildcard(span)),
            Some(name) => Err(self
                .error(format!("?{name} is not bound"), span)
                .with_hint(format!("bind it, as in `forall ?{name} . …`"))),
            None => Ok(()),
        }
    }

    fn check_role(
        &self,
        Reference { pattern, span }: &Reference,
        only_players: bool,
    ) -> Result<(), Diagnostic> {
        self.check_bound(pattern, *span)?;
        let name = match (pattern.to_term(), pattern) {
            (Some(name), _) => name,
            (None, Pattern::Variable(_)) => return Ok(()),
            (None, Pattern::Apply(..)) => {
                return Err(self.error("expected a role or a variable".to_owned(), *span));
            }
        };
        match self.game.role_id(&name) {
            None => Err(self
                .error(format!("the game has no role `{name}`"), *span)
                .with_hint(self.game.suggest_role(&name))),
            Some(role) if only_players && !self.game.players().contains(&role) => Err(self.error(
                format!("`{name}` is not a player, so it has no knowledge"),
                *span,
            )),
            Some(_) => Ok(()),
        }
    }

    fn check_objective(&self, prefix: &Prefix, objective: &Ast) -> Result<(), Diagnostic> {
        let expected = match (prefix, &objective.form) {
            (
                _,
                Form::Until(..)
                | Form::Release(..)
                | Form::Prefix(Prefix::Finally(None) | Prefix::Globally(None), _),
            ) => return Ok(()),
            (Prefix::KnowHow(_), _) => "`F`, `G` or `(… U …)` without a bound",
            (_, Form::Prefix(Prefix::Next(_) | Prefix::Finally(_) | Prefix::Globally(_), _)) => {
                return Ok(());
            }
            (Prefix::CanForce(_) | Prefix::CannotAvoid(_), _) => "`X`, `F`, `G` or `(… U …)`",
            _ => return Ok(()),
        };
        Err(self.error(
            format!("a strategy operator must be followed by {expected}"),
            objective.span,
        ))
    }

    fn atom(&mut self, pattern: &Pattern, span: Span) -> Result<Form, Diagnostic> {
        self.check_bound(pattern, span)?;
        let Pattern::Apply(name, args) = pattern else {
            if pattern.variables().into_iter().any(Name::is_generated) {
                return Err(self.misplaced_wildcard(span));
            }
            return Err(self
                .error("a variable is not a formula".to_owned(), span)
                .with_hint(format!("write `true({pattern})` for a fluent")));
        };
        let relation = Relation {
            name: name.clone(),
            arity: args.len(),
        };
        if let Some((_, polarity)) = self
            .fixpoints
            .iter()
            .rfind(|(bound, _)| bound.arity == args.len() && bound.name.as_str() == name.as_str())
        {
            return match polarity {
                Polarity::Even => Ok(Form::Recur(name.clone(), args.clone())),
                _ => Err(self.error(format!("{name} stands under a negation, so the fixpoint is not monotone"), span)
                    .with_hint("the left of `->` counts as one negation, and `<->` and `Kw` as both one and none")),
            };
        }
        if BUILT_IN.contains(&(name.folded(), args.len())) {
            if let [role, value] = &args[..] {
                self.check_role(
                    &Reference {
                        pattern: role.clone(),
                        span,
                    },
                    false,
                )?;
                if name.folded() == "goal" {
                    let args = vec![role.clone(), value.as_goal_value()];
                    return Ok(Form::Atom(Pattern::Apply(name.clone(), args)));
                }
            }
        } else if self.derived.contains(&relation) && !self.on_moves.contains(&relation) {
            self.relations.push(relation);
        } else if self.functions.contains(&relation) {
            return Ok(Form::Atom(Pattern::Apply(
                Keyword::True.relation().name,
                vec![pattern.clone()],
            )));
        } else {
            return Err(self.unknown(&relation, span));
        }
        Ok(Form::Atom(pattern.clone()))
    }

    fn unknown(&self, relation: &Relation, span: Span) -> Diagnostic {
        if self.derived.contains(relation) {
            return self.error(
                format!(
                    "`{}` depends on `does`, so it is not true or false in a state",
                    relation.name
                ),
                span,
            );
        }
        let built_in = BUILT_IN.map(|(name, arity)| Relation {
            name: Name::new(name),
            arity,
        });
        let fixpoints = || self.fixpoints.iter().map(|(own, _)| own);
        let all =
            || (fixpoints().chain(&built_in)).chain(self.derived.iter().chain(&self.functions));
        let known = || all().filter(|other| !other.name.is_generated());
        let hint = match known().find(|other| other.name == relation.name) {
            _ if relation.name.folded() == "knows" => {
                Some("in a formula, write `K[r] p` or `C p`".to_owned())
            }
            Some(other) => Some(format!("`{}` has arity {}", other.name, other.arity)),
            None => did_you_mean(relation.name.as_str(), known().map(|other| &other.name)),
        };
        self.error(
            format!("the game has no relation or fluent `{relation}`"),
            span,
        )
        .with_optional_hint(hint)
    }
}
