//! `epigame model`.

use std::path::{Path, PathBuf};

use clap::Args;
use epigame::{
    Budget, Drawing, Format, Labelling, ModelError, ModelRequest, Session, Source, View,
};

use super::console::Console;
use super::destination::{Destination, Inputs, create_folder};
use super::failure::{Exit, Failure};
use super::options::{Shared, read_trace, trace_source};

/// No figure of more can be read, and no page of more stays smooth.
const MOST_WORLDS_DRAWN: usize = 2_000;
const MOST_WORLDS_ON_A_PAGE: usize = 5_000;

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// A round, or the rounds from A to B [default with --after: where the trace ends]
    #[arg(long, value_name = "K|A..B", value_parser = parse_rounds, required_unless_present = "after")]
    round: Option<ModelRequest>,
    /// Mark the world that a trace leads to, and show only what is connected to it. The trace is a file or JSON, as for `check`
    #[arg(long, value_name = "TRACE")]
    after: Option<String>,
    /// Which of several traces to take, from 1 [default: the first that shows a failure]
    #[arg(long, value_name = "N", requires = "after")]
    trace: Option<usize>,
    /// Show only the worlds within N steps of doubt from the actual one
    #[arg(long, value_name = "N", requires = "after")]
    within: Option<usize>,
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
    /// Show how likely each world is when every role picks uniformly
    #[arg(long, conflicts_with = "fold")]
    odds: bool,
    /// What is written in each world
    #[arg(long, value_enum, value_name = "BY", default_value_t)]
    label: Labelling,
    /// Draw components of the same shape once, with their number
    #[arg(long)]
    fold: bool,
    /// Leave the legend out of a figure
    #[arg(long)]
    no_legend: bool,
    /// The output's format [default: by the extension of -o, or else dot]
    #[arg(long, value_enum, conflicts_with = "json")]
    format: Option<Format>,
    /// A file to write, or a directory for one file a round
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Refuse a round with more worlds [default: 2000 for figures, 5000 for a page, else 100000]
    #[arg(long, value_name = "N")]
    max_worlds: Option<usize>,
    #[command(flatten)]
    shared: Shared,
}

fn parse_rounds(text: &str) -> Result<ModelRequest, String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match (
        first.parse::<u32>(),
        last.trim_start_matches('=').parse::<u32>(),
    ) {
        (Ok(only), _) if !text.contains("..") => Ok(ModelRequest::round(only as usize)),
        (Ok(first), Ok(last)) if first <= last => {
            Ok(ModelRequest::rounds(first as usize..=last as usize))
        }
        _ => Err("expected a round such as 2, or a rising range such as 0..3".to_owned()),
    }
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        let format = self.format()?;
        let destination =
            |path: Option<&Path>| Destination::for_format(path, format, self.inputs.paths());
        let single = (self.folder().is_none())
            .then(|| destination(self.output.as_deref()))
            .transpose()?;
        let text = self.shared.file.source()?;
        let after = self.after.as_deref().map(trace_source).transpose()?;
        let drawing = self.drawing(format)?;
        let budget = self.shared.limits.budget(console)?;

        let mut session = self
            .shared
            .load(&text, console, &budget)?
            .with_view(self.view);
        let request = self.request(&mut session, after.as_ref(), format, (console, &budget))?;
        let mut models = session
            .models(&request, &budget)
            .map_err(|error| self.failure(error))?;
        if !self.fluents.is_empty() {
            for warning in models.keep_fluents(&self.fluents) {
                console.remark(&format!("warning: {warning}"));
            }
        }
        if let Some(single) = single {
            single.write(&models.draw(format, drawing, &budget)?, console)?;
        } else if let Some(folder) = self.folder() {
            create_folder(folder)?;
            let files = models.iter().map(|model| {
                let name = format!("round-{}.{}", model.round, format.extension());
                destination(Some(&folder.join(name)))
            });
            let files = files.collect::<Result<Vec<_>, _>>()?;
            for (round, file) in models.into_rounds().zip(files) {
                budget.check()?;
                file.write(&round.draw(format, drawing, &budget)?, console)?;
            }
        }
        Ok(Exit::Done)
    }

    fn failure(&self, error: ModelError) -> Failure {
        let merge = if self.contract {
            "fewer --players"
        } else {
            "--contract"
        };
        match error {
            ModelError::Failed(error) => error.into(),
            ModelError::TooLarge { round, limit, .. } if self.after.is_some() => {
                let nearer = if self.within.is_some() {
                    "a smaller --within"
                } else {
                    "--within 1"
                };
                Failure::Limit(format!(
                    "over {limit} worlds of round {round} lie around the actual one; try {nearer}, {merge} or a higher --max-worlds"
                ))
            }
            ModelError::TooLarge { .. } => Failure::Limit(format!(
                "{error}; try {merge}, --after TRACE, an earlier --round or a higher --max-worlds"
            )),
            _ => Failure::Usage(error.to_string()),
        }
    }

    /// The directory that gets one file a round, if `-o` names one.
    fn folder(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| {
            path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
        })
    }

    fn format(&self) -> Result<Format, Failure> {
        let asked = self.format.or(self.shared.json.then_some(Format::Json));
        match (asked, self.folder(), &self.output) {
            (Some(format), ..) => Ok(format),
            (_, Some(folder), _) => Ok(Format::of_path(folder).unwrap_or(Format::Dot)),
            (.., Some(path)) => Ok(Format::of_path(path)?),
            _ => Ok(Format::Dot),
        }
    }

    /// A flag that the format would ignore is refused.
    fn drawing(&self, format: Format) -> Result<Drawing, Failure> {
        let has_labels = !matches!(format, Format::Json | Format::Text);
        let is_figure = has_labels && format != Format::Html;
        let flags = [
            ("--label", self.label != Labelling::Auto && !has_labels),
            ("--fold", self.fold && !is_figure),
            ("--no-legend", self.no_legend && !is_figure),
        ];
        if let Some((flag, _)) = flags.into_iter().find(|&(_, is_idle)| is_idle) {
            let extension = format.extension();
            return Err(Failure::Usage(format!(
                "{flag} has no effect on a .{extension} file"
            )));
        }
        let mut drawing = Drawing::default().with_labels(self.label);
        if self.fold {
            drawing = drawing.folded();
        }
        Ok(if self.no_legend {
            drawing.without_legend()
        } else {
            drawing
        })
    }

    fn request(
        &self,
        session: &mut Session,
        after: Option<&Source>,
        format: Format,
        (console, budget): (&Console, &Budget),
    ) -> Result<ModelRequest, Failure> {
        let actual = after.map(|own| read_trace(own, self.trace, session, budget, console));
        let actual = actual.transpose()?;
        let last = actual.as_ref().map_or(0, |own| own.round());
        let request = self.round.clone().unwrap_or(ModelRequest::round(last));
        let request = actual.into_iter().fold(request, ModelRequest::around);
        let mut request = self.within.into_iter().fold(request, ModelRequest::within);
        if self.contract {
            request = request.contracted();
        }
        if self.odds {
            request = request.with_odds();
        }
        for mark in &self.marks {
            request = request.with_mark(mark);
        }
        for name in &self.players {
            request = request.with_player(session.game().role_named(name)?);
        }
        let usual = match format {
            Format::Json | Format::Text => None,
            Format::Html => Some(MOST_WORLDS_ON_A_PAGE),
            _ => Some(MOST_WORLDS_DRAWN),
        };
        Ok((self.max_worlds.or(usual).into_iter()).fold(request, ModelRequest::with_most_worlds))
    }
}
