//! How often the report of `check` names the rule that was spoiled.
//!
//! Each rule of each game in `games/` is deleted, and changed in every way of [`mutations`]. A mutant
//! counts if a default check that held now fails. Arguments select games by name, and `--misses`
//! prints the mutants whose rule is not named.

use std::collections::BTreeSet;
use std::time::Duration;

use epigame::{Budget, Game, Outcomes, Request, Rules, Session, Source, Verdict};

const TIME: Duration = Duration::from_secs(5);
/// These are larger sizes or variants of other games.
const SKIPPED: [&str; 3] = [
    "connect-four-5x5",
    "krieg-tictactoe-egdl",
    "guards-and-runner",
];

#[derive(Clone, PartialEq)]
enum Tree {
    Word(String),
    List(Vec<Tree>),
}

impl Tree {
    fn text(&self) -> String {
        match self {
            Self::Word(word) => word.clone(),
            Self::List(parts) => format!(
                "({})",
                Vec::from_iter(parts.iter().map(Self::text)).join(" ")
            ),
        }
    }

    fn parts(&self) -> &[Self] {
        match self {
            Self::Word(_) => std::slice::from_ref(self),
            Self::List(parts) => parts,
        }
    }

    /// Each constant that is an argument, after its function and position.
    fn constants(&self, found: &mut BTreeSet<(String, usize, String)>) {
        for (position, part) in self.parts().iter().enumerate().skip(1) {
            match part {
                Self::Word(word) => {
                    _ = found.insert((self.parts()[0].text(), position, word.clone()))
                }
                Self::List(_) => part.constants(found),
            }
        }
        found.retain(|(function, _, word)| function != "<=" && !word.starts_with('?'));
    }

    /// With one constant replaced by the next that the game has in its place, or two variables swapped.
    fn slips(&self, constants: &BTreeSet<(String, usize, String)>) -> Vec<Self> {
        let (parts, mut slips) = (self.parts(), Vec::new());
        let function = parts[0].text();
        for (position, part) in parts.iter().enumerate().skip(1) {
            let peers = constants
                .iter()
                .filter(|own| (&own.0, own.1) == (&function, position));
            let peers = Vec::from_iter(peers.map(|own| Self::Word(own.2.clone())));
            let next = peers
                .iter()
                .position(|own| own == part)
                .map(|at| peers[(at + 1) % peers.len()].clone());
            for other in part
                .slips(constants)
                .into_iter()
                .chain(next.filter(|own| own != part))
            {
                slips.push(Self::List(
                    [&parts[..position], &[other], &parts[position + 1..]].concat(),
                ));
            }
            let pair = &parts[position - 1..=position];
            if pair[0] != pair[1] && pair.iter().all(|own| own.text().starts_with('?')) {
                let mut swapped = parts.to_vec();
                swapped.swap(position - 1, position);
                slips.push(Self::List(swapped));
            }
        }
        slips
    }
}

fn statements(text: &str) -> Vec<Tree> {
    let code = Vec::from_iter(
        text.lines()
            .map(|line| line.split(';').next().unwrap_or_default()),
    )
    .join(" ");
    let mut open = vec![Vec::new()];
    for word in code
        .replace('(', " ( ")
        .replace(')', " ) ")
        .split_whitespace()
    {
        let tree = match word {
            "(" => {
                open.push(Vec::new());
                continue;
            }
            ")" => Tree::List(open.pop().expect("the game is balanced")),
            _ => Tree::Word(word.to_owned()),
        };
        open.last_mut().expect("the game is balanced").push(tree);
    }
    open.concat()
}

/// A condition dropped or negated, a constant replaced, or two neighbouring variables swapped.
fn mutations(rule: &Tree, constants: &BTreeSet<(String, usize, String)>) -> Vec<Tree> {
    let (parts, not) = (rule.parts(), Tree::Word("not".to_owned()));
    let mut all = rule.slips(constants);
    for (position, condition) in parts.iter().enumerate().skip(2) {
        let negated = match condition.parts() {
            [first, inner] if *first == not => inner.clone(),
            _ => Tree::List(vec![not.clone(), condition.clone()]),
        };
        for middle in [&[][..], &[negated]] {
            all.push(Tree::List(
                [&parts[..position], middle, &parts[position + 1..]].concat(),
            ));
        }
    }
    all
}

