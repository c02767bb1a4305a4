//! The `epigame` command.

/// It uses huge pages and keeps freed ones, which spares most page faults on large graphs.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    epigame::run_command_line()
}
