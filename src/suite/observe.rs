//! Finds what a game does, for each kind of entry.

use std::time::Duration;

use hashbrown::HashSet;
use serde_json::{Map, Value, json};

use super::file::{CheckEntry, PlayEntry, Section};
use super::judge::{Findings, IN_ROUND, Observed, canonical};
use crate::analysis::{Occurrence, Stats};
use crate::check::{Check, Outcome, Request, Verdict};
use crate::compile::Evaluation;
use crate::error::Error;
use crate::formula::{Query, spelled};
use crate::game::{Game, PlayError, TraceFile};
use crate::gdl::Term;
use crate::limits::{Budget, Stop};
use crate::session::{Engine, Session};
use crate::source::{Code, Diagnostic, Source, Span};
use crate::wording::abridged;

const NO_PLAYER: &str = "there is no player to make it for";

/// One entry being run.
pub(super) struct Trial<'a> {
    pub(super) source: &'a Source,
    pub(super) span: Span,
    /// What messages call the entry.
    pub(super) title: String,
    pub(super) expected: &'a Value,
    pub(super) budget: &'a Budget,
}

fn settled(document: Value) -> Observed {
    Observed::Values(Findings {
        values: document.as_object().cloned().unwrap_or_default(),
        ..Findings::default()
    })
}

fn counts(stats: &Stats) -> Value {
    let mut document = json!(stats);
    let players = document["players"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(player, own)| (player.clone(), own["information_sets"].clone()));
    document["information_sets"] = Value::Object(players.collect());
    document
}

/// The length of a list, or of the longest among those of some roles.
fn longest(lists: &Value) -> usize {
    match lists {
        Value::Object(roles) => roles.values().map(longest).max().unwrap_or(0),
        _ => lists.as_array().map_or(0, Vec::len),
    }
}

