//! Runs regression files.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde_json::json;

use super::bless;
use super::discover::{SuiteFile, discover, fault};
use super::edit::Update;
use super::file::{Info, Programs, Section, TestFile};
use super::judge::{Case, CaseStatus, Observed};
use super::observe::Trial;
use super::results::{FileResult, SuiteResults};
use super::threads::side_by_side;
use crate::error::Error;
use crate::game::{Game, Information};
use crate::gdl::Rules;
use crate::limits::Budget;
use crate::session::Session;
use crate::source::{Diagnostic, Diagnostics, Source};

/// Regression files to run.
///
/// ```
/// # use epigame::*;
/// let results = Suite::find(&["games/monty-hall.kif"])?.run(&Budget::unlimited());
/// assert_eq!(results.verdict(), Verdict::Holds);
/// assert!(results.count(CaseStatus::Passed) > 7);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Suite {
    files: Vec<SuiteFile>,
    filter: String,
    bless: bool,
    timeout: Option<Duration>,
}

/// A regression file with its game.
struct Loaded<'a> {
    target: &'a SuiteFile,
    source: Source,
    file: TestFile,
    game: Game,
    warnings: Vec<Diagnostic>,
}

/// What entries must have in common to share a session.
#[derive(PartialEq, Eq)]
struct Setup {
    programs: Programs,
    /// The infinite relation, with the moves of a play, which may name its objects.
    infinite: Option<(String, String)>,
}

impl Suite {
    /// Each path is a game, a regression file, or a folder to search for `*.test.toml`.
    ///
    /// # Errors
    ///
    /// When a path cannot be read.
    pub fn find(paths: &[impl AsRef<Path>]) -> Result<Self, Diagnostics> {
        let paths = Vec::from_iter(paths.iter().map(|path| path.as_ref().to_owned()));
        Ok(Self {
            files: discover(&paths)?,
            filter: String::new(),
            bless: false,
            timeout: None,
        })
    }

    /// Runs only the tests whose file or name contains a text.
    #[must_use]
    pub fn with_filter(mut self, text: &str) -> Self {
        self.filter = text.to_owned();
        self
    }

    /// Limits the time for each test, and for reading each game.
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Makes the run rewrite the files to expect what the games do now, and create the file of a
    /// game that was named.
    #[must_use]
    pub fn blessing(mut self) -> Self {
        self.bless = true;
        self
    }

