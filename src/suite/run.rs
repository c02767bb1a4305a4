//! Runs one regression file.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::bless::{self, Section};
use super::discover::{Target, fault};
use super::file::{CheckEntry, Info, PlayEntry, Programs, StatsEntry, TestFile};
use crate::check::{Agenda, Engine, Outcome, Question, Settings, Stats, Verdict, run};
use crate::error::Error;
use crate::explore::{ByRole, Evaluation, Game, Information, Playback, ReplayError, Trace};
use crate::gdl::{Diagnostic, Rules, Source, parse_term};
use crate::golog::Setup;
use crate::limits::Budget;
use crate::logic::Query;
use crate::machine::Status;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Standing {
    Passed,
    Failed,
    /// A limit ended it, which is never a pass.
    Unknown,
    /// Its expectations were rewritten.
    Blessed,
}

#[derive(Debug, Serialize)]
pub(crate) struct Difference {
    pub(crate) key: String,
    pub(crate) expected: Value,
    pub(crate) got: Value,
}

#[derive(Debug, Serialize)]
pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) status: Standing,
    pub(crate) differences: Vec<Difference>,
    pub(crate) reason: Option<String>,
    #[serde(skip)]
    pub(crate) time: Duration,
}

pub(crate) struct FileResult {
    pub(crate) path: String,
    pub(crate) cases: Result<Vec<Case>, Error>,
}

/// What a game did, or why that could not be found.
enum Observed {
    Values(Map<String, Value>, Option<String>),
    Impossible(String),
}

pub(crate) struct Runner<'a> {
    /// Only the cases whose file or name contains this are run.
    pub(crate) filter: &'a str,
    pub(crate) bless: bool,
    /// A fresh budget for each case.
    pub(crate) budget: &'a (dyn Fn() -> Budget + Sync),
}

impl Runner<'_> {
    pub(crate) fn run(&self, target: &Target) -> FileResult {
        FileResult {
            path: target.file.display().to_string(),
            cases: self.cases(target),
        }
    }

    fn cases(&self, target: &Target) -> Result<Vec<Case>, Error> {
        let load = |path: &Path| Game::new(&Rules::parse(&Source::read(path)?)?, &(self.budget)());
        let source = match &target.game {
            Some(game) if !target.file.exists() && self.bless => Source::new(
                &target.file.display().to_string(),
                &bless::outline(game, &load(game)?),
            ),
            Some(game) if !target.file.exists() => {
                return Err(fault(game, "the game has no regression file")
                    .with_hint("--bless creates one")
                    .into());
            }
            _ => Source::read(&target.file)?,
        };
        let file = TestFile::parse(&source)?;
        let game = load(&target.find_game(file.game.as_deref())?)?;
        let game = match file.info {
            Some(Info::Perfect) => game.with_information(Information::Perfect),
            Some(Info::Imperfect) => game.with_information(Information::Imperfect),
            Some(Info::Auto) | None => game,
        };
        let setup = |more: &Programs| -> Result<Setup, Error> {
            let mut setup = Setup::new(game.clone());
            for (role, path) in file
                .programs
                .iter()
                .filter(|(role, _)| !more.contains_key(*role))
                .chain(more)
            {
                setup.follow(role, &Source::read(&target.beside(path))?)?;
            }
            Ok(setup)
        };
        let (mut cases, mut updates) = (Vec::new(), Vec::new());
        let mut try_case = |name: String,
                            section: Section,
                            expected: Value,
                            observe: &dyn Fn(&Budget) -> Result<Observed, Error>|
         -> Result<(), Error> {
            if name.contains(self.filter) || source.name().contains(self.filter) {
                let (start, observed) = (Instant::now(), observe(&(self.budget)()));
                let case = self.judge(name, section, &expected, observed)?;
                if case.status == Standing::Blessed {
                    updates.extend(case.differences.iter().map(|difference| {
                        (section, difference.key.clone(), difference.got.clone())
                    }));
                }
                cases.push(Case {
                    time: start.elapsed(),
                    ..case
                });
            }
            Ok(())
        };
        if let Some(entry) = &file.stats {
            try_case(
                "stats".to_owned(),
                Section::Stats,
                json!(entry),
                &|budget| count(entry, &setup(&Programs::new())?, budget),
            )?;
        }
        for (number, entry) in file.check.iter().enumerate() {
            try_case(
                check_name(entry),
                Section::Check(number),
                json!(entry),
                &|budget| check(entry, &setup(&entry.programs)?, target, budget),
            )?;
        }
        for (number, entry) in file.play.iter().enumerate() {
            let name = entry
                .name
                .clone()
                .unwrap_or_else(|| format!("play {}", number + 1));
            try_case(name, Section::Play(number), json!(entry), &|budget| {
                play(entry, &setup(&Programs::new())?, target, budget)
            })?;
        }
        if !updates.is_empty() {
            bless::rewrite(&target.file, &source, &updates)?;
        }
        Ok(cases)
    }

    fn judge(
        &self,
        name: String,
        section: Section,
        expected: &Value,
        observed: Result<Observed, Error>,
    ) -> Result<Case, Error> {
        let case = |status, differences, reason| {
            Ok(Case {
                name,
                status,
                differences,
                reason,
                time: Duration::ZERO,
            })
        };
        let (got, reason) = match observed {
            Ok(Observed::Values(got, reason)) => (got, reason),
            Ok(Observed::Impossible(reason)) => {
                return case(Standing::Failed, Vec::new(), Some(reason));
            }
            Err(Error::Stopped(stop)) => {
                return case(Standing::Unknown, Vec::new(), Some(stop.to_string()));
            }
            Err(invalid) => return Err(invalid),
        };
        // An entry that expects nothing yet is missing its usual keys.
        let is_blank = got.keys().all(|key| expected[key].is_null());
        let compared = got.iter().filter(|(key, _)| {
            !expected[*key].is_null()
                || section.usual_keys().contains(&key.as_str()) && (is_blank || *key == "verdict")
        });
        let differences = compared.map(|(key, got)| Difference {
            key: key.clone(),
            expected: expected[key].clone(),
            got: narrowed(got, &expected[key]),
        });
        let differences: Vec<_> = differences
            .filter(|difference| {
                canonical(&difference.key, &difference.expected)
                    != canonical(&difference.key, &difference.got)
            })
            .collect();
        match (
            differences.is_empty(),
            got.get("verdict")
                .is_some_and(|verdict| verdict == "unknown"),
        ) {
            (true, _) => case(Standing::Passed, differences, None),
            (false, true) => case(Standing::Unknown, differences, reason),
            (false, false) if self.bless => case(Standing::Blessed, differences, None),
            (false, false) => case(Standing::Failed, differences, reason),
        }
    }
}

