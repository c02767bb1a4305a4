//! Results as text, JSON and pictures.

mod coverage;
mod dot;
mod explanation;
mod format;
mod graphviz;
mod junit;
mod knowledge;
mod lint;
mod models;
mod outcomes;
mod output_file;
mod picture;
mod play;
mod plays;
mod stats;
mod style;
mod suite;
mod table;

pub use format::Format;
pub use graphviz::DrawError;
pub use output_file::{OutputError, OutputFile};
pub use style::StyledText;
