//! The `ground` module.
