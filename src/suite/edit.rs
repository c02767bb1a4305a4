//! Changes expectations in the text of a regression file, and nothing around them.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use serde_json::Value;
use toml_edit::{Array, Document, Item, TomlError};

use super::file::Section;
use super::judge::{canonical, is_by_round};
use crate::source::Source;

/// A new value for one key of an entry. Null removes the key.
pub(super) struct Update {
    pub(super) section: Section,
    pub(super) key: String,
    pub(super) value: Value,
}

struct Edit {
    range: Range<usize>,
    text: String,
}

/// Collects edits that do not overlap.
struct Editor<'a> {
    text: &'a str,
    /// The text with its `--` comments blanked, as it was parsed.
    toml: &'a str,
    edits: Vec<Edit>,
}

/// The text with the updates made.
pub(super) fn apply(source: &Source, updates: &[Update]) -> Result<String, TomlError> {
    // Changes to one entry could overlap, so each pass makes one in each.
    let (mut passes, mut counts) = (Vec::<Vec<&Update>>::new(), HashMap::new());
    for update in updates {
        let count = counts.entry(update.section).or_insert(0);
        passes.resize_with(passes.len().max(*count + 1), Vec::new);
        passes[*count].push(update);
        *count += 1;
    }
    let mut text = source.text().to_owned();
    for pass in passes {
        let toml = Source::new("", &text).without_dash_comments();
        let document = Document::parse(toml.as_str())?;
        let mut editor = Editor {
            text: &text,
            toml: &toml,
            edits: Vec::new(),
        };
        for update in pass {
            editor.update(update.section.entry_in(&document), update);
        }
        text = editor.finish();
    }
    Ok(text)
}

fn span(range: Option<Range<usize>>) -> Range<usize> {
    range.expect("what was parsed has a place")
}

impl Editor<'_> {
    fn finish(mut self) -> String {
        self.edits.sort_by_key(|edit| edit.range.start);
        let (mut text, mut done) = (String::new(), 0);
        for edit in &self.edits {
            text.extend([&self.text[done..edit.range.start], &edit.text]);
            done = edit.range.end;
        }
        text + &self.text[done..]
    }

    fn replace(&mut self, range: Range<usize>, text: impl Into<String>) {
        let text = text.into();
        self.edits.push(Edit { range, text });
    }

    fn update(
        &mut self,
        entry: &Item,
        Update {
            section,
            key,
            value,
        }: &Update,
    ) {
        let found = entry
            .as_table_like()
            .and_then(|table| table.get_key_value(key));
        match (found, value) {
            // These lists are long, so each player's gets its own line.
            (None, Value::Object(roles))
                if *section == Section::Knowledge && entry.is_table() && !roles.is_empty() =>
            {
                let line = |(role, list): (&String, &Value)| {
                    format!("{key}.{} = {}", toml_edit::Key::new(role), to_toml(list))
                };
                self.add(entry, &Vec::from_iter(roles.iter().map(line)).join("\n"));
            }
            (None, _) => self.add(entry, &format!("{key} = {}", to_toml(value))),
            (Some((name, old)), Value::Null) => {
                self.remove(entry, span(name.span()).start..span(old.span()).end);
            }
            (Some((_, old)), _) => self.set(key, old, value),
        }
    }

    fn set(&mut self, key: &str, old: &Item, new: &Value) {
        match (old.as_array(), new) {
            (_, Value::Object(roles)) => roles
                .iter()
                .for_each(|(role, own)| self.set(key, &old[role], own)),
            (Some(list), Value::Array(items)) => self.set_list(key, list, items),
            _ => self.replace(span(old.span()), to_toml(new).to_string()),
        }
    }

    /// Puts a line after the entry's last value.
    fn add(&mut self, entry: &Item, assignment: &str) {
        let last = value_ends(entry).max();
        let start = span(entry.span()).start;
        let (at, joint) = match last {
            _ if entry.is_table() => (self.line_around(last.unwrap_or(start)).end, "\n"),
            Some(end) => (end, ", "),
            None => (start + 1, " "),
        };
        self.replace(at..at, format!("{joint}{assignment}"));
    }

    /// Takes out a key and its value, but no comment.
    fn remove(&mut self, entry: &Item, assignment: Range<usize>) {
        let line = self.line_around(assignment.start);
        let mut end = assignment.end;
        if entry.is_inline_table() {
            let previous = value_ends(entry).filter(|&end| end <= assignment.start);
            match previous.max().and_then(|end| self.comma_after(end)) {
                Some(comma) if comma >= line.start => return self.replace(comma..end, ""),
                _ => {}
            }
            match self.comma_after(end) {
                Some(comma) if comma < line.end => end = comma + 1,
                Some(comma) => self.replace(comma..comma + 1, ""),
                None => {}
            }
        }
        let rest = self.text[end..line.end].trim_start();
        if rest.is_empty() && self.text[line.start..assignment.start].trim().is_empty() {
            self.replace(line.start..self.text.len().min(line.end + 1), "");
        } else {
            self.replace(assignment.start..line.end - rest.len(), "");
        }
    }

    /// Keeps the items that are still right where and as they were written.
    fn set_list(&mut self, key: &str, list: &Array, items: &[Value]) {
        let fates = Fates::new(key, list, items, self.text);
        let whole = span(list.span());
        if fates.is_unchanged {
            return;
        }
        if !self.text[whole.clone()].contains('\n') {
            let kept = fates.kept.into_iter().flatten();
            let items = Vec::from_iter(kept.chain(fates.added));
            return self.replace(whole, format!("[{}]", items.join(", ")));
        }
        let spans = Vec::from_iter(list.iter().map(|item| span(item.span())));
        let mut starts = spans.iter().map(|item| item.start).chain([whole.end - 1]);
        let mut text = self.text[whole.start..starts.next().unwrap_or_default()].to_owned();
        for ((item, next), fate) in spans.iter().zip(starts).zip(&fates.kept) {
            let gap = match self.comma_after(item.end) {
                Some(comma) => [&self.text[item.end..comma], &self.text[comma + 1..next]].concat(),
                None => self.text[item.end..next].to_owned(),
            };
            let rest = gap.trim_start_matches([' ', '\t']);
            match fate {
                Some(written) => text.extend([written, ",", &gap]),
                None if rest.starts_with('\n') => {
                    text.truncate(text.trim_end_matches([' ', '\t']).len());
                    text += &rest[usize::from(text.ends_with('\n'))..];
                }
                None => text += rest,
            }
        }
        let indents = spans.iter().map(|item| {
            let line = self.line_around(item.start);
            &self.text[line.start..item.start]
        });
        let indent = indents.rev().find(|before| before.trim().is_empty());
        let body = text.trim_end_matches([' ', '\t']);
        let added = fates.added.iter().map(|item| match body.ends_with('\n') {
            true => format!("{}{item},\n", indent.unwrap_or("  ")),
            false => format!(" {item},"),
        });
        let text = format!("{body}{}{}]", String::from_iter(added), &text[body.len()..]);
        self.replace(whole, text);
    }

    /// Without its line feed.
    fn line_around(&self, at: usize) -> Range<usize> {
        let start = self.text[..at].rfind('\n').map_or(0, |end| end + 1);
        start
            ..self.text[at..]
                .find('\n')
                .map_or(self.text.len(), |end| at + end)
    }

    /// The comma that follows a value, past any blanks and comments.
    fn comma_after(&self, end: usize) -> Option<usize> {
        let mut rest = self.toml[end..].trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n')?.1.trim_start();
        }
        rest.starts_with(',').then(|| self.toml.len() - rest.len())
    }
}

