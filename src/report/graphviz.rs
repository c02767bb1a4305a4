//! Running Graphviz under the budget.

use std::io::{self, ErrorKind, Read, Seek, Write};
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate};

use super::format::Format;
use crate::error::Error;
use crate::limits::{Budget, Stop};

/// Twice the usual, since labels are small.
const RESOLUTION: &str = "-Gdpi=192";
const POLL: Duration = Duration::from_millis(10);

/// Why there is no picture.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DrawError {
    /// Graphviz is not installed.
    #[error(
        "{} needs Graphviz, but `dot` is not on PATH; install it, or write DOT instead",
        .0.extension().to_uppercase()
    )]
    Missing(Format),
    /// It ended with an error.
    #[error("Graphviz failed ({0})")]
    Failed(ExitStatus),
    /// It could not be started or read from.
    #[error("cannot run Graphviz: {0}")]
    System(#[from] io::Error),
    /// A limit ended the work.
    #[error(transparent)]
    Stopped(#[from] Stop),
    /// A play could not be replayed for its percepts or legal moves.
    #[error(transparent)]
    Replay(Error),
}

impl From<Error> for DrawError {
    fn from(error: Error) -> Self {
        match error {
            Error::Stopped(stop) => Self::Stopped(stop),
            other => Self::Replay(other),
        }
    }
}

/// Draws one graph, if the format needs that. Files stand in for pipes, so that the budget can be watched meanwhile.
pub(crate) fn draw(dot: String, format: Format, budget: &Budget) -> Result<Vec<u8>, DrawError> {
    if !format.needs_graphviz() {
        return Ok(dot.into_bytes());
    }
    let (mut input, mut output) = (tempfile::tempfile()?, tempfile::tempfile()?);
    input.write_all(dot.as_bytes())?;
    input.rewind()?;
    let mut child = Command::new("dot")
        .arg(format!("-T{}", format.extension()))
        .args((format == Format::Png).then_some(RESOLUTION))
        .stdin(input)
        .stdout(output.try_clone()?)
        .spawn()
        .map_err(|error| match error.kind() {
            ErrorKind::NotFound => DrawError::Missing(format),
            _ => error.into(),
        })?;
    let status = wait(&mut child, budget).inspect_err(|_| {
        // The reason for ending it is worth more than any trouble in doing so.
        _ = child.kill().and_then(|()| child.wait());
    })?;
    let length = output.metadata()?.len();
    if !status.success() || length == 0 {
        // Ctrl-C reaches Graphviz too.
        budget.check()?;
        return Err(DrawError::Failed(status));
    }
    budget.reserve(length as usize)?;
    let mut picture = Vec::new();
    output.rewind()?;
    output.read_to_end(&mut picture)?;
    Ok(picture)
}

/// The child's memory counts towards the limit.
fn wait(child: &mut Child, budget: &Budget) -> Result<ExitStatus, DrawError> {
    let (id, mut system) = (Pid::from_u32(child.id()), sysinfo::System::new());
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        system.refresh_processes_specifics(
            ProcessesToUpdate::Some(&[id]),
            true,
            ProcessRefreshKind::nothing().without_tasks().with_memory(),
        );
        budget.check()?;
        budget.reserve(system.process(id).map_or(0, |own| own.memory() as usize))?;
        std::thread::sleep(POLL);
    }
}
