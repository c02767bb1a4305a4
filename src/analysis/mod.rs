//! The answers beside checks: counts, models, plays, coverage, knowledge, differences and lint.

mod balance;
mod coverage;
#[cfg(test)]
mod coverage_tests;
mod diff;
#[cfg(test)]
mod introspection_tests;
mod knowledge;
#[cfg(test)]
mod knowledge_tests;
mod lint;
mod model;
mod model_building;
mod model_json;
#[cfg(test)]
mod model_tests;
mod play;
#[cfg(test)]
mod program_tests;
#[cfg(test)]
mod session_tests;
mod stats;
mod surroundings;
#[cfg(test)]
mod surroundings_tests;

pub(crate) use coverage::CoveredRule;
pub use coverage::{Coverage, Occurrence};
pub use knowledge::{Insight, KnowledgeTable};
pub use lint::{Lint, lint};
pub use model::{Arrival, Model, ModelError, ModelRequest, Models, Partition, World};
pub use play::{Knowing, Play, Snapshot};
pub use stats::{Reduction, Sizes, Stats};
