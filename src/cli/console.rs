//! Standard output, standard error, the progress line and output files.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use epigame::{Diagnostic, Progress};
use indicatif::{ProgressBar, ProgressStyle};

use super::failure::{Exit, Failure};

pub(super) const ERROR: Style = AnsiColor::Red.on_default().bold();
const STOPPED: Style = AnsiColor::Yellow.on_default();

/// More would bury the results.
const MOST_WARNINGS: usize = 20;

/// Quicker work shows no progress.
const PATIENCE: Duration = Duration::from_millis(300);

/// Styles are stripped unless the stream is a terminal and `NO_COLOR` is unset.
#[derive(Clone)]
pub(super) struct Console {
    progress: ProgressBar,
}

impl Console {
    pub(super) fn new() -> Self {
        let progress = if io::stderr().is_terminal() {
            ProgressBar::new_spinner()
        } else {
            ProgressBar::hidden()
        };
        Self {
            progress: progress.with_style(ProgressStyle::default_spinner()),
        }
    }

    pub(super) fn progress_listener(&self) -> impl Fn(Progress) + Send + Sync + 'static {
        let (bar, start) = (self.progress.clone(), Instant::now());
        move |progress| {
            if start.elapsed() > PATIENCE && !bar.is_hidden() && !bar.is_finished() {
                bar.set_message(format!("{progress} ({} s)", start.elapsed().as_secs()));
                bar.tick();
            }
        }
    }

    pub(super) fn clear_progress(&self) {
        self.progress.finish_and_clear();
    }

    /// Prints styled text. A reader that has gone away is no error.
    pub(super) fn print(&self, text: &str) -> Result<(), Failure> {
        self.write(anstream::stdout(), text.as_bytes())
    }

    pub(super) fn print_json(&self, document: &impl serde::Serialize) -> Result<(), Failure> {
        self.print_bytes(&json_bytes(document))
    }

    /// Prints data as it is.
    pub(super) fn print_bytes(&self, data: &[u8]) -> Result<(), Failure> {
        self.write(io::stdout(), data)
    }

    fn write(&self, mut stream: impl Write, data: &[u8]) -> Result<(), Failure> {
        self.clear_progress();
        match stream.write_all(data).and_then(|()| stream.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::Usage(format!("cannot write the output: {error}")))
            }
            _ => Ok(()),
        }
    }

    /// Prints a line to standard error, where there is no one to tell if that fails.
    pub(super) fn remark(&self, text: &str) {
        let write = || _ = anstream::stderr().write_all(format!("{text}\n").as_bytes());
        if self.progress.message().is_empty() {
            write()
        } else {
            self.progress.suspend(write)
        }
    }

    pub(super) fn warning_listener(&self) -> impl Fn(&Diagnostic) + Send + Sync + 'static {
        let console = self.clone();
        move |warning| console.diagnose(warning)
    }

    /// Shows the first few of a game's warnings.
    pub(super) fn warn_of(&self, warnings: &[Diagnostic]) {
        warnings
            .iter()
            .take(MOST_WARNINGS)
            .for_each(|warning| self.diagnose(warning));
        if warnings.len() > MOST_WARNINGS {
            self.remark(&format!(
                "`epigame lint` shows all {} warnings",
                warnings.len()
            ));
        }
    }

    pub(super) fn diagnose(&self, diagnostic: &Diagnostic) {
        self.remark(&format!("{}\n", diagnostic.to_text().ansi()));
    }
}

fn json_bytes(document: &impl serde::Serialize) -> Vec<u8> {
    let mut bytes = serde_json::to_vec(document).expect("every key is a string");
    bytes.push(b'\n');
    bytes
}

impl Failure {
    pub(super) fn report(self, console: &Console) -> Exit {
        match self {
            Self::Invalid(diagnostics) => diagnostics
                .iter()
                .for_each(|diagnostic| console.diagnose(diagnostic)),
            Self::Usage(message) => console.remark(&format!("{ERROR}error{ERROR:#}: {message}")),
            Self::Limit(message) => {
                console.remark(&format!("{STOPPED}stopped{STOPPED:#}: {message}"));
                return Exit::Unknown;
            }
            Self::Internal(cause) => {
                console.remark(&format!("{ERROR}internal error{ERROR:#}: {cause}"));
                console.remark(
                    "This is a fault in epigame. Please report it, with the game and the command.",
                );
                return Exit::Internal;
            }
        }
        Exit::BadInput
    }
}