impl Trial<'_> {
    fn fault(&self, cause: &dyn std::fmt::Display) -> Diagnostic {
        let message = format!("in {}, {cause}", self.title);
        Diagnostic::error(Code::TestFile, message, self.source, self.span)
    }

    fn roles_in(&self, key: &str) -> impl Iterator<Item = &String> {
        self.expected[key]
            .as_object()
            .into_iter()
            .flat_map(Map::keys)
    }

    pub(super) fn count(&self, session: &mut Session) -> Result<Observed, Error> {
        let with_knowledge = self.expected["information_sets"].is_object();
        let blank = || {
            with_knowledge
                .then(Stats::with_knowledge)
                .unwrap_or_default()
        };
        self.require_players(session.game(), &["information_sets", "expected_goals"])?;
        let mut stats = session.count(blank(), None, self.budget)?;
        if ["expected_goals", "expected_length"]
            .iter()
            .any(|key| !self.expected[key].is_null())
        {
            session.add_odds(&mut stats, self.budget)?;
        }
        stats.stopped.map_or(Ok(()), Err)?;
        let mut document = counts(&stats);
        // A cyclic game has a count for every round, so a list may go past the usual end.
        for key in ["developments", "information_sets"] {
            let length = longest(&self.expected[key]);
            if stats.cyclic == Some(true) && length > longest(&document[key]) {
                let deeper = session.count(blank(), Some(length - 1), self.budget)?;
                let stop = deeper.stopped.filter(|&stop| stop != Stop::Rounds);
                stop.map_or(Ok(()), Err)?;
                document[key] = counts(&deeper)[key].take();
            }
        }
        Ok(settled(document))
    }

    pub(super) fn cover(&self, session: &Session) -> Result<Observed, Error> {
        let coverage = session.cover(Duration::ZERO, true, self.budget)?;
        if coverage.verdict() == Verdict::Unknown {
            return Err(coverage.stopped().unwrap_or(Stop::Timeout).into());
        }
        let silent = coverage
            .rules()
            .filter(|&(_, own)| own == Occurrence::Never);
        Ok(Observed::Values(Findings {
            values: Map::from_iter([("verdict".to_owned(), json!(coverage.verdict()))]),
            reason: (coverage.verdict() == Verdict::Fails).then(|| {
                format!(
                    "rules that never fire: {}",
                    abridged(silent.map(|(place, _)| place), 20)
                )
            }),
            ..Findings::default()
        }))
    }

    pub(super) fn tabulate(&self, session: &mut Session) -> Result<Observed, Error> {
        let keys = Section::Knowledge.usual_keys();
        self.require_players(session.game(), keys)?;
        let table = session.knowledge(self.budget)?;
        table.stopped().map_or(Ok(()), Err)?;
        let (mut document, mut news) = (json!({"always": {}, "first": {}, "never": {}}), None);
        for (column, player) in table.players.iter().enumerate() {
            let mut lists = [const { Vec::new() }; 3];
            let expected = Vec::from_iter(keys.iter().map(|key| self.expected_items(key, player)));
            for (fluent, insights) in &table.rows {
                let first = insights[column].first_known.flatten();
                let (list, item) = match (insights[column].always_known, first) {
                    (Some(true), _) => (0, fluent.to_string()),
                    (_, Some(round)) => (1, format!("{fluent}{IN_ROUND}{round}")),
                    (_, None) => (2, fluent.to_string()),
                };
                let is_new =
                    |items: &HashSet<String>| !items.contains(&canonical(keys[list], &json!(item)));
                if first.is_some() && expected[list].as_ref().is_some_and(is_new) {
                    news.get_or_insert_with(|| {
                        format!("G !K[{}] true({})", spelled(player), spelled(fluent))
                    });
                }
                lists[list].push(item);
            }
            for (key, list) in keys.iter().zip(lists) {
                document[key][player.to_string()] = list.into();
            }
        }
        // The first play on which a player learns the first thing that has changed.
        let shown = news
            .map(|formula| session.check(&Request::default().with_formula(&formula), self.budget));
        Ok(Observed::Values(Findings {
            values: document.as_object().cloned().unwrap_or_default(),
            outcomes: shown.and_then(Result::ok),
            ..Findings::default()
        }))
    }

    /// The items that a key lists for a role, without their spelling.
    fn expected_items(&self, key: &str, role: &Term) -> Option<HashSet<String>> {
        let mut lists = self.expected[key].as_object()?.iter();
        let (_, items) = lists.find(|(name, _)| name.parse().ok().as_ref() == Some(role))?;
        Some(
            items
                .as_array()?
                .iter()
                .map(|item| canonical(key, item))
                .collect(),
        )
    }

    fn require_players(&self, game: &Game, keys: &[&str]) -> Result<(), Diagnostic> {
        for name in keys.iter().flat_map(|key| self.roles_in(key)) {
            let role = game.role_named(name).map_err(|cause| self.fault(&cause))?;
            if !game.players().contains(&role) {
                return Err(self.fault(&format!("{name} is not a player")));
            }
        }
        Ok(())
    }

    pub(super) fn check(
        &self,
        session: &mut Session,
        entry: &CheckEntry,
    ) -> Result<Observed, Error> {
        let outcomes = session.check(&self.request(session.game(), entry)?, self.budget)?;
        if outcomes.is_empty() {
            return Err(self.fault(&NO_PLAYER).into());
        }
        let mut findings = Findings::default();
        let query = entry
            .formula
            .as_ref()
            .and_then(|own| Query::parse(own, session.game()).ok());
        let asks_for_value = query.is_some_and(|own| own.asks_for_value());
        let is_compared = |key: &&str| {
            *key == "verdict" || *key == "value" && asks_for_value || !self.expected[key].is_null()
        };
        for key in ["verdict", "round", "guaranteed", "value"]
            .into_iter()
            .filter(is_compared)
        {
            let answers = outcomes
                .iter()
                .map(|outcome| (outcome, self.answer(entry, outcome, key)));
            let known = answers
                .clone()
                .filter_map(|(outcome, value)| Some((outcome.role(), value?)));
            let known = Vec::from_iter(known);
            if let Some(other) = known.iter().find(|(_, value)| *value != known[0].1) {
                let [first, other] =
                    [&known[0], other].map(|(role, value)| format!("{value} for {}", json!(role)));
                let reason = format!(
                    "the players differ, so each needs a check with its `role`: {key} is {first}, but {other}"
                );
                return Ok(Observed::Impossible(reason, Some(outcomes.clone())));
            }
            let value = match answers.clone().find(|(_, value)| value.is_none()) {
                None => known[0].1.clone(),
                Some((outcome, _)) => {
                    findings.open.push(key);
                    findings
                        .reason
                        .get_or_insert_with(|| self.why_open(entry, outcome, key));
                    json!((key == "verdict").then_some(Verdict::Unknown))
                }
            };
            findings.values.insert(key.to_owned(), value);
        }
        findings.outcomes = Some(outcomes);
        Ok(Observed::Values(findings))
    }

    fn request(&self, game: &Game, entry: &CheckEntry) -> Result<Request, Diagnostic> {
        // Only exploring promises the earliest round.
        let engine = if entry.round.is_some() && entry.engine == Engine::Auto {
            Engine::Explore
        } else {
            entry.engine
        };
        let mut request = Request::default().with_view(entry.view).with_engine(engine);
        request.expected = entry.verdict;
        if let Some(rounds) = entry.rounds {
            request = request.with_rounds(rounds);
        }
        let role = entry.role.as_ref().map(|name| game.role_named(name));
        let role = role.transpose().map_err(|cause| self.fault(&cause))?;
        if let Some(check) = entry.property {
            if role
                .is_some_and(|role| !(check.is_for_each_player() && game.players().contains(&role)))
            {
                return Err(self.fault(&NO_PLAYER));
            }
            return Ok(role
                .into_iter()
                .fold(request.with_check(check), Request::for_player));
        }

        // A fault in the formula is shown at its place in the file.
        let formula = entry.formula.as_deref().unwrap_or_default();
        Query::parse(formula, game)
            .map_err(|error| self.fault(&error.message).with_optional_hint(error.hint))?;
        Ok(request.with_formula(formula))
    }

    /// An outcome's value for a key, if that was found. Null says that there is no such thing.
    fn answer(&self, entry: &CheckEntry, outcome: &Outcome, key: &str) -> Option<Value> {
        let verdict = Some(outcome.verdict()).filter(|&verdict| verdict != Verdict::Unknown)?;
        let is_forcing = matches!(
            entry.property,
            Some(Check::StrongWinnability | Check::KnowsHowToWin)
        );
        match key {
            "verdict" => Some(json!(verdict)),
            "guaranteed" if is_forcing => outcome.guaranteed.map(|score| json!(score)),
            "guaranteed" => Some(Value::Null),
            "value" => Some(json!(outcome.value())),
            _ => {
                // A verdict stands even when a limit leaves it without its trace. A failure to
                // win never has one.
                let is_about_winning = is_forcing || entry.property == Some(Check::Winnability);
                let still_fails = verdict == Verdict::Fails && entry.verdict == Some(verdict);
                let may_be_lost = self.budget.check().is_err() || still_fails && !is_about_winning;
                (outcome.round().is_some() || !may_be_lost).then(|| json!(outcome.round()))
            }
        }
    }

    fn why_open(&self, entry: &CheckEntry, outcome: &Outcome, key: &str) -> String {
        let own = outcome.reason.clone();
        let stop = self.budget.check().err().map(|stop| stop.to_string());
        let reason = own
            .filter(|_| outcome.verdict() == Verdict::Unknown)
            .or(stop);
        reason.unwrap_or_else(|| match (key, entry.rounds) {
            ("round", _) => "no trace was found that shows a round".to_owned(),
            (_, Some(rounds)) => format!("it was not settled within `rounds = {rounds}`"),
            _ => "it was not settled within the limits".to_owned(),
        })
    }

    pub(super) fn play(&self, session: &mut Session, entry: &PlayEntry) -> Result<Observed, Error> {
        let (game, budget) = (&session.game().clone(), self.budget);
        let mut trace = TraceFile::written_in(self.source, Some(self.title.clone()));
        for (round, moves) in entry.moves.iter().enumerate() {
            let span = entry.round_spans.get(round).copied().unwrap_or(self.span);
            let entries = moves
                .iter()
                .map(|(role, chosen)| (role.clone(), chosen.clone(), span));
            trace.add_round(game, span, entries, budget)?;
        }
        let keys = ["legal", "sees", "goal"].into_iter();
        for role in keys.flat_map(|key| self.roles_in(key)) {
            game.role_named(role).map_err(|cause| self.fault(&cause))?;
        }
        let system = session.system(&[], Evaluation::Prompt, budget)?;
        let played = match trace.play(&system, budget) {
            Err(PlayError::Illegal(illegal)) => {
                let error = trace.blame(&illegal);
                let start = error.span.unwrap_or(self.span).start;
                let reason = format!(
                    "{}:{}: {}{}",
                    self.source.name(),
                    self.source.line_at(start as usize).0,
                    error.message,
                    error
                        .hint
                        .map(|hint| format!("; {hint}"))
                        .unwrap_or_default()
                );
                return Ok(Observed::Impossible(reason, None));
            }
            Err(PlayError::Failed(error)) => return Err(error),
            Ok(played) => played,
        };
        Ok(settled(json!(played.current())))
    }
}