/// Of a value for each role, those for the roles that are expected, spelled as they are there.
fn narrowed(got: &Value, expected: &Value) -> Value {
    let (Value::Object(got), Value::Object(expected)) = (got, expected) else {
        return got.clone();
    };
    let own = |role: &String| {
        got.iter()
            .find(|(other, _)| parse_term(other) == parse_term(role))
            .map_or(Value::Null, |(_, value)| value.clone())
    };
    Value::Object(
        expected
            .keys()
            .map(|role| (role.clone(), own(role)))
            .collect(),
    )
}

/// A value without its spelling and, unless it is a count for each round, without its order.
fn canonical(key: &str, value: &Value) -> String {
    match value {
        Value::String(text) => {
            parse_term(text).map_or(text.clone(), |term| term.to_string().to_lowercase())
        }
        Value::Object(roles) => format!(
            "{:?}",
            Vec::from_iter(roles.values().map(|own| canonical(key, own)))
        ),
        Value::Array(items) if matches!(key, "developments" | "information_sets") => format!(
            "{:?}",
            Vec::from_iter(items.iter().map(|item| canonical(key, item)))
        ),
        Value::Array(items) => format!(
            "{:?}",
            BTreeSet::from_iter(items.iter().map(|item| canonical(key, item)))
        ),
        _ => value.to_string(),
    }
}

fn values(document: Value, reason: Option<String>) -> Observed {
    Observed::Values(document.as_object().cloned().unwrap_or_default(), reason)
}

fn count(entry: &StatsEntry, setup: &Setup, budget: &Budget) -> Result<Observed, Error> {
    let stats = Stats::new(setup, None, entry.information_sets.is_some(), budget)?;
    stats.stopped.map_or(Ok(()), Err)?;
    let mut document = json!(stats);
    let players = document["players"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(player, own)| (player.clone(), own["information_sets"].clone()));
    document["information_sets"] = Value::Object(players.collect());
    Ok(values(document, None))
}

