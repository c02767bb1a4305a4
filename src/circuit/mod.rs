//! The `circuit` module.
