//! The action theory of section 4 of De Giacomo, Lespérance and Pearce: each relation's
//! completion, with situation arguments.

mod programs;

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::{HashMap, HashSet};

use super::rules_text::Spelling;
use crate::error::Error;
use crate::files::Buffer;
use crate::game::Game;
use crate::gdl::{Atom, Dependencies, Keyword, Literal, Name, Pattern, Relation, Rule};
use crate::limits::{Budget, Stop, Ticker};
use crate::session::Session;
use crate::source::{Code, Diagnostic};
use crate::wording::listed;

const RESERVED: [&str; 19] = [
    "holds",
    "does",
    "legalm",
    "goal",
    "terminal",
    "sees",
    "poss",
    "do",
    "tick",
    "exists",
    "true",
    "false",
    "s0",
    "s_",
    "a_",
    "rulelegal",
    "currprog",
    "transm",
    "finalm",
];

struct Writer<'a> {
    ticker: Ticker<'a>,
    /// The first relation to be written with each name and number of arguments.
    owners: HashMap<Relation, Relation>,
    spelling: Spelling,
    on_state: HashSet<Relation>,
    on_moves: HashSet<Relation>,
    defined: HashSet<Relation>,
    /// What `legal` is called. With programs, `LegalM` is what those allow.
    legal: &'static str,
}

pub(super) fn axioms(session: &Session, budget: &Budget) -> Result<String, Error> {
    let game = session.game();
    let dependencies = Dependencies::new(game.rules().rules());
    let (needed, tested) = (
        dependencies.in_play(),
        dependencies.upstream(session.tested()),
    );
    let rules: Vec<_> = game
        .rules()
        .rules()
        .iter()
        .filter(|rule| needed.has(&rule.head.relation()) || tested.has(&rule.head.relation()))
        .collect();
    refuse_recursion(game, &rules, &dependencies)?;
    budget.check()?;
    let mut writer = Writer {
        ticker: budget.ticker(),
        owners: HashMap::new(),
        spelling: Spelling::new(game.rules().rules(), &RESERVED),
        on_state: dependencies.dependants(Keyword::True),
        on_moves: dependencies.dependants(Keyword::Does),
        defined: rules.iter().map(|rule| rule.head.relation()).collect(),
        legal: if session.has_programs() {
            "RuleLegal"
        } else {
            "LegalM"
        },
    };
    let agents: Vec<_> = game
        .roles()
        .iter()
        .map(|role| writer.term(&role.into()))
        .collect();
    let moves: Vec<_> = (1..=agents.len())
        .map(|number| format!("?m{number}"))
        .collect();
    let each = |part: &dyn Fn(&String, &String) -> String, joint: &str| {
        agents
            .iter()
            .zip(&moves)
            .map(|(agent, own)| part(agent, own))
            .collect::<Vec<_>>()
            .join(joint)
    };
    let mut text = Buffer::new(budget);
    text.push(&format!(
        "% Free variables are universal. Distinct terms name distinct objects, and there are no others.

% Actions
Poss(tick({tick}), s_) <-> {}.
Does(?r, ?m, tick({tick})) <-> {}.
",
        each(&|agent, own| format!("LegalM({agent}, {own}, s_)"), " & "),
        each(&|agent, own| format!("(?r = {agent} & ?m = {own})"), " | "),
        tick = listed(&moves),
    ))?;
    let keywords = [
        ("Initial situation", Keyword::Init),
        ("Legal moves", Keyword::Legal),
        ("Successor state", Keyword::Next),
        ("Goals", Keyword::Goal),
        ("Termination", Keyword::Terminal),
        ("Percepts", Keyword::Sees),
    ];
    let mut by_relation: BTreeMap<Relation, Vec<&Rule>> = BTreeMap::new();
    rules.iter().for_each(|rule| {
        by_relation
            .entry(rule.head.relation())
            .or_default()
            .push(rule)
    });
    for (title, keyword) in keywords {
        let relation = keyword.relation();
        let rules = by_relation.remove(&relation).unwrap_or_default();
        text.push(&format!("\n% {title}\n"))?;
        text.push(&writer.completion(&relation, &rules)?)?;
    }
    text.push("\n% Abbreviations\n")?;
    for (relation, rules) in &by_relation {
        text.push(&writer.completion(relation, rules)?)?;
    }
    if session.has_programs() {
        text.push(&writer.programs(game, session.behaviours())?)?;
    }
    Ok(text.into_text())
}

fn refuse_recursion(
    game: &Game,
    rules: &[&Rule],
    dependencies: &Dependencies,
) -> Result<(), Diagnostic> {
    let component = |atom: &Atom| dependencies.component(&atom.relation());
    let Some(rule) = rules.iter().find(|rule| {
        rule.atoms()
            .iter()
            .any(|(atom, _)| component(atom) == component(&rule.head))
    }) else {
        return Ok(());
    };
    let cycle: BTreeSet<_> = rules
        .iter()
        .filter(|other| component(&other.head) == component(&rule.head))
        .map(|other| other.head.relation())
        .collect();
    let message = format!(
        "first-order axioms cannot define the recursion through {}",
        listed(cycle)
    );
    Err(Diagnostic::error(
        Code::Export,
        message,
        game.rules().source(),
        rule.span,
    ))
}

