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
const KRIEG: &str = "dresden/kriegtictactoe.gdl";

/// Phase, arguments separated by `;`, games separated by spaces, and baselines.
const TABLE: &[(&str, &str, &str, &[Baseline])] = &[
    (
        "grounding",
        "stats;--rounds;0",
        "dresden/checkers.gdl ggp-org/amazonsTorus.kif ggp-org/chess.kif",
        &[Baseline::Clingo],
    ),
    (
        "counting",
        "stats",
        "connect-four-5x4.kif connect-four-5x5.kif dresden/kriegtictactoe.gdl",
        &[Baseline::OneThread],
    ),
    (
        "exploring",
        "check;-p;goals;--engine;explore",
        "connect-four-5x4.kif connect-four-5x5.kif",
        &[Baseline::OneThread],
    ),
    (
        "check",
        "check",
        "dresden/MontyHall.gdl dresden/meier.gdl dresden/kriegtictactoe.gdl dresden/mastermind448.gdl",
        &[],
    ),
    ("knowledge", KNOWLEDGE_CHECKS, KRIEG, &[]),
    ("formulas", KNOWLEDGE_FORMULAS, KRIEG, &[]),
    (
        "nested",
        "check;-f;G (K[xplayer] K[oplayer] cell(1,1,x) -> !K[oplayer] cell(1,1,b))",
        KRIEG,
        &[],
    ),
    (
        "nested",
        "check;-f;G (legal(c1,step) -> K[c1] K[c2] muddy(c1))",
        "cases/muddy-20.kif",
        &[],
    ),
    (
        "whether",
        "check;-f;G (won -> forall ?c . Kw[player] set(1,?c))",
        "dresden/mastermind448.gdl",
        &[],
    ),
    (
        "common",
        "check;-f;G (terminal -> X C terminal)",
        KRIEG,
        &[],
    ),
    (
        "common",
        "check;-f;G (step(3) -> C step(3))",
        "dresden/kriegTTT_5x5.gdl",
        &[],
    ),
    (
        "obs",
        "check;--view;obs",
        "tictactoe.kif ggp-org/gt_coordination.kif ggp-org/point_grab.kif ggp-org/sum15.kif ggp-org/ticTacToeNoVars.kif",
        &[Baseline::Mcmas],
    ),
    (
        "scores",
        "check;-p;strong-winnability;-p;knows-how-to-win",
        KRIEG,
        &[],
    ),
    (
        "models",
        "model;--round;63;--contract",
        "dresden/meier.gdl",
        &[],
    ),
    (
        "models",
        "model;--round;39;--contract",
        "cases/muddy-20.kif",
        &[],
    ),
    (
        "regression",
        "check;-p;strong-winnability;--engine;regression",
        "dresden/catcha_mouse.gdl",
        &[],
    ),
    ("GDL-III", "check", "sum-and-product.kif", &[]),
    ("odds", "check;-f;Pr=? F goal(xplayer,100)", KRIEG, &[]),
    (
        "tests",
        "test",
        "bounded-shop.test.toml krieg-tictactoe-egdl.test.toml .",
        &[],
    ),
    (
        "playouts",
        "check;-p;playability;--engine;playout;--timeout;1",
        "dresden/checkers.gdl dresden/quarto.gdl",
        &[Baseline::Portable],
    ),
    ("mck", "export;--to;mck", "dresden/mastermind448.gdl", &[]),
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
