//! Results as text, JSON, figures and pages.

mod board;
mod coverage;
mod dot;
mod explanation;
mod figure;
mod format;
mod graphviz;
mod histories;
mod junit;
mod knowledge;
mod lint;
mod models;
mod outcomes;
mod output_file;
mod page;
mod play;
mod plays;
mod stats;
mod style;
mod suite;
mod table;

pub use figure::{Drawing, Labelling};
pub use format::Format;
pub use graphviz::DrawError;
pub use output_file::{OutputError, OutputFile};
pub use style::StyledText;
