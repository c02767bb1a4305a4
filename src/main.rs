//! The `epigame` command.

fn main() {}
