//! An engine that is wrong is caught, and never believed.

use std::sync::Arc;

use super::engines::turns::{Searcher, take_turns};
use super::outcome::{Method, Outcome};
use super::referee::Referee;
use super::request::Check;
use super::task::{Lead, Subject, Task};
use crate::error::Error;
use crate::game::{System, Trace, View};
use crate::limits::Budget;
use crate::logic::Exhibit;
use crate::testing::{game, grounded, library_file, term};

fn task(check: Check) -> Task {
    Task {
        lead: Lead::default(),
        subject: Subject::Check(check),
        player: None,
        outcome: Outcome::unknown(check.to_string(), None),
        referee: Arc::new(Referee::new(&Budget::unlimited())),
    }
}

/// Gives the first task a fixed verdict.
struct Opinionated(bool, Method);

impl Searcher for Opinionated {
    fn work(&mut self, tasks: &mut [Task], _: &Budget) -> Result<(), Error> {
        tasks[0].conclude(self.0, self.1);
        Ok(())
    }

    fn weight(&self, _: &[Task]) -> f64 {
        1.0
    }

    fn name(&self) -> &'static str {
        "opinionated"
    }

    fn extent(&self) -> Option<String> {
        None
    }
}

#[test]
fn two_engines_that_disagree_are_an_internal_error() {
    let engines: Vec<Box<dyn Searcher>> = vec![
        Box::new(Opinionated(true, Method::Explore)),
        Box::new(Opinionated(false, Method::Playout)),
    ];
    let mut tasks = [task(Check::Goals), task(Check::Termination)];
    match take_turns([engines, Vec::new()], &mut tasks, &Budget::unlimited()) {
        Err(Error::Internal(cause)) => assert!(cause.contains("disagree on goals"), "{cause}"),
        other => panic!("{other:?}"),
    }
}

fn monty_hall() -> System {
    grounded(&game(&library_file("monty-hall.kif")))
}

/// The first round, in which the candidate picks a door and the car is hidden.
fn opening(system: &System, picked: u8, hidden: u8) -> Trace {
    let moves = [format!("pick({picked})"), format!("hide({hidden})")];
    Trace::new(
        system.game().roles(),
        vec![moves.map(|text| term(&text)).to_vec()],
    )
}

#[test]
fn a_trace_that_shows_nothing_is_an_internal_error() {
    let system = monty_hall();
    for trace in [opening(&system, 1, 1), opening(&system, 7, 1)] {
        let found = task(Check::Playability).conclude_from(&system, &[trace], Method::Playout);
        assert!(matches!(found, Err(Error::Internal(_))), "{found:?}");
    }
}

#[test]
fn a_chain_replays_only_if_its_plays_look_alike() {
    let (system, referee) = (monty_hall(), Referee::new(&Budget::unlimited()));
    let chain = |picked| {
        let second = Exhibit {
            confused: vec![term("candidate")],
            ..Exhibit::new(opening(&system, picked, 2))
        };
        [Exhibit::new(opening(&system, 1, 1)), second]
    };
    for view in [View::Spr, View::Clk, View::Obs, View::Apr] {
        assert!(referee.confirm_chain(&system, &chain(1), view).is_ok());
        let found = referee.confirm_chain(&system, &chain(2), view);
        assert!(matches!(found, Err(Error::Internal(_))), "{found:?}");
    }
}
