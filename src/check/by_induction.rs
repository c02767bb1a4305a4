use super::request::Settings;
use super::session::{Searcher, Task};
use crate::{error::Error, explore::System, limits::Budget};
pub(super) struct Proving;
impl Proving {
    pub(super) fn new(_: &System, _: &Settings) -> Self {
        Self
    }
}
impl Searcher for Proving {
    fn work(&mut self, _: &mut [Task], _: &Budget) -> Result<(), Error> {
        Ok(())
    }
    fn weight(&self, _: &[Task]) -> f64 {
        1.0
    }
    fn extent(&self) -> Option<String> {
        None
    }
}
