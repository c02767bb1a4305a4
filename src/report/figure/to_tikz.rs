//! A scene as TikZ, with named nodes and styles, so that it can be edited by hand.

use std::collections::BTreeSet;

use super::scene::{
    Card, Dashes, Ink, Link, Scene, Spot, mark_colour, player_colour, player_dashes,
};
use crate::files::Buffer;
use crate::limits::{Budget, Stop};
use crate::machine::Status;

/// Where TikZ is not loaded yet, the file is a document of its own, cut to the picture.
const OPENING: &str = r"% Compile this file on its own, or \input it where tikz is loaded.
\ifdefined\tikzpicture \let\endfigureforepigame\relax \else
  \documentclass{article}\usepackage{tikz}\begin{document}\setbox0\hbox\bgroup
  \def\endfigureforepigame{\egroup\hoffset-1in \voffset-1in
    \paperwidth\wd0 \paperheight\dimexpr\ht0+\dp0\relax
    \ifdefined\pdfpagewidth \pdfpagewidth\paperwidth \pdfpageheight\paperheight
    \else \pagewidth\paperwidth \pageheight\paperheight \fi
    \shipout\box0 \end{document}}%
\fi
\begin{tikzpicture}[x=1pt, y=-1pt, font=\sffamily\fontsize{9}{11}\selectfont,
  world/.style={draw=black!75, fill=white, rounded corners=3pt, align=center, inner sep=2pt},
  size/.style 2 args={minimum width=#1pt, minimum height=#2pt},
  board/.style={font=\ttfamily\fontsize{9}{11}\selectfont},
  actual/.style={draw=black, line width=2pt},
  boundary/.style={draw=black!25, text=black!60},
  terminal/.style={double, double distance=1pt},
  dead end/.style={dashed},
  move/.style={->, >=latex, black!40},
  moves/.style={anchor=east, align=right, inner sep=0pt, text=black!80, font=\sffamily\fontsize{8}{11}\selectfont},
  note/.style={anchor=west, inner sep=0pt}]
% pdfTeX has few characters, so it gets the numbers of others.
\def\unicode#1#2{\ifdefined\Umathchar #1\else U+#2\fi}";
const CLOSING: &str = "\\end{tikzpicture}\\endfigureforepigame";

/// Text that LaTeX shows as it is.
fn escaped(text: &str) -> String {
    let of_character = |own: char| match own {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{own}"),
        '\\' => r"\textbackslash{}".to_owned(),
        '~' => r"\textasciitilde{}".to_owned(),
        '^' => r"\textasciicircum{}".to_owned(),
        '"' => r"\texttt{\char34}".to_owned(),
        '<' | '>' | '|' => format!("${own}$"),
        // These would join their neighbours, or be read as arguments of a line break.
        '-' | '`' | '\'' | '[' | ']' | '*' => format!("{{{own}}}"),
        ' ' => "~".to_owned(),
        '–' => "--".to_owned(),
        _ if own.is_control() => "?".to_owned(),
        _ if own.is_ascii() => own.to_string(),
        _ => match math_symbol(own) {
            Some(name) => format!("$\\{name}$"),
            None if "äöüÄÖÜßéèêáàâíîóôúûñçøåÉ".contains(own) => {
                own.to_string()
            }
            None => format!("\\unicode{{{own}}}{{{:04X}}}", u32::from(own)),
        },
    };
    text.chars().map(of_character).collect()
}

fn math_symbol(character: char) -> Option<&'static str> {
    let names = "times neg wedge vee rightarrow leftrightarrow Rightarrow forall exists top bot neq langle rangle";
    let mut known = "×¬∧∨→↔⇒∀∃⊤⊥≠⟨⟩".chars().zip(names.split(' '));
    known.find_map(|(own, name)| (own == character).then_some(name))
}

fn lines_of(lines: &[String]) -> String {
    Vec::from_iter(lines.iter().map(|own| escaped(own))).join(r"\\ ")
}

fn point(at: Spot) -> String {
    format!("({:.1}, {:.1})", at.x, at.y)
}