impl Writer<'_> {
    fn word(&mut self, name: &Name) -> String {
        let is_plain = name
            .as_str()
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
        self.spelling
            .of(name, is_plain && !RESERVED.contains(&name.folded()))
    }

    fn term(&mut self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Variable(name) if name.integer().is_some() => {
                format!("?{}", self.spelling.of(name, false))
            }
            // `?X` and `?x` are one variable.
            Pattern::Variable(name) => format!("?{}", self.word(&Name::new(name.folded()))),
            Pattern::Apply(name, args) => apply(
                self.word(name),
                args.iter().map(|arg| self.term(arg)).collect(),
            ),
        }
    }

    fn atom(&mut self, relation: &Relation, mut args: Vec<String>) -> String {
        let (name, context): (_, &[&str]) = match relation.keyword() {
            Some(Keyword::True) => ("Holds".to_owned(), &["s_"]),
            Some(Keyword::Init) => ("Holds".to_owned(), &["S0"]),
            Some(Keyword::Next) => ("Holds".to_owned(), &["do(a_, s_)"]),
            Some(Keyword::Does) => ("Does".to_owned(), &["a_"]),
            Some(Keyword::Legal) => (self.legal.to_owned(), &["s_"]),
            Some(Keyword::Goal) => ("Goal".to_owned(), &["s_"]),
            Some(Keyword::Terminal) => ("Terminal".to_owned(), &["s_"]),
            Some(Keyword::Sees) => ("Sees".to_owned(), &["a_", "s_"]),
            _ if !self.defined.contains(relation) => return "false".to_owned(),
            _ => {
                let context: &[&str] = match () {
                    () if self.on_moves.contains(relation) => &["a_", "s_"],
                    () if self.on_state.contains(relation) => &["s_"],
                    () => &[],
                };
                (self.predicate(relation, context.len()), context)
            }
        };
        args.extend(context.iter().map(|&part| part.to_owned()));
        apply(name, args)
    }

    /// Added arguments must not make one relation look like another of the same name.
    fn predicate(&mut self, relation: &Relation, added: usize) -> String {
        let written = Relation {
            name: relation.name.clone(),
            arity: relation.arity + added,
        };
        if self.owners.entry(written).or_insert(relation.clone()) == relation {
            self.word(&relation.name)
        } else {
            self.spelling.of(
                &Name::new(&format!("{}\n{}", relation.name, relation.arity)),
                false,
            )
        }
    }

    /// The head's arguments are the numbered variables, which no rule keeps.
    fn completion(&mut self, relation: &Relation, rules: &[&Rule]) -> Result<String, Stop> {
        let parameters: Vec<_> = (1..=relation.arity)
            .map(|number| format!("?{number}"))
            .collect();
        let mut cases = Vec::new();
        for rule in rules {
            self.ticker.tick(256 * (1 + rule.body.len()))?;
            let mut parts: Vec<_> = parameters
                .iter()
                .zip(&rule.head.args)
                .map(|(parameter, arg)| format!("{parameter} = {}", self.term(arg)))
                .collect();
            let positive = rule.atoms().into_iter().filter(|(_, positive)| *positive);
            let bound: BTreeSet<_> = positive.flat_map(|(atom, _)| atom.variables()).collect();
            parts.extend(
                rule.body
                    .iter()
                    .map(|literal| self.condition(literal, &bound)),
            );
            cases.push(self.exists(bound.iter().copied(), joined(parts, " & ", "true")));
        }
        Ok(format!(
            "{} <->\n    {}.\n",
            self.atom(relation, parameters),
            joined(cases, "\n  | ", "false")
        ))
    }

    fn exists<'a>(&mut self, variables: impl Iterator<Item = &'a Name>, body: String) -> String {
        let variables: Vec<_> = variables
            .map(|name| self.term(&Pattern::Variable(name.clone())))
            .collect();
        if variables.is_empty() {
            format!("({body})")
        } else {
            format!("(exists {} . {body})", variables.join(" "))
        }
    }

    fn condition(&mut self, literal: &Literal, bound: &BTreeSet<&Name>) -> String {
        match literal {
            Literal::Positive(atom) | Literal::Negative(atom) => {
                let args = atom.args.iter().map(|arg| self.term(arg)).collect();
                let text = self.atom(&atom.relation(), args);
                let unbound: BTreeSet<_> = atom
                    .variables()
                    .into_iter()
                    .filter(|name| !bound.contains(name))
                    .collect();
                match literal {
                    Literal::Positive(_) => text,
                    _ if unbound.is_empty() => format!("!{text}"),
                    _ => format!("!{}", self.exists(unbound.into_iter(), text)),
                }
            }
            Literal::Distinct(a, b) => format!("{} != {}", self.term(a), self.term(b)),
            Literal::Equal(a, b) => format!("!({} != {})", self.term(a), self.term(b)),
            Literal::Any(branches) => {
                let branches = branches.iter().map(|branch| {
                    joined(
                        branch
                            .iter()
                            .map(|inner| self.condition(inner, bound))
                            .collect(),
                        " & ",
                        "true",
                    )
                });
                format!("({})", joined(branches.collect(), " | ", "false"))
            }
        }
    }
}

fn apply(name: String, args: Vec<String>) -> String {
    if args.is_empty() {
        name
    } else {
        format!("{name}({})", listed(args))
    }
}

fn joined(parts: Vec<String>, operator: &str, unit: &str) -> String {
    if parts.is_empty() {
        unit.to_owned()
    } else {
        parts.join(operator)
    }
}