    /// The files that a run will read, as far as that is known without reading them.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.files
            .iter()
            .flat_map(SuiteFile::likely_inputs)
            .collect()
    }

    /// Runs the files, as many at once as rayon has threads.
    pub fn run(&self, budget: &Budget) -> SuiteResults {
        let mut files = side_by_side(&self.files, |target| self.run_file(target, budget));
        files.sort_by(|a, b| a.path.cmp(&b.path));
        SuiteResults::new(files)
    }

    fn timed(&self, budget: &Budget) -> Budget {
        (self.timeout.into_iter()).fold(budget.clone(), Budget::with_timeout)
    }

    fn run_file(&self, target: &SuiteFile, budget: &Budget) -> FileResult {
        let mut inputs = target.likely_inputs();
        let suite = self.load(target, &mut inputs, &self.timed(budget));
        FileResult {
            path: target.file.display().to_string(),
            warnings: suite
                .as_ref()
                .map_or(Vec::new(), |suite| suite.warnings.clone()),
            cases: suite.and_then(|suite| self.cases(&suite, budget)),
            inputs,
        }
    }

    fn load<'a>(
        &self,
        target: &'a SuiteFile,
        inputs: &mut Vec<PathBuf>,
        budget: &Budget,
    ) -> Result<Loaded<'a>, Error> {
        let load = |path: &Path| {
            let rules = Rules::parse_within(&Source::read(path)?, budget)?;
            Game::new(&rules, budget)
        };
        let (source, loaded) = match &target.game {
            Some(path) if !target.file.exists() && self.bless => {
                let (game, name) = (load(path)?, target.file.display().to_string());
                (Source::new(&name, &bless::outline(path, &game)), Some(game))
            }
            Some(path) if !target.file.exists() => {
                return Err(fault(path, "the game has no regression file")
                    .with_hint("--bless creates one")
                    .into());
            }
            _ => (Source::read(&target.file)?, None),
        };
        let file = TestFile::parse(&source, budget)?;
        let of_checks = file.check.iter().flat_map(|entry| entry.programs.values());
        let named = file
            .game
            .iter()
            .chain(file.programs.values())
            .chain(of_checks);
        inputs.extend(named.map(|name| target.beside(name)));
        let game = match loaded {
            Some(game) => game,
            None => load(&target.find_game(file.game.as_deref())?)?,
        };
        let slips = match &file.infinite {
            Some(relation) => game.rules().with_infinite(relation, "", budget)?,
            None => game.rules().clone(),
        }
        .likely_slips(budget)?;
        Ok(Loaded {
            target,
            source,
            file,
            warnings: [slips, game.warnings().to_vec()].concat(),
            game,
        })
    }

    /// Entries with the same setup share one session, and so what it has explored.
    fn cases(&self, suite: &Loaded, budget: &Budget) -> Result<Vec<Case>, Error> {
        let is_wanted = |&section: &Section| {
            suite.file.name_of(section).contains(&self.filter)
                || suite.source.name().contains(&self.filter)
        };
        let sections = Vec::from_iter(suite.file.sections().filter(is_wanted));
        let mut groups: Vec<(Setup, Vec<usize>)> = Vec::new();
        for (position, &section) in sections.iter().enumerate() {
            let setup = suite.setup(section);
            match groups.iter_mut().find(|(own, _)| *own == setup) {
                Some((_, members)) => members.push(position),
                None => groups.push((setup, vec![position])),
            }
        }
        let run = |(setup, members): &(Setup, Vec<usize>)| {
            let mut session = suite.session(setup, &self.timed(budget))?;
            let case = |&position: &usize| {
                let case = self.case(suite, &mut session, sections[position], self.timed(budget));
                case.map(|case| (position, case))
            };
            members.iter().map(case).collect::<Result<Vec<_>, _>>()
        };
        let mut numbered = Vec::new();
        for group in side_by_side(&groups, run) {
            numbered.extend(group?);
        }
        numbered.sort_by_key(|&(position, _)| position);
        let cases = Vec::from_iter(numbered.into_iter().map(|(_, case)| case));

        let mut updates = Vec::new();
        for (case, &section) in cases.iter().zip(&sections) {
            updates.extend(case.changes().map(|change| Update {
                section,
                key: change.key.clone(),
                value: change.got.clone(),
            }));
        }
        if !updates.is_empty() {
            bless::rewrite(&suite.target.file, &suite.source, &updates)?;
        }
        Ok(cases)
    }

    fn case(
        &self,
        suite: &Loaded,
        session: &mut Session,
        section: Section,
        budget: Budget,
    ) -> Result<Case, Error> {
        let (file, start) = (&suite.file, Instant::now());
        let expected = match section {
            Section::Stats => json!(file.stats),
            Section::Coverage => json!(file.coverage),
            Section::Knowledge => json!(file.knowledge),
            Section::Check(at) => json!(file.check[at]),
            Section::Play(at) => json!(file.play[at]),
        };
        let trial = Trial {
            source: &suite.source,
            span: file.span_of(section),
            title: file.title_of(section),
            expected: &expected,
            budget: &budget,
        };
        let observed = match (budget.check(), section) {
            (Err(stop), _) => Err(stop.into()),
            (_, Section::Stats) => trial.count(session),
            (_, Section::Coverage) => trial.cover(session),
            (_, Section::Knowledge) => trial.tabulate(session),
            (_, Section::Check(at)) => trial.check(session, &file.check[at]),
            (_, Section::Play(at)) => trial.play(session, &file.play[at]),
        };
        let observed = match observed {
            Err(Error::Stopped(stop)) => Observed::Stopped(stop.to_string()),
            observed => observed?,
        };
        let mut case = Case {
            name: file.name_of(section),
            status: CaseStatus::Passed,
            differences: Vec::new(),
            reason: None,
            outcomes: None,
            line: suite.source.line_at(trial.span.start as usize).0,
            time: Duration::ZERO,
        };
        let mismatch = if self.bless {
            CaseStatus::Blessed
        } else {
            CaseStatus::Failed
        };
        case.judge(section, &expected, observed, mismatch);
        case.time = start.elapsed();
        Ok(case)
    }
}

impl Loaded<'_> {
    /// An entry's own settings, and the file's others.
    fn setup(&self, section: Section) -> Setup {
        let (mut programs, mut infinite) = (self.file.programs.clone(), self.file.infinite.clone());
        if let Section::Check(at) = section {
            programs.extend(self.file.check[at].programs.clone());
            infinite = self.file.check[at].infinite.clone().or(infinite);
        }
        // Only the moves count, so that blessing what is expected cannot change the game.
        let mentions = match section {
            Section::Play(at) => json!(self.file.play[at].moves).to_string(),
            _ => String::new(),
        };
        let infinite = infinite.map(|relation| (relation, mentions));
        Setup { programs, infinite }
    }

    fn session(&self, setup: &Setup, budget: &Budget) -> Result<Session, Error> {
        let game = match &setup.infinite {
            Some((relation, mentions)) => {
                let rules = (self.game.rules()).with_infinite(relation, mentions, budget)?;
                Game::new(&rules, budget)?
            }
            None => self.game.clone(),
        };
        let free = Session::new(match self.file.info {
            Some(Info::Perfect) => game.with_information(Information::Perfect),
            Some(Info::Imperfect) => game.with_information(Information::Imperfect),
            Some(Info::Auto) | None => game,
        });
        setup
            .programs
            .iter()
            .try_fold(free, |session, (role, path)| {
                Ok(session.with_program(role, &Source::read(&self.target.beside(path))?)?)
            })
    }
}
