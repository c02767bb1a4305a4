//! Self-contained HTML pages. Their script and style are in `page/`, and `page/types.d.ts`
//! describes the data that is made here.

mod checks;
mod document;
mod models;
mod plays;
