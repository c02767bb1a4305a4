//! Runs the default checks on a game: `cargo run --example check games/monty-hall.kif`.

use std::error::Error;
use std::path::Path;
use std::time::Duration;

use epigame::{Budget, Game, Request, Rules, Source};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("usage: check GAME")?;
    let rules = Rules::parse(&Source::read(Path::new(&path))?)?;
    let budget = Budget::unlimited().with_timeout(Duration::from_secs(10));
    let game = Game::new(&rules, &budget)?;
    for outcome in game.check(&Request::default(), &budget)? {
        let role = outcome.role().map(ToString::to_string).unwrap_or_default();
        println!("{:8}{} {role}", outcome.verdict(), outcome.property());
        for trace in outcome.traces() {
            println!("        shown by a play of {} moves", trace.round());
        }
    }
    Ok(())
}
