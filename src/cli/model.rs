//! `epigame model`.

use std::io::{ErrorKind, Seek, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use clap::{Args, ValueEnum};

use super::console::{Console, json_bytes};
use super::failure::{Exit, Failure};
use super::options::Shared;
use super::report::joint_move_text;
use super::table::table;
use crate::check::{Model, ModelError, ModelRequest};
use crate::epistemic::{Merging, View};
use crate::explore::Game;
use crate::export::{Picture, models_json};
use crate::gdl::{Name, did_you_mean};
use crate::limits::Budget;
use crate::logic::Query;
use crate::wording::{counted, grouped, listed};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// A picture in the language of Graphviz
    Dot,
    /// Worlds and partitions, as `realize` reads them
    Json,
    /// A picture drawn by Graphviz, which must be on PATH
    Svg,
    /// A list of the developments, with the marks that hold after each
    Text,
}

impl Format {
    fn extension(self) -> &'static str {
        ["dot", "json", "svg", "txt"][self as usize]
    }
}

#[derive(Args)]
pub(super) struct Arguments {
    /// A round, or the rounds from A to B
    #[arg(long, value_name = "K|A..B", value_parser = parse_rounds)]
    round: (RangeInclusive<usize>, bool),
    /// Merge worlds that no formula about states can tell apart
    #[arg(long)]
    contract: bool,
    /// Colour the worlds where a formula holds
    #[arg(long = "mark", value_name = "FORMULA")]
    marks: Vec<String>,
    /// The view under which marks are evaluated
    #[arg(long, value_enum, default_value_t)]
    view: View,
    /// Show only these players' relations
    #[arg(long, value_name = "ROLES", value_delimiter = ',')]
    players: Vec<String>,
    /// Show only the fluents with these names
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    fluents: Vec<String>,
    /// The output's format [default: by the extension of -o, or else dot]
    #[arg(long, value_enum, conflicts_with = "json")]
    format: Option<Format>,
    /// A file to write, or a directory for one file a round
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Refuse a round with more worlds [default: 2000 for pictures, else 100000]
    #[arg(long, value_name = "N")]
    max_worlds: Option<usize>,
    #[command(flatten)]
    shared: Shared,
}