/// Where each value that stands in the entry itself ends.
fn value_ends(entry: &Item) -> impl Iterator<Item = usize> {
    let values = entry.as_table_like().map(|table| table.get_values());
    let values = values.into_iter().flatten();
    values.map(|(_, value)| span(value.span()).end)
}

/// What becomes of a list.
struct Fates {
    /// For each old item, the text that takes its place, if any does.
    kept: Vec<Option<String>>,
    added: Vec<String>,
    is_unchanged: bool,
}

impl Fates {
    fn new(key: &str, list: &Array, items: &[Value], text: &str) -> Self {
        let old = Vec::from_iter(list.iter().map(|item| match item.as_str() {
            Some(term) => canonical(key, &term.into()),
            None => item.as_integer().unwrap_or_default().to_string(),
        }));
        let new = Vec::from_iter(items.iter().map(|item| canonical(key, item)));
        let written = Vec::from_iter(list.iter().map(|item| &text[span(item.span())]));
        // Numbers stay without quotes where the author wrote them so.
        let has_bare_numbers = list.iter().any(toml_edit::Value::is_integer);
        let fresh = |item: &Value| match item.as_str().map(str::parse::<i64>) {
            Some(Ok(number @ 0..)) if has_bare_numbers => number.to_string(),
            _ => to_toml(item).to_string(),
        };
        let (kept, added): (Vec<_>, Vec<_>) = if is_by_round(key) {
            let kept = (0..old.len()).map(|round| match *new.get(round)? == old[round] {
                true => Some(written[round].to_owned()),
                false => Some(fresh(&items[round])),
            });
            (
                kept.collect(),
                items.iter().skip(old.len()).map(fresh).collect(),
            )
        } else {
            let [had, wanted] = [&old, &new].map(HashSet::<_>::from_iter);
            let kept = old.iter().zip(&written);
            let added = items.iter().zip(&new).filter(|(_, own)| !had.contains(own));
            (
                kept.map(|(own, &text)| wanted.contains(own).then(|| text.to_owned()))
                    .collect(),
                added.map(|(item, _)| fresh(item)).collect(),
            )
        };
        let is_kept = |(own, &text): (&Option<String>, &&str)| own.as_deref() == Some(text);
        Self {
            is_unchanged: added.is_empty() && kept.iter().zip(&written).all(is_kept),
            kept,
            added,
        }
    }
}

