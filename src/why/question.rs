//! Reads the atom that a user asks about.

use std::collections::BTreeSet;

use super::rulebook::{Rulebook, Timing};
use crate::game::Game;
use crate::gdl::{Atom, Keyword, Name, Pattern, Relation, knowledge_in, parse_pattern};
use crate::source::{Code, Diagnostic, Source, Span, did_you_mean};

impl Rulebook<'_> {
    /// As in a formula, a name is a relation of the game or, failing that, a fluent.
    pub(crate) fn read_atom(&self, text: &str, game: &Game) -> Result<Pattern, Diagnostic> {
        let source = Source::new("<atom>", text.trim());
        let refuse = |message: String| {
            Diagnostic::error(
                Code::Formula,
                message,
                &source,
                (0..source.text().len()).into(),
            )
        };
        let Some(atom @ Pattern::Apply(..)) = parse_pattern(text) else {
            let hint = "write one such as `legal(ann, call)` or `(goal ann ?value)`";
            return Err(refuse("this is not an atom".to_owned()).with_hint(hint));
        };

        let atom = with_capitals_varying(atom, game);
        if let Some(known) = self.read_knows(&atom, game) {
            let hint = "ask a formula with `K` or `C`, as in `check --after`";
            return known.ok_or_else(|| {
                refuse("no rule asks whether such an atom is known".to_owned()).with_hint(hint)
            });
        }
        let (relation, fluents) = (atom.relation(), fluent_functions(game));
        let rules = self.rules_for(&relation);
        let is_fluent = |relation: &Relation| fluents.contains(relation);
        let atom = match (relation.keyword(), atom.args()) {
            (Some(Keyword::Goal), [role, value]) => {
                Keyword::Goal.pattern([role.clone(), value.as_goal_value()])
            }
            (
                Some(Keyword::True | Keyword::Next | Keyword::Init),
                [fluent @ Pattern::Apply(..)],
            ) if !is_fluent(&fluent.relation()) => {
                let message = format!("the game has no fluent `{}`", fluent.relation());
                return Err(refuse(message).with_optional_hint(hint(&fluent.relation(), &fluents)));
            }
            (Some(_), _) => atom,
            _ if (rules.iter().flat_map(|rule| rule.atoms()))
                .any(|(own, _)| own.name.is_bookkeeping()) =>
            {
                let message = format!("`{relation}` has a variable that only its callers bind");
                return Err(refuse(message).with_hint("ask about an atom that depends on it"));
            }
            _ if !rules.is_empty() => atom,
            _ if is_read(game, &relation) && !is_fluent(&relation) => atom,
            (_, [role, chosen]) if relation.name.folded() == "did" => {
                Keyword::Does.pattern([role.clone(), chosen.clone()])
            }
            _ if is_fluent(&relation) => Keyword::True.pattern([atom]),
            _ => {
                let keywords = Keyword::ALL.map(Keyword::relation);
                let known = BTreeSet::from_iter(self.relations().chain(&fluents).chain(&keywords));
                let message = format!("the game has no relation or fluent `{relation}`");
                return Err(refuse(message).with_optional_hint(hint(&relation, known)));
            }
        };

        use Keyword::{Does, Goal, Legal, Sees};
        if let Some(Legal | Does | Goal | Sees) = atom.relation().keyword()
            && let Some(role) = atom.args()[0].to_term()
            && game.role_id(&role).is_none()
        {
            let message = format!("the game has no role `{role}`");
            return Err(refuse(message).with_hint(game.suggest_role(&role)));
        }
        Ok(atom)
    }

    /// If an atom is GDL-III's `knows`: it, provided that the game keeps track of its kind.
    fn read_knows(&self, atom: &Pattern, game: &Game) -> Option<Option<Pattern>> {
        let mut own = Atom {
            name: atom.relation().name,
            args: atom.args().to_vec(),
            span: Span::default(),
        };
        own.read_knows(&|relation| {
            !self.rules_for(relation).is_empty() && self.timing(relation) != Timing::Move
        });
        let mut tracked = game.rules().rules().iter().flat_map(knowledge_in);
        (game.rules().is_introspective() && own.relation().is_knows()).then(|| {
            let kind = own.generalised().pattern();
            tracked
                .any(|other| other.generalised().pattern() == kind)
                .then(|| own.pattern())
        })
    }
}

/// Reads an argument with a capital as a variable, unless the game has such a constant.
fn with_capitals_varying(atom: Pattern, game: &Game) -> Pattern {
    fn vary(term: &Pattern, is_constant: &dyn Fn(&Name) -> bool) -> Pattern {
        match term {
            Pattern::Apply(name, args) if !args.is_empty() => Pattern::Apply(
                name.clone(),
                args.iter().map(|arg| vary(arg, is_constant)).collect(),
            ),
            Pattern::Apply(name, _)
                if name.as_str().starts_with(char::is_uppercase) && !is_constant(name) =>
            {
                Pattern::Variable(name.clone())
            }
            _ => term.clone(),
        }
    }
    // Where capitals start variables, letter case tells `X` from `x`.
    let has_marks = game.rules().source().text().contains('?');
    let is_constant = |name: &Name| {
        let mut found = false;
        let mut note = |part: &Pattern| {
            found |= matches!(part, Pattern::Apply(own, _) if own == name && (has_marks || own.as_str() == name.as_str()));
        };
        game.rules()
            .rules()
            .iter()
            .for_each(|rule| rule.for_each_term(&mut |term| term.walk(&mut note)));
        found
    };
    if atom.args().is_empty() {
        atom
    } else {
        vary(&atom, &is_constant)
    }
}

fn is_read(game: &Game, relation: &Relation) -> bool {
    let mut conditions = game.rules().rules().iter().flat_map(|rule| rule.atoms());
    conditions.any(|(atom, _)| atom.relation() == *relation)
}

/// The functions that may be fluents: those written as one or, if some rule sets a variable, all.
fn fluent_functions(game: &Game) -> BTreeSet<Relation> {
    use Keyword::{Base, Init, Next, True};
    let (mut written, mut all, mut is_open) = (BTreeSet::new(), BTreeSet::new(), false);
    for rule in game.rules().rules() {
        for atom in rule
            .atoms()
            .into_iter()
            .map(|(atom, _)| atom)
            .chain([&rule.head])
        {
            match (atom.keyword(), &atom.args[..]) {
                (Some(True | Next | Init | Base), [fluent @ Pattern::Apply(..)]) => {
                    written.insert(fluent.relation());
                }
                (Some(Next | Init), _) => is_open = true,
                _ => {}
            }
        }
        rule.for_each_term(&mut |term| {
            term.walk(&mut |part| {
                all.extend(matches!(part, Pattern::Apply(..)).then(|| part.relation()))
            });
        });
    }
    if is_open { all } else { written }
}

fn hint<'a>(wanted: &Relation, known: impl IntoIterator<Item = &'a Relation>) -> Option<String> {
    let known = Vec::from_iter(known.into_iter().filter(|own| !own.name.is_generated()));
    match known.iter().find(|own| own.name == wanted.name) {
        Some(own) => Some(format!("`{}` has arity {}", own.name, own.arity)),
        None => did_you_mean(
            wanted.name.as_str(),
            known.iter().map(|own| Name::as_str(&own.name)),
        ),
    }
}
