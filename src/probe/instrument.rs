//! A copy of a game whose goals and percepts say which conditions are met.

use crate::error::Error;
use crate::game::Game;
use crate::gdl::{Dependencies, Keyword, Literal, Name, Pattern, Rule, Term};
use crate::limits::Budget;
use crate::source::Span;
use crate::why::{Rulebook, Timing};

/// A condition to watch for.
#[derive(Clone)]
pub(crate) struct Probe {
    /// It is met where one of these safe conjunctions is.
    pub(crate) bodies: Vec<Vec<Literal>>,
    /// Whether it is judged in transitions, and not in states.
    pub(crate) is_about_moves: bool,
}

/// Each rule that its author wrote, with the probe of whether it fires. Facts are left out, and so
/// are the rules behind `base`, `input` and `sees_xml` alone, which are no part of play.
pub(crate) fn written_rules<'r>(game: &'r Game, rulebook: &Rulebook) -> Vec<(&'r Rule, Probe)> {
    let rules = game.rules().rules();
    let dependencies = Dependencies::new(rules);
    let heads = rules.iter().map(|rule| rule.head.relation());
    let claims = dependencies.upstream(heads.filter(|head| {
        matches!(head.keyword(), Some(Keyword::Base | Keyword::Input))
            || head.name.folded() == "sees_xml"
    }));
    let in_play = dependencies.in_play();
    let counts = |rule: &&Rule| {
        let head = rule.head.relation();
        rule.is_written() && (in_play.has(&head) || !claims.has(&head))
    };
    let probe = |group: &'r [Rule]| {
        let own = Vec::from_iter(group.iter().filter(counts));
        let first = *own.first()?;
        Some((
            first,
            Probe {
                is_about_moves: (own.iter())
                    .any(|rule| rulebook.timing(&rule.head.relation()) == Timing::Move),
                bodies: own.iter().map(|rule| rule.body.clone()).collect(),
            },
        ))
    };
    rules
        .chunk_by(|rule, next| rule.span == next.span)
        .filter_map(probe)
        .collect()
}

/// The game with the same states and moves, in which the first role has the number of each probe
/// that is met as a goal value or as a percept.
pub(super) fn instrumented(game: &Game, probes: &[Probe], budget: &Budget) -> Result<Game, Error> {
    let outputs = [Keyword::Goal, Keyword::Sees];
    let private = outputs.map(|keyword| Name::generated(keyword.signature().0));
    let privatise = |atom: &mut crate::gdl::Atom| {
        if let Some(at) = outputs.iter().position(|&own| atom.keyword() == Some(own)) {
            atom.name = private[at].clone();
        }
    };
    let (mut rules, mut ticker) = (Vec::new(), budget.ticker());
    for rule in game.rules().rules() {
        ticker.tick(rule.weight())?;
        let mut rule = rule.clone();
        privatise(&mut rule.head);
        rules.push(rule);
    }
    for (number, probe) in probes.iter().enumerate() {
        let args = [&game.roles()[0], &label(number)].map(Pattern::from);
        let head = outputs[usize::from(probe.is_about_moves)].atom(args.into(), Span::default());
        rules.extend(
            probe
                .bodies
                .iter()
                .map(|body| Rule::new(head.clone(), body.clone())),
        );
    }
    (rules.iter_mut()).for_each(|rule| rule.edit_atoms(|atom| atom.edit_subject(&privatise)));
    if game.rules().is_introspective() {
        // What is known still follows from the players' own percepts.
        let args = ["role", "percept"].map(|name| Pattern::Variable(Name::generated(name)));
        let head = Keyword::Sees.atom(args.into(), Span::default());
        let own = Literal::Positive(head.renamed(private[1].clone()));
        rules.push(Rule::new(head, vec![own]));
    }
    game.with_rules(rules, budget)
}

/// The goal value or percept of a probe.
pub(super) fn label(number: usize) -> Term {
    Term::new(Name::generated(&number.to_string()), [])
}