fn to_toml(value: &Value) -> toml_edit::Value {
    serde::Serialize::serialize(value, toml_edit::ser::ValueSerializer::new())
        .expect("an expectation has no null in it, and its large counts are strings")
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::{Section, Update, apply};
    use crate::source::Source;
    use crate::testing::for_each_seed;

    fn edited(text: &str, section: Section, changes: &Value) -> String {
        let changes = changes.as_object().unwrap().iter();
        let updates = Vec::from_iter(changes.map(|(key, value)| Update {
            section,
            key: key.clone(),
            value: value.clone(),
        }));
        apply(&Source::new("", text), &updates).unwrap()
    }

    #[test]
    fn only_what_is_wrong_changes() {
        let cases = [
            (
                "[[play]]\nlegal = { a = [\n  'Rest', # one\n  \"gone\",\n  \"old\" # two\n] }\n",
                json!({"legal": {"a": ["new", "rest"]}}),
                "[[play]]\nlegal = { a = [\n  'Rest', # one\n  # two\n  \"new\",\n] }\n",
            ),
            (
                "[[play]]\ngoal.a = [0] # low\ngoal.b = [ 5 ]",
                json!({"goal": {"a": ["50"], "b": ["5"]}}),
                "[[play]]\ngoal.a = [50] # low\ngoal.b = [ 5 ]",
            ),
            (
                "[[play]]\n# above\nx = 1 # beside\n-- dashed\ny = 2\nz = 3\n",
                json!({"x": null, "y": null}),
                "[[play]]\n# above\n# beside\n-- dashed\nz = 3\n",
            ),
            (
                "[[play]] # head\n[[play.moves]]\na = 'x'\n",
                json!({"terminal": true, "true": ["p"]}),
                "[[play]] # head\nterminal = true\ntrue = [\"p\"]\n[[play.moves]]\na = 'x'\n",
            ),
            (
                "play = [{ x = 1, y = 2, z = 3 }]",
                json!({"x": null, "z": null, "w": 4}),
                "play = [{ y = 2, w = 4 }]",
            ),
        ];
        for (before, changes, after) in cases {
            assert_eq!(edited(before, Section::Play(0), &changes), after);
        }
    }

    #[test]
    fn any_layout_gets_the_new_values_and_keeps_its_comments() {
        for_each_seed(500, |rng| {
            let mut comments = 0..;
            let mut gap = |rng: &mut fastrand::Rng| match rng.u8(..7) {
                0 => format!(" # c{}, ]\n", comments.next().unwrap()),
                1 => format!("\n-- c{}, \"\n ", comments.next().unwrap()),
                2 => "\n  ".to_owned(),
                3 => " ".to_owned(),
                _ => String::new(),
            };
            let mut joined = |rng: &mut fastrand::Rng, parts: Vec<String>| {
                let mut text = gap(rng);
                for (part, left) in parts.iter().zip((0..parts.len()).rev()) {
                    let comma = if left > 0 || rng.bool() { "," } else { "" };
                    text += &format!("{part}{}{comma}{}", gap(rng), gap(rng));
                }
                text
            };
            let terms = |rng: &mut fastrand::Rng| {
                Vec::from_iter(["a", "b(1,2)", "c", "d"].into_iter().filter(|_| rng.bool()))
            };
            let numbers =
                |rng: &mut fastrand::Rng| Vec::from_iter((0..rng.u8(..4)).map(|_| rng.u8(..3)));
            let old = Vec::from_iter(terms(rng).iter().map(|term| format!("'{term}'")));
            let counts = Vec::from_iter(numbers(rng).iter().map(u8::to_string));
            let mut keys = vec![
                format!("legal.r = [{}]", joined(rng, old)),
                format!("developments = [{}]", joined(rng, counts)),
                "round = 1".to_owned(),
                "guaranteed = 2".to_owned(),
            ];
            rng.shuffle(&mut keys);
            let before = if rng.bool() {
                format!("stats = {{{}}}", joined(rng, keys))
            } else {
                format!("[stats]\n{}", keys.join(" # c,\n"))
            };
            let mut changes = json!({
                "legal": {"r": terms(rng)}, "developments": numbers(rng), "cyclic": true,
                "round": rng.bool().then_some(5), "guaranteed": rng.bool().then_some(6),
            });
            let after = edited(&before, Section::Stats, &changes);
            let toml = Source::new("", &after).without_dash_comments();
            let mut read: Value = toml_edit::de::from_str(&toml).expect(&after);
            let legal = read["stats"]["legal"]["r"].as_array_mut().unwrap();
            legal.sort_by_key(Value::to_string);
            changes
                .as_object_mut()
                .unwrap()
                .retain(|_, own| !own.is_null());
            assert_eq!(read["stats"], changes, "{before}\n{after}");
            let comments_of = |text: &str| {
                let starts = |line: &str| line.find("# c").or(line.find("-- c"));
                let lines = text.lines();
                Vec::from_iter(lines.filter_map(|line| Some(line[starts(line)?..].to_owned())))
            };
            assert_eq!(
                comments_of(&after),
                comments_of(&before),
                "{before}\n{after}"
            );
        });
    }
}