/// The rounds, and whether they were given as a range.
fn parse_rounds(text: &str) -> Result<(RangeInclusive<usize>, bool), String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match (
        first.parse::<u32>(),
        last.trim_start_matches('=').parse::<u32>(),
    ) {
        (Ok(first), Ok(last)) if first <= last => {
            Ok((first as usize..=last as usize, text.contains("..")))
        }
        _ => Err("expected a round such as 2, or a rising range such as 0..3".to_owned()),
    }
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        let rules = self.shared.file.read(console)?;
        let budget = self.shared.limits.budget(console)?;
        let setup = self.shared.setup(&rules, &budget)?;
        let (game, format) = (&setup.game, self.format());
        let request = self.request(game, format)?;
        let mut models = request
            .build(&setup, &budget, |warning| console.diagnose(&warning))
            .map_err(|error| match error {
                ModelError::Failed(error) => error.into(),
                ModelError::NoSuchRound { .. } => Failure::Usage(error.to_string()),
                ModelError::TooLarge { .. } => {
                    let merge = if self.contract {
                        "fewer --players"
                    } else {
                        "--contract"
                    };
                    let limit = grouped(request.most_worlds);
                    let advice =
                        format!("try {merge}, an earlier --round or a higher --max-worlds");
                    Failure::Limit(format!("{error}, over the limit of {limit}; {advice}"))
                }
            })?;
        self.keep_chosen_fluents(&mut models, console);
        match self.output.as_deref().filter(|path| {
            path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
        }) {
            None => console.deliver(
                self.output.as_deref(),
                &self.render(&models, self.round.1, game, &budget)?,
            )?,
            Some(folder) => {
                std::fs::create_dir_all(folder).map_err(|error| {
                    Failure::Usage(format!("cannot create {}: {error}", folder.display()))
                })?;
                for model in &models {
                    let path = folder.join(format!("round-{}.{}", model.round, format.extension()));
                    console.deliver(
                        Some(&path),
                        &self.render(std::slice::from_ref(model), false, game, &budget)?,
                    )?;
                }
            }
        }
        Ok(Exit::Done)
    }

    fn format(&self) -> Format {
        let extension = self.output.as_deref().and_then(Path::extension);
        let by_extension = Format::value_variants().iter().copied().find(|format| {
            extension.is_some_and(|found| found.eq_ignore_ascii_case(format.extension()))
        });
        self.format
            .or(self.shared.json.then_some(Format::Json))
            .or(by_extension)
            .unwrap_or(Format::Dot)
    }

    fn request(&self, game: &Game, format: Format) -> Result<ModelRequest, Failure> {
        let player = |name: &String| match game.role_named(name).map_err(Failure::Usage)? {
            role if game.players().contains(&role) => Ok(role),
            _ => Err(Failure::Usage(format!("{name} is not a player"))),
        };
        Ok(ModelRequest {
            rounds: self.round.0.clone(),
            merging: if self.contract {
                Merging::Contracted
            } else {
                Merging::Whole
            },
            marks: self
                .marks
                .iter()
                .map(|mark| Query::parse(mark, game))
                .collect::<Result<_, _>>()?,
            view: self.view,
            players: if self.players.is_empty() {
                game.players()
            } else {
                self.players.iter().map(player).collect::<Result<_, _>>()?
            },
            most_worlds: self.max_worlds.unwrap_or(
                if matches!(format, Format::Dot | Format::Svg) {
                    2_000
                } else {
                    100_000
                },
            ),
            deepest_round: self.shared.rounds,
        })
    }

    fn keep_chosen_fluents(&self, models: &mut [Model], console: &Console) {
        let chosen: Vec<_> = self.fluents.iter().map(|name| Name::new(name)).collect();
        let present = || {
            models
                .iter()
                .flat_map(|model| &model.worlds)
                .flat_map(|world| &world.fluents)
                .map(|fluent| fluent.name())
        };
        for name in chosen
            .iter()
            .filter(|&name| !present().any(|found| found == name))
        {
            let hint = did_you_mean(name.as_str(), present())
                .map(|hint| format!("; {hint}"))
                .unwrap_or_default();
            console.remark(&format!(
                "warning: no world has a fluent named `{name}`{hint}"
            ));
        }
        for world in models
            .iter_mut()
            .flat_map(|model| &mut model.worlds)
            .filter(|_| !chosen.is_empty())
        {
            world
                .fluents
                .retain(|fluent| chosen.contains(fluent.name()));
        }
    }

    fn render(
        &self,
        models: &[Model],
        is_range: bool,
        game: &Game,
        budget: &Budget,
    ) -> Result<Vec<u8>, Failure> {
        let dot = || {
            Picture {
                models,
                marks: &self.marks,
            }
            .to_dot()
        };
        Ok(match self.format() {
            Format::Dot => dot().into_bytes(),
            Format::Svg => draw(&dot(), budget)?,
            Format::Json => json_bytes(&models_json(models, is_range, game.roles(), &self.marks)),
            Format::Text => models
                .iter()
                .map(|model| self.listing(model, game))
                .collect::<Vec<_>>()
                .join("\n")
                .into_bytes(),
        })
    }

    fn listing(&self, model: &Model, game: &Game) -> String {
        let headings = ["world", "developments"]
            .into_iter()
            .chain(self.marks.iter().map(String::as_str))
            .chain(["moves"]);
        let mut rows = vec![headings.map(str::to_owned).collect()];
        for (number, world) in model.worlds.iter().enumerate() {
            let marks = world
                .marks
                .iter()
                .map(|&holds| if holds { "holds" } else { "fails" }.to_owned());
            let moves: Vec<_> = world
                .trace
                .joint_moves()
                .iter()
                .map(|moves| joint_move_text(game, moves))
                .collect();
            rows.push(
                [number.to_string(), grouped(&world.developments)]
                    .into_iter()
                    .chain(marks)
                    .chain([moves.join(" / ")])
                    .collect(),
            );
        }
        let classes = model.partitions.iter().map(|(player, classes)| {
            format!(
                "{player}: {}\n",
                listed(classes.iter().map(|class| format!("{{{}}}", listed(class))))
            )
        });
        format!(
            "round {}, {}\n{}{}",
            model.round,
            counted(model.worlds.len(), "world"),
            table("", &rows),
            String::from_iter(classes)
        )
    }
}

/// Runs Graphviz. Files stand in for pipes, so that the budget can be watched meanwhile.
fn draw(dot: &str, budget: &Budget) -> Result<Vec<u8>, Failure> {
    let failed = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound => Failure::Usage(
            "SVG needs Graphviz, but `dot` is not on PATH; install it, or use --format dot"
                .to_owned(),
        ),
        _ => Failure::Usage(format!("cannot run Graphviz: {error}")),
    };
    let (mut input, output) = (
        tempfile::tempfile().map_err(failed)?,
        tempfile::NamedTempFile::new().map_err(failed)?,
    );
    input
        .write_all(dot.as_bytes())
        .and_then(|()| input.rewind())
        .map_err(failed)?;
    let mut child = Command::new("dot")
        .arg("-Tsvg")
        .stdin(input)
        .stdout(Stdio::from(output.reopen().map_err(failed)?))
        .spawn()
        .map_err(failed)?;
    loop {
        match (child.try_wait().map_err(failed)?, budget.check()) {
            (Some(status), _) if status.success() => {
                return std::fs::read(output.path()).map_err(failed);
            }
            (Some(status), _) => return Err(Failure::Usage(format!("Graphviz failed ({status})"))),
            (None, Ok(())) => std::thread::sleep(Duration::from_millis(5)),
            (None, Err(stop)) => {
                child.kill().and_then(|()| child.wait()).map_err(failed)?;
                return Err(stop.into());
            }
        }
    }
}
