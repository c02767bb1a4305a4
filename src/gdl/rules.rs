//! The validated rules of a game.

use std::sync::Arc;

use super::callers::bind_inputs;
use super::dependencies::Dependencies;
use super::domain::Domain;
use super::draft::Draft;
use super::goals::unpad_goals;
use super::introspection::{self, use_knows};
use super::operations::tabulate;
use super::repair::OpenHelpers;
use super::rule::{Keyword, Rule};
use super::validity::validate;
use crate::error::Error;
use crate::limits::{Budget, Stop};
use crate::source::{Code, Diagnostic, Diagnostics, Severity, Source};

/// Rules that have one meaning. They are cheap to clone.
#[derive(Clone, Debug)]
pub struct Rules(Arc<Validated>);

#[derive(Debug)]
struct Validated {
    source: Source,
    rules: Vec<Rule>,
    warnings: Vec<Diagnostic>,
    is_introspective: bool,
    domain: Option<Domain>,
}

impl Rules {
    /// Reads a game in prefix KIF or infix form, whichever the text is.
    ///
    /// # Errors
    ///
    /// Every syntax error and breach of validity in the text.
    pub fn parse(source: &Source) -> Result<Self, Diagnostics> {
        let budget = Budget::unlimited();
        let read = Draft::read(source, &budget).and_then(|draft| Self::of_draft(draft, &budget));
        read.unwrap_or_else(|stop| {
            Err(Diagnostic::about_file(Code::Unreadable, stop.to_string(), source).into())
        })
    }

    /// Like [`parse`](Self::parse), but ends when the budget does.
    ///
    /// # Errors
    ///
    /// Those of `parse`, or the limit that was reached.
    pub fn parse_within(source: &Source, budget: &Budget) -> Result<Self, Error> {
        log::debug!("reading {}: {} bytes", source.name(), source.text().len());
        Ok(Self::of_draft(Draft::read(source, budget)?, budget)??)
    }

    /// Validates the rules and makes them safe.
    pub(crate) fn of_draft(
        draft: Draft,
        budget: &Budget,
    ) -> Result<Result<Self, Diagnostics>, Stop> {
        let Draft {
            mut rules,
            built_ins,
            mut findings,
            ..
        } = draft;
        let ticker = &mut budget.ticker();
        let dependencies = Dependencies::within(&rules, ticker)?;
        validate(&rules, &dependencies, &mut findings, ticker)?;
        let helpers = OpenHelpers::find(&rules, &built_ins, &dependencies, ticker)?;
        introspection::validate(
            &rules,
            &dependencies,
            &helpers.inputs,
            &mut findings,
            ticker,
        )?;
        helpers.repair(&mut rules, &dependencies.in_play(), &mut findings, ticker)?;
        if !findings.has_errors() {
            let levels = dependencies.levels();
            bind_inputs(&mut rules, &helpers.inputs, &built_ins, &levels, ticker)?;
            helpers.explain(&rules, &mut findings, ticker)?;
            unpad_goals(&mut rules, &mut findings, ticker)?;
            tabulate(&mut rules, &built_ins, &mut findings, budget)?;
        }
        if findings.has_errors() {
            return Ok(Err(Diagnostics(findings.into_sorted().into())));
        }
        Ok(Ok(Self(Arc::new(Validated {
            source: findings.source().clone(),
            is_introspective: use_knows(&rules),
            rules,
            warnings: findings.into_sorted(),
            domain: None,
        }))))
    }

    /// Where the game breaks the GDL specification in a way that has one sensible reading.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// The same rules, if they keep to the GDL specification.
    ///
    /// # Errors
    ///
    /// Each of the [`warnings`](Self::warnings), as an error.
    pub fn strictly(self) -> Result<Self, Diagnostics> {
        let as_error = |warning: &Diagnostic| warning.clone().with_severity(Severity::Error);
        match self.warnings() {
            [] => Ok(self),
            warnings => Err(Diagnostics(warnings.iter().map(as_error).collect())),
        }
    }

    /// Other rules for the same source. They must be safe and valid.
    pub(crate) fn replaced(&self, rules: Vec<Rule>) -> Self {
        Self(Arc::new(Validated {
            source: self.source().clone(),
            is_introspective: use_knows(&rules),
            rules,
            warnings: Vec::new(),
            domain: None,
        }))
    }

    /// Makes a static relation of one argument an infinite set of interchangeable objects, besides
    /// those that its facts name. For `item`, they are called `item1`, `item2` and so on.
    ///
    /// [`Session::check`](crate::Session::check) then answers for the infinite game. All else sees
    /// the objects that `mentions` names, and a few more. So a trace can be played if its text is given.
    ///
    /// ```
    /// # use epigame::*;
    /// let (budget, source) = (Budget::unlimited(), Source::read("games/bounded-shop.kif".as_ref())?);
    /// let rules = Rules::parse(&source)?.with_infinite("item", "", &budget)?;
    /// let request = Request::default().with_formula("A G exists ?i . item(?i) & !in_shop(?i)");
    /// let outcomes = Game::new(&rules, &budget)?.check(&request, &budget)?;
    /// assert_eq!(outcomes[0].verdict(), Verdict::Holds);
    /// assert_eq!(outcomes[0].abstraction().map(|own| own.bound), Some(4));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// When the relation cannot be made infinite, or the budget ends.
    pub fn with_infinite(
        &self,
        relation: &str,
        mentions: &str,
        budget: &Budget,
    ) -> Result<Self, Error> {
        if self.domain().is_some() {
            let message = "only one relation can be infinite";
            return Err(Diagnostic::about_file(Code::Infinite, message, self.source()).into());
        }
        let domain = Domain::new(relation, self.rules(), self.source(), budget)?;
        Ok(Self(Arc::new(Validated {
            source: self.source().clone(),
            rules: domain.rules_with(self.rules(), &domain.sample(mentions)),
            warnings: self.warnings().to_vec(),
            is_introspective: self.is_introspective(),
            domain: Some(domain),
        })))
    }

    /// The relation that has been made [infinite](Self::with_infinite).
    pub(crate) fn domain(&self) -> Option<&Domain> {
        self.0.domain.as_ref()
    }

    /// Whether they are GDL-III: they use the keyword `knows`.
    pub(crate) fn is_introspective(&self) -> bool {
        self.0.is_introspective
    }

    /// The rules for a machine that reads `knows` from hidden fluents. They start with these rules.
    pub(crate) fn runnable(&self) -> Self {
        match self.is_introspective() {
            true => self.replaced(introspection::with_hidden_fluents(self.rules())),
            false => self.clone(),
        }
    }

    pub(crate) fn source(&self) -> &Source {
        &self.0.source
    }

    /// The safe rules, in file order.
    pub(crate) fn rules(&self) -> &[Rule] {
        &self.0.rules
    }

    pub(crate) fn has_sees_rule(&self) -> bool {
        self.rules().iter().any(|rule| rule.defines(Keyword::Sees))
    }
}
