//! What players know: knowledge sets, the points where formulas are evaluated, views, and the S5
//! model of each round.

mod arrow;
mod belief;
mod classes;
mod confusion;
mod forgetful;
mod ignorance;
mod knowledge_sets;
mod learning;
mod likelihood;
mod neighbourhood;
mod observer;
mod places;
mod points;
mod recent;
mod relations;
mod rounds;
mod truth;
mod workings;

pub(crate) use arrow::{Move, PointId};
pub(crate) use belief::Belief;
pub use belief::Knowledge;
pub(crate) use classes::{Classes, Extent};
pub(crate) use forgetful::Moment;
pub(crate) use ignorance::{Fact, Ignorance, IgnoranceSearch, count_information_sets};
pub(crate) use knowledge_sets::{Signal, Successors};
pub(crate) use learning::{Learner, Valuations};
pub(crate) use neighbourhood::{Crowd, Neighbourhood, Scout};
pub(crate) use observer::Observer;
pub(crate) use points::{Points, TruthId};
pub(crate) use rounds::{Merging, Round};
pub(crate) use truth::{Bound, Place, Rank, Truth};
pub(crate) use workings::Workings;
