//! Answers requests.

use std::sync::Arc;

use super::infinite::settle_infinite;
use super::inquiry::Inquiry;
use super::outcome::{Outcome, Outcomes};
use super::referee::Referee;
use super::request::Request;
use crate::error::Error;
use crate::game::Game;
use crate::limits::Budget;
use crate::session::Session;
use crate::source::{Code, Diagnostic};

impl Session {
    /// Answers a request: one outcome for each check and player, or formula, in the order asked.
    /// What the budget does not allow to settle is [unknown](crate::Verdict::Unknown).
    ///
    /// # Errors
    ///
    /// When a formula, the player or the trace to start after is invalid, or the rules or programs
    /// turn out to be. A budget that ends while a file of formulas is read is an error too.
    pub fn check(&mut self, request: &Request, budget: &Budget) -> Result<Outcomes, Error> {
        if (request.only_player).is_some_and(|role| !self.game().players().contains(&role)) {
            let (message, source) = (
                "the checks were asked for a role that is no player",
                self.game().rules().source(),
            );
            return Err(Diagnostic::about_file(Code::NoRole, message, source).into());
        }
        let questions = request.questions(self.game(), budget)?;
        let inquiry = Inquiry {
            request,
            settings: request.settings(self.settings),
            referee: Arc::new(Referee::new(budget)),
            interchangeable: &[],
            budget,
        };
        let (mut tasks, mut game) = (inquiry.tasks(self.game(), &questions), self.game().clone());
        match self.infinity() {
            Some(infinity) => game = settle_infinite(&inquiry, self, &infinity, &mut tasks)?,
            None => inquiry.settle(self, &mut tasks)?,
        }
        Ok(Outcomes {
            game: Some(game),
            outcomes: tasks.into_iter().map(|task| task.outcome).collect(),
        })
    }
}

impl Game {
    /// Answers a request in a [`Session`] of its own.
    ///
    /// # Errors
    ///
    /// Those of [`Session::check`].
    pub fn check(&self, request: &Request, budget: &Budget) -> Result<Vec<Outcome>, Error> {
        Ok(Session::new(self.clone()).check(request, budget)?.outcomes)
    }
}