fn card_line(card: &Card, name: &str) -> String {
    let look = card.look;
    let mut styles = format!("world, size={{{:.0}}}{{{:.0}}}", card.size.x, card.size.y);
    styles.extend(look.mark.map(|own| format!(", mark {}", own + 1)));
    let extras = [
        (card.caption.is_grid, ", board"),
        (look.status == Status::Terminal, ", terminal"),
        (look.status == Status::DeadEnd, ", dead end"),
        (look.is_boundary, ", boundary"),
        (look.is_actual, ", actual"),
    ];
    styles.extend(extras.into_iter().filter(|own| own.0).map(|own| own.1));
    format!(
        "\\node[{styles}] ({name}) at {} {{{}}};",
        point(card.centre),
        lines_of(&card.caption.lines)
    )
}

impl Scene {
    pub(in crate::report) fn to_tikz(&self, budget: &Budget) -> Result<String, Stop> {
        let (mut text, names) = (Buffer::new(budget), self.card_names());
        text.push_line(OPENING)?;
        self.styles().try_for_each(|line| text.push_line(&line))?;
        for (card, name) in self.cards.iter().zip(&names) {
            text.push_line(&card_line(card, name))?;
        }
        for link in &self.links {
            text.push_line(&self.link_line(link, &names))?;
        }
        for &([start, end], player) in &self.strokes {
            text.push_line(&format!(
                "\\draw[player {}] {} -- {};",
                player + 1,
                point(start),
                point(end)
            ))?;
        }
        for note in &self.notes {
            let weight = if note.is_bold { r"\bfseries " } else { "" };
            text.push_line(&format!(
                "\\node[note] at {} {{{weight}{}}};",
                point(note.at),
                escaped(&note.text)
            ))?;
        }
        text.push_line(&format!("\\path (0, 0) {};\n{CLOSING}", point(self.size)))?;
        Ok(text.into_text())
    }

    /// One for each player and mark that is drawn.
    fn styles(&self) -> impl Iterator<Item = String> {
        let inks = self.links.iter().filter_map(|own| match own.ink {
            Ink::Player(player) => Some(player),
            Ink::Move => None,
        });
        let players = BTreeSet::from_iter(inks.chain(self.strokes.iter().map(|own| own.1)));
        let marks = BTreeSet::from_iter(self.cards.iter().filter_map(|own| own.look.mark));
        let style = |kind: &str, number: usize, colour: &str, usage: &str| {
            let name = format!("{kind}{}", number + 1);
            format!(
                "\\definecolor{{{name}}}{{HTML}}{{{colour}}} \\tikzset{{{kind} {}/.style={{{usage}={name}}}}}",
                number + 1
            )
        };
        let of_player = move |own: usize| {
            let usage = match player_dashes(own) {
                Dashes::Solid => "line width=1.4pt, draw",
                Dashes::Dashed => "line width=1.4pt, densely dashed, draw",
                Dashes::Dotted => "line width=1.4pt, dotted, draw",
            };
            style("player", own, player_colour(own), usage)
        };
        let of_mark = move |own: usize| style("mark", own, mark_colour(own), "fill");
        players
            .into_iter()
            .map(of_player)
            .chain(marks.into_iter().map(of_mark))
    }

    /// Controls and labels are relative to the ends, so they follow a node that is moved.
    fn link_line(&self, link: &Link, names: &[String]) -> String {
        let [from, to] = link.ends.map(|own| &names[own]);
        let [start, end] = link.ends.map(|own| self.cards[own].centre);
        let shifted = |name: &str, by: Spot| format!("([shift={{{}}}]{name}.center)", point(by));
        let way = link.controls.map_or("--".to_owned(), |[first, second]| {
            format!(
                ".. controls {} and {} ..",
                shifted(from, first - start),
                shifted(to, second - end)
            )
        });
        let style = match link.ink {
            Ink::Player(player) => format!("player {}", player + 1),
            Ink::Move => "move".to_owned(),
        };
        let label = link.label.iter().map(|(lines, at)| {
            format!(
                " {} node[moves] {{{}}}",
                shifted(to, *at - end),
                lines_of(lines)
            )
        });
        let label = String::from_iter(label);
        let label = if label.is_empty() {
            label
        } else {
            format!(" \\path{label};")
        };
        format!("\\draw[{style}] ({from}) {way} ({to});{label}")
    }
}
