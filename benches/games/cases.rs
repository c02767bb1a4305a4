//! What is measured.

/// Another way to do the same work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Baseline {
    Portable,
    OneThread,
    Clingo,
    Mcmas,
}

pub struct Case {
    pub phase: &'static str,
    /// A file of `games/`, or one in a folder of the corpus.
    pub game: &'static str,
    /// The command and its flags.
    pub arguments: Vec<&'static str>,
    pub baselines: &'static [Baseline],
}

const KNOWLEDGE_CHECKS: &str = "check;-p;knows-terminal;-p;knows-legal;-p;knows-goal";
const KNOWLEDGE_FORMULAS: &str = "check;-f;forall ?r . G (terminal -> K[?r] terminal);\
    -f;forall ?r . G (!terminal -> forall ?m . Kw[?r] legal(?r, ?m));\
    -f;forall ?r . G (terminal -> forall ?v . Kw[?r] goal(?r, ?v))";
const PAPER_GAMES: &str =
    "dresden/MontyHall.gdl dresden/meier.gdl dresden/transit.gdl dresden/kriegtictactoe.gdl";

/// Phase, arguments separated by `;`, games separated by spaces, and baselines.
const TABLE: &[(&str, &str, &str, &[Baseline])] = &[
    (
        "grounding",
        "stats;--rounds;0",
        "guards-and-runner.kif dresden/checkers.gdl dresden/quarto.gdl ggp-org/amazonsTorus.kif ggp-org/chess.kif",
        &[Baseline::Clingo],
    ),
    (
        "exploring",
        "stats",
        "krieg-tictactoe.kif connect-four-5x4.kif connect-four-5x5.kif dresden/kriegtictactoe.gdl",
        &[Baseline::Portable, Baseline::OneThread],
    ),
    (
        "check",
        "check",
        "krieg-tictactoe.kif dresden/mastermind448.gdl",
        &[],
    ),
    ("check", "check", PAPER_GAMES, &[]),
    ("knowledge", KNOWLEDGE_CHECKS, PAPER_GAMES, &[]),
    ("formulas", KNOWLEDGE_FORMULAS, PAPER_GAMES, &[]),
    (
        "common",
        "check;-f;G (terminal -> C terminal)",
        "dining-cryptographers.kif dresden/meier.gdl dresden/kriegtictactoe.gdl",
        &[],
    ),
    (
        "obs",
        "check;--view;obs",
        "tictactoe.kif kuhn-poker.kif ggp-org/gt_coordination.kif ggp-org/point_grab.kif ggp-org/sum15.kif ggp-org/ticTacToeNoVars.kif dresden/meier.gdl",
        &[Baseline::Mcmas],
    ),
    (
        "scores",
        "check;-p;strong-winnability;-p;knows-how-to-win",
        "kuhn-poker.kif infix/number-5.gdl dresden/kriegtictactoe.gdl",
        &[],
    ),
    (
        "models",
        "model;--round;4;--contract",
        "krieg-tictactoe.kif",
        &[],
    ),
    (
        "models",
        "model;--round;63;--contract",
        "dresden/meier.gdl",
        &[],
    ),
    (
        "playouts",
        "check;-p;playability;--engine;playout;--timeout;1",
        "connect-four-5x5.kif dresden/checkers.gdl dresden/quarto.gdl",
        &[Baseline::Portable],
    ),
    (
        "mck",
        "export;--to;mck",
        "dresden/transit.gdl dresden/meier.gdl dresden/mastermind448.gdl dresden/breakthrough.gdl",
        &[],
    ),
];

pub fn all() -> impl Iterator<Item = Case> {
    TABLE
        .iter()
        .flat_map(|&(phase, arguments, games, baselines)| {
            games.split(' ').map(move |game| Case {
                phase,
                game,
                arguments: arguments.split(';').collect(),
                baselines,
            })
        })
}
