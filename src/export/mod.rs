//! Models, strategies and games in other formats.

mod dot;
mod model_json;
mod picture;

pub(crate) use dot::strategy_dot;
pub(crate) use model_json::models_json;
pub(crate) use picture::Picture;
