//! The flags that commands share.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use epigame::{
    Budget, Error, Game, Information, Rules, STACK_BYTES, Session, Source, StyledText, Trace,
    TraceFile, Verbosity,
};

use super::console::Console;
use super::failure::Failure;
use super::free_memory::default_memory_limit;
use super::interrupt::cancel_on_interrupt;

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct Limits {
    /// Stop after this long and report what is settled; 0 for no limit
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = parse_seconds)]
    timeout: Duration,
    /// Stop at this much memory, such as 500M or 2G [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    /// Threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Limits {
    /// Starts the threads, and gives a budget with no deadline yet.
    pub(super) fn start(&self, console: &Console) -> Result<Budget, Failure> {
        self.start_pool(console, true)
    }

    /// A main thread that is one of the pool's hands over no work, which saves time on small games.
    pub(super) fn start_pool(
        &self,
        console: &Console,
        with_main_thread: bool,
    ) -> Result<Budget, Failure> {
        let threads = self.threads.map_or_else(
            || std::thread::available_parallelism().map_or(1, NonZeroUsize::get),
            usize::from,
        );
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK_BYTES);
        let pool = if with_main_thread {
            pool.use_current_thread()
        } else {
            pool
        };
        pool.build_global()
            .map_err(|error| Failure::Usage(format!("cannot start {threads} threads: {error}")))?;
        Ok(Budget::unlimited()
            .with_max_memory(self.max_memory.unwrap_or_else(default_memory_limit))
            .with_progress(console.progress_listener()))
    }

    pub(super) fn timeout(&self) -> Option<Duration> {
        Some(self.timeout).filter(|timeout| !timeout.is_zero())
    }

    pub(super) fn timed(&self, budget: &Budget) -> Budget {
        (self.timeout().into_iter()).fold(budget.clone(), Budget::with_timeout)
    }

    /// The budget of a whole command, which Ctrl-C ends too.
    pub(super) fn budget(&self, console: &Console) -> Result<Budget, Failure> {
        Ok(cancel_on_interrupt(self.timed(&self.start(console)?)))
    }
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .strip_suffix('s')
        .unwrap_or(text)
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds, such as 10 or 0.5".to_owned())
}

fn parse_size(text: &str) -> Result<u64, String> {
    let upper = text.to_ascii_uppercase();
    let (number, unit) = upper.split_at(
        upper
            .find(|character: char| character.is_ascii_alphabetic())
            .unwrap_or(upper.len()),
    );
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|&prefix| prefix == unit.trim_end_matches('B').trim_end_matches('I'));
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024_f64.powi(power as i32)) as u64)
        }
        _ => Err("expected a size such as 500M or 2G".to_owned()),
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum InformationChoice {
    /// Imperfect if the game has a `sees` rule or a `random` role
    Auto,
    /// Every player observes the whole joint move
    Perfect,
    /// A player observes its own move and its percepts
    Imperfect,
}

/// A game file and how to read it.
#[derive(Args)]
pub(super) struct GameFile {
    /// The rules, in KIF or infix form; `-` for standard input
    #[arg(value_name = "GAME")]
    path: PathBuf,
    /// Refuse the tolerated breaches of the GDL specification
    #[arg(long)]
    strict: bool,
    /// What players observe
    #[arg(long, value_enum, default_value = "auto")]
    info: InformationChoice,
    /// Use no vector instructions beyond the baseline, for comparison
    #[arg(long, hide_short_help = true)]
    portable: bool,
}

/// The flag of the commands that take an infinite domain.
#[derive(Args)]
pub(super) struct Infinite {
    /// Make a static relation of one argument an infinite set of interchangeable objects
    #[arg(long = "infinite", value_name = "RELATION")]
    relation: Option<String>,
}

impl Infinite {
    /// The relation, with a trace and an atom that may name its objects.
    pub(super) fn with(&self, trace: Option<&Source>, atom: &str) -> Option<Domain<'_>> {
        Some(Domain {
            relation: self.relation.as_deref()?,
            mentions: format!("{} {atom}", trace.map_or("", Source::text)),
        })
    }
}

pub(super) struct Domain<'a> {
    relation: &'a str,
    mentions: String,
}

impl GameFile {
    /// The text. Get it before making the budget, since standard input may keep it waiting.
    pub(super) fn source(&self) -> Result<Source, Failure> {
        Ok(Source::read(&self.path)?)
    }

