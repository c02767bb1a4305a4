//! The `epistemic` module.
