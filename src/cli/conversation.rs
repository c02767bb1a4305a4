//! Playing on a terminal, with line editing, history and completion.

use anstyle::Style;
use epigame::{Budget, Error, Knowing, Play, PlayError, Status, Term, Verbosity};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::MemHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::console::{Console, ERROR};
use super::failure::Failure;
use super::options::verbosity;

const NUMBER: Style = Style::new().dimmed();
const MOST_LISTED: usize = 60;
const COMMANDS: [&str; 6] = ["random", "undo", "why ", "trace", "help", "quit"];
const HELP: &str =
    "  MOVE or NUMBER  play it; Tab completes a move, and Enter alone plays the only one
  random, r       play a legal move at random
  undo, u         take back the last round, or the moves chosen so far in this one
  why ATOM        explain why it is true or false now; `why --full ATOM` shows every step
  trace, t        print the moves so far as JSON, for --moves and --after
  help, h, ?      show this
  quit, q         leave, as Ctrl-D and Ctrl-C do
A move goes before a number or command that is spelled like it; [2] always means the second.
";

/// What a line asks for.
#[derive(Debug, PartialEq)]
enum Order {
    Move(Term),
    Random,
    Undo,
    Why(String, Verbosity),
    Trace,
    Help,
    Quit,
}

impl Order {
    /// A legal move goes before a number or a command that is spelled the same.
    fn read(line: &str, legal: &[Term]) -> Option<Self> {
        let line = line.trim();
        let named = line.parse().ok().filter(|term| legal.contains(term));
        let number = line.trim_matches(['[', ']']).parse::<usize>().ok();
        let numbered = number.and_then(|number| legal.get(number.checked_sub(1)?));
        if let Some(chosen) = named.or(numbered.cloned()) {
            return Some(Self::Move(chosen));
        }
        if let Some(rest) = line.strip_prefix("why ") {
            let atom = rest.replace("--full", "");
            return Some(Self::Why(atom.trim().to_owned(), verbosity(atom != rest)));
        }
        Some(match (line, legal) {
            ("", [only]) => Self::Move(only.clone()),
            ("r" | "random", [_, ..]) => Self::Random,
            ("u" | "undo", _) => Self::Undo,
            ("t" | "trace", _) => Self::Trace,
            ("h" | "help" | "?" | "why", _) => Self::Help,
            ("q" | "quit", _) => Self::Quit,
            _ => return None,
        })
    }
}

/// The legal moves of the role whose turn it is to be asked.
#[derive(Default)]
struct Completions(Vec<Term>);

impl Completions {
    fn starting_with(&self, start: &str) -> Vec<String> {
        let start = start.trim_start().to_lowercase();
        let words = (self.0.iter().map(Term::to_string)).chain(COMMANDS.map(str::to_owned));
        words
            .filter(|word| word.to_lowercase().starts_with(&start))
            .collect()
    }
}

impl Completer for Completions {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok((0, self.starting_with(&line[..end])))
    }
}

impl rustyline::hint::Hinter for Completions {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Completions {}
impl rustyline::validate::Validator for Completions {}
impl rustyline::Helper for Completions {}

/// How the choosing of a round's moves ended.
enum Choice {
    JointMove(Vec<Term>),
    /// The round must be shown again.
    Undone,
    Quit,
}

pub(super) struct Conversation<'a> {
    play: Play,
    knowing: Knowing,
    random: fastrand::Rng,
    editor: Editor<Completions, MemHistory>,
    console: &'a Console,
}

fn unusable(error: ReadlineError) -> Failure {
    Failure::Usage(format!("cannot read from the terminal: {error}"))
}

impl<'a> Conversation<'a> {
    pub(super) fn new(
        play: Play,
        knowing: Knowing,
        seed: u64,
        console: &'a Console,
    ) -> Result<Self, Failure> {
        let config = Config::builder()
            .auto_add_history(true)
            .completion_type(CompletionType::List);
        Ok(Self {
            play,
            knowing,
            random: fastrand::Rng::with_seed(seed),
            editor: Editor::with_history(config.build(), MemHistory::new()).map_err(unusable)?,
            console,
        })
    }

    /// Goes on until the user leaves. Each step gets a fresh budget.
    pub(super) fn hold(mut self, budget: impl Fn() -> Budget) -> Result<(), Failure> {
        let advice = "Type a move or its number. Tab completes, and `help` lists the commands.";
        self.console
            .print(&format!("{NUMBER}{advice}{NUMBER:#}\n"))?;
        loop {
            let snapshot = match self.play.snapshot(self.knowing, &budget()) {
                Err(Error::Stopped(_)) => self.play.snapshot(Knowing::IfQuick, &budget())?,
                snapshot => snapshot?,
            };
            self.console
                .print(&format!("\n{}", snapshot.to_text().ansi()))?;
            match self.choose(&budget)? {
                Choice::Quit => return Ok(()),
                Choice::Undone => {}
                Choice::JointMove(moves) => {
                    self.play
                        .make(&moves, &budget())
                        .map_err(|error| match error {
                            PlayError::Failed(error) => error.into(),
                            PlayError::Illegal(illegal) => Failure::Internal(illegal.to_string()),
                        })?
                }
            }
        }
    }

