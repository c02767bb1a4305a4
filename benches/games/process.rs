//! Times whole processes.

use std::io::{Read, Seek, SeekFrom};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

/// A command is repeated until it has run for this long, or this often.
const ENOUGH_TIME: Duration = Duration::from_secs(3);
const MOST_RUNS: usize = 15;

/// Only the end of a long output is read, since a child's peak memory starts at this process's.
const OUTPUT_KEPT: u64 = 1 << 18;

pub struct Measurement {
    /// The median over the runs.
    pub seconds: f64,
    pub peak_bytes: u64,
    pub output: String,
}

/// Runs a command, repeatedly if it is quick.
pub fn measure(command: &mut Command) -> std::io::Result<Measurement> {
    let (mut times, mut peak_bytes, mut output) = (Vec::new(), 0, String::new());
    while times.len() < MOST_RUNS && times.iter().sum::<Duration>() < ENOUGH_TIME {
        let mut file = tempfile::tempfile()?;
        command.stdout(file.try_clone()?).stderr(Stdio::null());
        let start = Instant::now();
        peak_bytes = command.spawn()?.wait4()?.rusage.maxrss.max(peak_bytes);
        times.push(start.elapsed());
        output.clear();
        file.seek(SeekFrom::Start(
            file.metadata()?.len().saturating_sub(OUTPUT_KEPT),
        ))?;
        file.read_to_string(&mut output)?;
    }
    times.sort();
    Ok(Measurement {
        seconds: times[times.len() / 2].as_secs_f64(),
        peak_bytes,
        output,
    })
}

/// Another tool, stopped by `timeout` from GNU coreutils if it runs for too long.
pub fn limited(tool: &str, seconds: f64) -> Command {
    let mut command = Command::new("timeout");
    command.arg(seconds.to_string()).arg(tool);
    command
}