/// None if the game is invalid.
fn check(lines: &[String]) -> Option<Outcomes> {
    let budget = Budget::unlimited().with_timeout(TIME);
    let rules = Rules::parse(&Source::new("game", &lines.join("\n"))).ok()?;
    Session::new(Game::new(&rules, &budget).ok()?)
        .check(&Request::default(), &budget)
        .ok()
}

/// The lines of the rules that the causes name, and the words of their summaries and atoms.
fn named(outcomes: &Outcomes) -> (BTreeSet<usize>, BTreeSet<String>) {
    let causes = || outcomes.iter().flat_map(|outcome| outcome.causes());
    let mut text = String::new();
    for cause in causes().map(|cause| serde_json::json!(cause)) {
        let steps = cause["steps"].as_array().into_iter().flatten();
        text.extend(
            steps
                .map(|step| step["atom"].to_string())
                .chain([cause["summary"].to_string()]),
        );
    }
    let words = text
        .split(|own: char| !own.is_alphanumeric() && own != '_')
        .map(str::to_owned);
    (
        causes()
            .flat_map(|cause| cause.rules())
            .map(|place| place.line())
            .collect(),
        words.collect(),
    )
}

/// For a `next` rule, that of its fluent.
fn relation(rule: &Tree) -> String {
    match rule.parts()[1].parts() {
        [next, fluent] if next.text() == "next" => fluent.parts()[0].text(),
        head => head[0].text(),
    }
}

fn main() {
    let (flags, names): (Vec<_>, Vec<_>) = std::env::args()
        .skip(1)
        .partition(|own| own.starts_with('-'));
    let folder =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/games")).expect("games/ is there");
    let paths = BTreeSet::from_iter(folder.flatten().map(|entry| entry.path()));
    // For changed rules and deleted ones: how many were named, and how many count.
    let (mut scores, mut lengths) = ([[0; 2]; 2], Vec::new());
    for path in paths
        .iter()
        .filter(|path| path.extension().is_some_and(|own| own == "kif"))
    {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        if SKIPPED.contains(&&*name)
            || !names.is_empty() && !names.iter().any(|own| name.contains(own))
        {
            continue;
        }
        let trees = statements(&std::fs::read_to_string(path).expect("the game can be read"));
        let (lines, mut constants) = (
            Vec::from_iter(trees.iter().map(Tree::text)),
            BTreeSet::new(),
        );
        trees.iter().for_each(|tree| tree.constants(&mut constants));
        let before = check(&lines).expect("the game is valid");
        for (number, rule) in trees
            .iter()
            .enumerate()
            .filter(|(_, tree)| tree.parts()[0].text() == "<=")
        {
            for mutant in mutations(rule, &constants)
                .iter()
                .map(Tree::text)
                .chain([String::new()])
            {
                let mut lines = lines.clone();
                lines[number].clone_from(&mutant);
                let Some(after) = check(&lines) else { continue };
                let mut verdicts = before
                    .iter()
                    .zip(&after)
                    .map(|(old, new)| (old.verdict(), new.verdict()));
                if !verdicts.any(|pair| pair == (Verdict::Holds, Verdict::Fails)) {
                    continue;
                }
                let (places, words) = named(&after);
                let is_named = if mutant.is_empty() {
                    words.contains(&relation(rule))
                } else {
                    places.contains(&(number + 1))
                };
                let score = &mut scores[usize::from(mutant.is_empty())];
                *score = [score[0] + usize::from(is_named), score[1] + 1];
                lengths.push(places.len());
                if !is_named && flags.iter().any(|flag| flag == "--misses") {
                    println!("{name}: {} => {mutant}", rule.text());
                }
            }
        }
    }
    lengths.sort_unstable();
    let [changed, deleted] = scores;
    println!(
        "changed: {} of {}; deleted: {} of {}; in all {:.1}%; the median report names {} rules",
        changed[0],
        changed[1],
        deleted[0],
        deleted[1],
        100.0 * (changed[0] + deleted[0]) as f64 / lengths.len() as f64,
        lengths.get(lengths.len() / 2).unwrap_or(&0)
    );
}