    fn choose(&mut self, budget: impl Fn() -> Budget) -> Result<Choice, Failure> {
        let state = self.play.state().clone();
        let (game, is_live) = (state.game(), state.status() == Status::Live);
        let is_forced = game
            .role_ids()
            .all(|role| state.legal_moves(role).len() == 1);
        let (mut moves, mut has_chosen) = (Vec::new(), false);

        while let Some(role) = game.role_ids().nth(moves.len()) {
            let legal = if is_live {
                state.legal_moves(role)
            } else {
                Vec::new()
            };
            // A round with no choice in it still waits once, so that it can be read.
            if legal.len() == 1 && !(is_forced && moves.is_empty()) {
                moves.extend(legal);
                continue;
            }
            let chosen = match self.ask(game.role(role), &legal)? {
                Order::Move(chosen) => chosen,
                Order::Random => legal[self.random.usize(..legal.len())].clone(),
                Order::Quit => return Ok(Choice::Quit),
                Order::Undo => {
                    if !has_chosen {
                        self.play.undo();
                    }
                    return Ok(Choice::Undone);
                }
                Order::Why(atom, verbosity) => {
                    match self.play.why(&atom, verbosity, &budget()) {
                        Ok(explanation) => self.console.print(explanation.to_text().ansi())?,
                        Err(error) => _ = Failure::from(error).report(self.console),
                    }
                    continue;
                }
                Order::Trace => {
                    self.console.print_json(self.play.trace())?;
                    continue;
                }
                Order::Help => {
                    self.console.print(HELP)?;
                    continue;
                }
            };
            moves.push(chosen);
            has_chosen = true;
        }
        Ok(Choice::JointMove(moves))
    }

    fn ask(&mut self, role: &Term, legal: &[Term]) -> Result<Order, Failure> {
        let options = (legal.iter().zip(1..).take(MOST_LISTED))
            .map(|(chosen, number)| format!("{NUMBER}[{number}]{NUMBER:#} {chosen}"));
        let options = Vec::from_iter(options).join(", ");
        match legal.len() {
            0 => {}
            1..=MOST_LISTED => self.console.print(&format!("{options}\n"))?,
            all => self
                .console
                .print(&format!("{options} and {} more\n", all - MOST_LISTED))?,
        }

        self.editor.set_helper(Some(Completions(legal.to_vec())));
        let prompt = if legal.is_empty() {
            "> ".to_owned()
        } else {
            format!("{role}> ")
        };
        loop {
            let line = match self.editor.readline(&prompt) {
                Err(ReadlineError::Eof | ReadlineError::Interrupted) => return Ok(Order::Quit),
                line => line.map_err(unusable)?,
            };
            if let Some(order) = Order::read(&line, legal) {
                return Ok(order);
            }
            let fault = if legal.is_empty() {
                "play has stopped"
            } else {
                "not a legal move"
            };
            (self.console).print(&format!(
                "{ERROR}{fault}{ERROR:#}; `help` lists the commands\n"
            ))?;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn legal() -> Vec<Term> {
        ["2", "1", "Mark(1,2)", "q"]
            .map(|text| text.parse().unwrap())
            .into()
    }

    #[test]
    fn a_line_is_a_move_before_it_is_a_number_or_a_command() {
        let legal = legal();
        for (line, at) in [("1", 1), ("[1]", 0), ("3", 2), (" (mark 1 2)", 2), ("q", 3)] {
            assert_eq!(
                Order::read(line, &legal),
                Some(Order::Move(legal[at].clone())),
                "{line}"
            );
        }
        assert_eq!(Order::read("quit", &legal), Some(Order::Quit));
        assert_eq!(
            ["", "0", "5"].map(|line| Order::read(line, &legal)),
            [None, None, None]
        );
        assert_eq!(Order::read("random", &[]), None);
        let why = Order::Why("legal(ann, _)".to_owned(), Verbosity::Full);
        assert_eq!(Order::read("why --full legal(ann, _)", &[]), Some(why));
    }

    #[test]
    fn moves_and_commands_are_completed_in_any_case() {
        let completions = Completions(legal());
        assert_eq!(completions.starting_with("mA"), ["Mark(1,2)"]);
        assert_eq!(completions.starting_with("q"), ["q", "quit"]);
    }
}