fn check_name(entry: &CheckEntry) -> String {
    let subject = [
        entry.property.map(|check| check.to_string()),
        entry.formula.clone(),
        entry.role.clone(),
    ];
    entry
        .name
        .clone()
        .unwrap_or_else(|| subject.into_iter().flatten().collect::<Vec<_>>().join(" "))
}

fn check(
    entry: &CheckEntry,
    setup: &Setup,
    target: &Target,
    budget: &Budget,
) -> Result<Observed, Error> {
    let game = &setup.game;
    let in_file = |error: Diagnostic| {
        fault(
            &target.file,
            format!("in the check `{}`, {}", check_name(entry), error.message),
        )
        .with_optional_hint(error.hint)
    };
    let question = match entry.property {
        Some(check) => Question::Check(check),
        None => Question::Formula(
            Query::parse(entry.formula.as_deref().unwrap_or_default(), game).map_err(in_file)?,
        ),
    };
    let role = entry
        .role
        .as_ref()
        .map(|name| {
            game.role_named(name)
                .map_err(|cause| fault(&target.file, cause))
        })
        .transpose()?;
    // Only exploring promises the earliest round.
    let engine = if entry.round.is_some() && entry.engine == Engine::Auto {
        Engine::Explore
    } else {
        entry.engine
    };
    let agenda = Agenda::new(
        vec![question],
        Settings {
            view: entry.view,
            rounds: entry.rounds,
            engine,
            only_player: role,
            ..Settings::default()
        },
    );
    let outcomes = run(setup, &agenda, budget, |_| {})?;
    let summary = |outcome: &Outcome| {
        json!({
            "verdict": outcome.verdict(),
            "round": outcome.round(),
            "guaranteed": outcome.guaranteed.flatten(),
        })
    };
    let Some(first) = outcomes
        .iter()
        .find(|outcome| outcome.verdict() == Verdict::Unknown)
        .or(outcomes.first())
    else {
        return Err(fault(
            &target.file,
            format!("the check `{}` is for no player", check_name(entry)),
        )
        .into());
    };
    let expected = json!(entry);
    let differs = |other: &&Outcome| {
        ["verdict", "round", "guaranteed"].iter().any(|key| {
            (*key == "verdict" || !expected[key].is_null())
                && summary(other)[key] != summary(first)[key]
        })
    };
    Ok(
        match outcomes
            .iter()
            .find(differs)
            .filter(|_| first.verdict() != Verdict::Unknown)
        {
            Some(other) => {
                let [first, other] = [first, other]
                    .map(|outcome| format!("{} for {}", summary(outcome), json!(outcome.role())));
                Observed::Impossible(format!(
                    "the players differ, so each needs a check with its `role`: {first}, but {other}"
                ))
            }
            None => values(summary(first), first.reason.clone()),
        },
    )
}

fn play(
    entry: &PlayEntry,
    setup: &Setup,
    target: &Target,
    budget: &Budget,
) -> Result<Observed, Error> {
    let (game, system) = (&setup.game, setup.system(&[], Evaluation::Prompt, budget)?);
    let moves = entry.moves.iter().map(|moves| {
        game.joint_move(
            moves
                .iter()
                .map(|(role, chosen)| (role.as_str(), chosen.clone())),
        )
    });
    let trace = Trace::new(
        game.roles(),
        moves
            .collect::<Result<_, _>>()
            .map_err(|cause| fault(&target.file, format!("in a play, {cause}")))?,
    );
    let expected = json!(entry);
    for role in ["legal", "sees", "goal"]
        .iter()
        .filter_map(|key| expected[key].as_object())
        .flat_map(Map::keys)
    {
        game.role_named(role)
            .map_err(|cause| fault(&target.file, format!("in a play, {cause}")))?;
    }
    let played = match Playback::of(&system, &trace, budget) {
        Err(ReplayError::Illegal(illegal)) => return Ok(Observed::Impossible(illegal.to_string())),
        Err(ReplayError::Failed(error)) => return Err(error),
        Ok(played) => played,
    };
    let (end, roles) = (played.current(), game.roles());
    let [legal, sees, goal] =
        [&end.legal, &end.percepts, &end.goals].map(|lists| ByRole(roles, lists));
    Ok(values(
        json!({"terminal": end.status == Status::Terminal, "true": end.fluents, "legal": legal, "sees": sees, "goal": goal}),
        None,
    ))
}
