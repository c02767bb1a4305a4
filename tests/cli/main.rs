//! The command as users run it.

mod checking;
mod debugging;
mod files;
mod games;
mod limits;
#[cfg(unix)]
mod manual;
mod models;
mod reading;
mod regression;
mod released;

/// Outside the library, this compiles only if the command keeps to the public surface.
#[path = "../../src/cli/mod.rs"]
#[allow(dead_code)]
mod command;

use std::path::Path;

use assert_cmd::cargo::cargo_bin_cmd;

/// What a run printed, and its exit code.
struct Run {
    code: i32,
    out: String,
    err: String,
}

impl Run {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}{}", self.out, self.err))
    }
}

fn run_in(folder: &Path, arguments: &[&str], input: &str) -> Run {
    let output = cargo_bin_cmd!("epigame")
        .current_dir(folder)
        .args(arguments)
        .write_stdin(input)
        .output()
        .unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run {
        code: output.status.code().unwrap(),
        out,
        err,
    }
}

fn games() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/games"))
}

/// Runs in `games/`.
fn run(arguments: &[&str]) -> Run {
    run_in(games(), arguments, "")
}