    /// Makes the game under the budget, and shows its warnings.
    pub(super) fn load(
        &self,
        source: &Source,
        domain: Option<Domain>,
        console: &Console,
        budget: &Budget,
    ) -> Result<Session, Error> {
        let mut rules = Rules::parse_within(source, budget)?;
        if self.strict {
            rules = rules.strictly()?;
        }
        if let Some(Domain { relation, mentions }) = domain {
            rules = rules.with_infinite(relation, &mentions, budget)?;
        }
        console.warn_of(&rules.likely_slips(budget)?);
        let game = self.game(&rules, budget)?;
        game.warnings()
            .iter()
            .for_each(|warning| console.diagnose(warning));
        Ok(Session::new(game).with_warnings(console.warning_listener()))
    }

    fn game(&self, rules: &Rules, budget: &Budget) -> Result<Game, Error> {
        let mut game = Game::new(rules, budget)?;
        if self.portable {
            game = game.without_vector_instructions();
        }
        Ok(match self.info {
            InformationChoice::Auto => game,
            InformationChoice::Perfect => game.with_information(Information::Perfect),
            InformationChoice::Imperfect => game.with_information(Information::Imperfect),
        })
    }
}

/// The flags of the commands that run a game.
#[derive(Args)]
pub(super) struct Shared {
    #[command(flatten)]
    pub(super) file: GameFile,
    /// Print JSON
    #[arg(long)]
    pub(super) json: bool,
    #[command(flatten)]
    programs: Programs,
    /// The seed of random play
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) seed: u64,
    #[command(flatten)]
    pub(super) limits: Limits,
    /// Look no deeper than this round
    #[arg(long, value_name = "K")]
    pub(super) rounds: Option<usize>,
}

#[derive(Args)]
pub(super) struct Programs {
    /// Make a role follow a Golog program
    #[arg(long = "program", value_name = "ROLE=FILE", value_parser = parse_assignment)]
    programs: Vec<(String, String)>,
}

impl Programs {
    pub(super) fn add_to(&self, session: Session) -> Result<Session, Error> {
        (self.programs.iter()).try_fold(session, |session, (role, file)| {
            Ok(session.with_program(role, &Source::read(Path::new(file))?)?)
        })
    }
}

fn parse_assignment(text: &str) -> Result<(String, String), String> {
    text.split_once('=')
        .map(|(role, file)| (role.to_owned(), file.to_owned()))
        .ok_or_else(|| "expected ROLE=FILE".to_owned())
}

pub(super) fn verbosity(is_full: bool) -> Verbosity {
    if is_full {
        Verbosity::Full
    } else {
        Verbosity::Brief
    }
}

impl Shared {
    /// Prints a result as JSON or as text, whichever was asked for.
    pub(super) fn print(
        &self,
        document: &impl serde::Serialize,
        text: impl FnOnce() -> StyledText,
        console: &Console,
    ) -> Result<(), Failure> {
        if self.json {
            console.print_json(document)
        } else {
            console.print(text().ansi())
        }
    }

    pub(super) fn refuse_programs(&self, command: &str) -> Result<(), Failure> {
        match self.programs.programs[..] {
            [] => Ok(()),
            _ => Err(Failure::Usage(format!(
                "`{command}` is about the rules alone, so it takes no --program"
            ))),
        }
    }

    /// Makes the game and its programs under the budget, and shows the game's warnings.
    pub(super) fn load(
        &self,
        source: &Source,
        console: &Console,
        budget: &Budget,
    ) -> Result<Session, Error> {
        self.load_over(source, None, console, budget)
    }

    /// Like [`load`](Self::load), perhaps over an infinite domain.
    pub(super) fn load_over(
        &self,
        source: &Source,
        domain: Option<Domain>,
        console: &Console,
        budget: &Budget,
    ) -> Result<Session, Error> {
        let mut session = (self.file.load(source, domain, console, budget)?).with_seed(self.seed);
        if let Some(rounds) = self.rounds {
            session = session.with_rounds(rounds);
        }
        self.programs.add_to(session)
    }
}

/// The text of a trace that is given either in place or by its file's name.
pub(super) fn trace_source(text: &str) -> Result<Source, Failure> {
    if text.trim_start().starts_with(['[', '{']) && !Path::new(text).exists() {
        Ok(Source::new("<trace>", text))
    } else {
        Ok(Source::read(text.as_ref())?)
    }
}

/// One of the traces in a source, played to fill in the moves that it leaves out.
pub(super) fn read_trace(
    source: &Source,
    number: Option<usize>,
    session: &mut Session,
    budget: &Budget,
    console: &Console,
) -> Result<Trace, Error> {
    let file = TraceFile::parse(source, number, session.game(), budget)?;
    file.remark().inspect(|text| console.remark(text));
    Ok(session.replay(&file, budget)?.trace().clone())
}
