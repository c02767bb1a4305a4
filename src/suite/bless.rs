//! Writes expectations, keeping the rest of the file as its author left it.

use std::path::Path;

use serde_json::Value;
use toml_edit::{DocumentMut, Item};

use super::discover::fault;
use super::file::FORMAT;
use crate::check::Check;
use crate::explore::Game;
use crate::files::write_atomically;
use crate::gdl::{Diagnostic, Source};

/// An entry of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Stats,
    Check(usize),
    Play(usize),
}

impl Section {
    /// What is written into an entry that expects nothing yet.
    pub(super) fn usual_keys(self) -> &'static [&'static str] {
        match self {
            Self::Stats => &[
                "states",
                "transitions",
                "terminal_states",
                "dead_ends",
                "cyclic",
            ],
            Self::Check(_) => &["verdict"],
            Self::Play(_) => &["terminal", "legal", "sees", "goal"],
        }
    }
}

/// A new file with the counts and the default checks, expecting nothing yet.
pub(super) fn outline(path: &Path, game: &Game) -> String {
    let quoted = |text: String| toml_edit::Value::from(text);
    let mut text = format!(
        "format = {FORMAT}\ngame = {}\n\n[stats]\n",
        quoted(
            path.file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        )
    );
    for check in Check::DEFAULT {
        let roles = game
            .players()
            .into_iter()
            .map(|player| format!("role = {}\n", quoted(game.role(player).to_string())));
        let roles = if check.is_for_each_player() {
            roles.collect()
        } else {
            vec![String::new()]
        };
        text.extend(
            roles
                .into_iter()
                .map(|role| format!("\n[[check]]\nproperty = \"{check}\"\n{role}")),
        );
    }
    text
}

/// `--` comments, which TOML lacks, become `#` comments.
pub(super) fn rewrite(
    path: &Path,
    source: &Source,
    updates: &[(Section, String, Value)],
) -> Result<(), Diagnostic> {
    let commented = |line: &str| {
        if line.trim_start().starts_with("--") {
            format!("#{line}")
        } else {
            line.to_owned()
        }
    };
    let text: String = source.text().split_inclusive('\n').map(commented).collect();
    let mut document: DocumentMut = text
        .parse()
        .map_err(|error| fault(path, format!("cannot update the file: {error}")))?;
    for (section, key, value) in updates {
        let entry = match *section {
            Section::Stats => &mut document["stats"],
            Section::Check(number) => &mut document["check"][number],
            Section::Play(number) => &mut document["play"][number],
        };
        set(&mut entry[key], value);
    }
    write_atomically(path, document.to_string().as_bytes())
        .map_err(|error| fault(path, format!("cannot write the file: {error}")))
}

fn set(item: &mut Item, value: &Value) {
    if let (Some(table), Value::Object(roles)) = (item.as_table_like_mut(), value) {
        return roles
            .iter()
            .for_each(|(role, own)| set(table.entry(role).or_insert(Item::None), own));
    }
    let decor = item.as_value().map(|old| old.decor().clone());
    *item = to_toml(value).map_or(Item::None, |mut new| {
        *new.decor_mut() = decor.unwrap_or_default();
        Item::Value(new)
    });
}

fn to_toml(value: &Value) -> Option<toml_edit::Value> {
    Some(match value {
        Value::Null => return None,
        Value::Bool(flag) => (*flag).into(),
        Value::Number(number) => number.as_i64()?.into(),
        Value::String(text) => text.into(),
        Value::Array(items) => items.iter().filter_map(to_toml).collect(),
        Value::Object(roles) => roles
            .iter()
            .filter_map(|(role, own)| Some((role, to_toml(own)?)))
            .collect(),
    })
}
