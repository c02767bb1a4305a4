//! Checks whether a GDL, GDL-II or GDL-III game is sound, and what its players know.
//!
//! A [`Source`] is read into [`Rules`], which make a [`Game`]. A [`Session`] answers questions about
//! one game: it checks, counts, builds models, plays and exports. A [`Verdict`] is *holds* or *fails*
//! only when that is proved. What the [`Budget`] leaves open is *unknown*, with the reason.
//!
//! ```
//! use epigame::{Budget, Game, Request, Rules, Session, Source, Verdict};
//!
//! // A coin is tossed out of sight, and the player calls it.
//! let text = "
//!     role(caller). role(random). side(heads). side(tails).
//!     legal(?role, ?side) :- role(?role), side(?side).
//!     next(called(?side)) :- does(caller, ?side).
//!     next(coin(?side)) :- does(random, ?side).
//!     terminal :- true(coin(?side)).
//!     right :- true(called(?side)), true(coin(?side)).
//!     goal(caller, 100) :- right.
//!     goal(caller, 0) :- not right.";
//!
//! let budget = Budget::unlimited().with_timeout(std::time::Duration::from_secs(10));
//! let game = Game::new(&Rules::parse(&Source::new("coin", text))?, &budget)?;
//! let request = Request::default()
//!     .with_formula("F K[caller] terminal")
//!     .with_formula("G (terminal -> Kw[caller] right)");
//! let outcomes = Session::new(game).check(&request, &budget)?;
//!
//! assert_eq!(outcomes[0].verdict(), Verdict::Holds);
//! assert_eq!(outcomes[1].verdict(), Verdict::Fails);
//! assert_eq!(outcomes[1].round(), Some(1));
//! # Ok::<(), epigame::Error>(())
//! ```
//!
//! [`State`] is the state machine for writing a player. [`lint`] needs no valid game, and [`Suite`]
//! runs regression files. Results serialise to the command's JSON, and `to_text` gives its text.
//!
//! Exploring uses rayon's current thread pool. Phases and the engines' turns are logged at the
//! `debug` level of the `log` crate. The default feature `cli` builds the `epigame` command; with
//! `default-features = false` you get the library alone.
//!
//! # Glossary
//!
//! | Word | Meaning |
//! | --- | --- |
//! | role, player | one who moves in every round; a role other than `random` |
//! | fluent, state | a term that `true` holds of; a set of those |
//! | joint move | one move for each role |
//! | percept | a term that a role `sees` of a joint move |
//! | goal, score | a value that the `goal` rules give; the only one, if it is an integer from 0 to 100 |
//! | dead end | a state that is not terminal, in which a role has no legal move |
//! | development, [trace](Trace) | a sequence of legal joint moves from the initial state; its list of moves |
//! | round | the length of a development |
//! | [view](View) | what players remember, and so which developments look alike to them |
//! | [model](Model), [world](World) | a round's developments with each player's partition of them; one of those, or several merged |
//! | program | a Golog program, which restricts a role's moves |
//! | [check](Check), formula | a built-in question; one of your own |
//! | [outcome](Outcome), [exhibit](Exhibit) | a verdict with its evidence; one play of that evidence |
//! | [explanation](Explanation), [cause](Cause) | a proof of an atom, or the nearest misses of its rules; one that belongs to a verdict |
//! | [engine](Engine), [method](Method) | a way to seek verdicts; how one was reached |
//! | [stats](Stats) | the counts of a game |
//! | circuit | the game's rules without variables, compiled to gates |

#[cfg(feature = "cli")]
extern crate self as epigame;

mod analysis;
mod check;
mod circuit;
#[cfg(feature = "cli")]
mod cli;
mod collections;
mod compile;
mod epistemic;
mod error;
mod explore;
mod export;
mod files;
mod formula;
mod game;
mod gdl;
mod golog;
mod ground;
mod id;
mod induction;
mod infinite;
mod introspection;
mod limits;
mod logic;
mod machine;
mod odds;
mod playout;
mod probe;
mod regression;
mod report;
mod session;
mod source;
mod suite;
mod symbolic;
#[cfg(test)]
mod testing;
mod why;
mod wording;

pub use analysis::{
    Arrival, Coverage, Insight, Knowing, KnowledgeTable, Lint, Model, ModelError, ModelRequest,
    Models, Occurrence, Partition, Play, Reduction, Sizes, Snapshot, Stats, World, lint,
};
pub use check::{Cause, Check, Guarantee, Method, Outcome, Outcomes, Request, Verdict};
pub use epistemic::Knowledge;
pub use error::Error;
pub use export::{Language, Optimisation, realize};
pub use game::{
    Game, IllegalMove, Information, PlayError, State, Trace, TraceFile, UnknownRole, View,
};
pub use gdl::{RoleId, Rules, Term};
pub use infinite::Abstraction;
pub use limits::{Budget, Ceiling, Progress, STACK_BYTES, Stop};
pub use logic::{Event, Exhibit, Reply, Situation, Strategy};
pub use machine::Status;
pub use odds::Fraction;
pub use playout::{Playout, PlayoutRequest};
pub use report::{DrawError, Drawing, Format, Labelling, OutputError, OutputFile, StyledText};
pub use session::{Engine, Session};
pub use source::{Diagnostic, Diagnostics, Location, Severity, Source};
pub use suite::{Case, CaseStatus, FileResult, Suite, SuiteResults};
pub use why::{Explanation, RulePlace};
pub use wording::Verbosity;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
