//! The `epigame` command.

fn main() -> std::process::ExitCode {
    epigame::run_command_line()
}
