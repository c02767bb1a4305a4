//! The six specifications of Huang, Ruan and Thielscher.

use super::{Script, Time, all};
use crate::game::View;
use crate::gdl::RoleId;
use crate::ground::{GroundRole, Output};

/// What MCK calls a view, if it has it.
pub(super) fn view_name(view: View) -> Option<&'static str> {
    match view {
        View::Spr => Some("spr"),
        View::Clk => Some("clk"),
        View::Obs => Some("obs"),
        View::Apr => Some("apr"),
        View::Egdl => None,
    }
}

impl Script<'_> {
    pub(super) fn specifications(&self, players: &[RoleId], view: View) -> String {
        let knowing = view_name(view).unwrap_or("spr");
        let each = |part: &dyn Fn(&str, &GroundRole) -> String| {
            all(players.iter().map(|player| {
                part(
                    &self.roles[player.index()].agent,
                    &self.game.roles[player.index()],
                )
            }))
        };
        let whether = |agent: &str, outputs: &[Output]| {
            all(outputs.iter().map(|output| {
                format!(
                    "((Knows {agent} {0}) \\/ (Knows {agent} (neg {0})))",
                    self.wire(output.wire, Time::Now)
                )
            }))
        };
        let specifications = [
            (
                "No play goes on for ever.",
                "obs_ctl",
                "AF (terminal \\/ (neg playable))".to_owned(),
            ),
            (
                "Until the end every role has a move.",
                "obs_ctl",
                "AG ((neg terminal) => playable)".to_owned(),
            ),
            (
                "Each player can win.",
                "obs_ctl",
                each(&|_, role| {
                    format!("(EF (terminal /\\ {}))", self.wire(role.win(), Time::Now))
                }),
            ),
            (
                "Players know when it is over.",
                knowing,
                format!(
                    "AG (terminal => {})",
                    each(&|agent, _| format!("(Knows {agent} terminal)"))
                ),
            ),
            (
                "Players know their legal moves.",
                knowing,
                format!(
                    "AG ((neg terminal) => {})",
                    each(&|agent, role| whether(agent, &role.legal))
                ),
            ),
            (
                "Players know their goals at the end.",
                knowing,
                format!(
                    "AG (terminal => {})",
                    each(&|agent, role| whether(agent, &role.goals))
                ),
            ),
        ];
        specifications
            .map(|(meaning, view, formula)| format!("-- {meaning}\nspec_{view} = {formula}\n"))
            .concat()
    }
}
