//! The formats of output files, and what their extensions promise.

use std::path::Path;

use crate::wording::listed;

/// What follows the last dot of a temporary file's name is longer, and promises nothing.
const LONGEST_EXTENSION: usize = 8;

/// The extensions of each kind of file that cannot pass for another. The first is the usual one.
const KINDS: [&[&str]; 16] = [
    &["dot", "gv"],
    &["json"],
    &["svg"],
    &["png"],
    &["pdf"],
    &["kif", "gdl", "hrf"],
    &["ispl"],
    &["mck"],
    &["efg"],
    &["nfg"],
    &["toml"],
    &["jpg", "jpeg"],
    &["gif", "bmp", "tif", "tiff", "webp"],
    &["ps", "eps"],
    &["svgz", "gz", "zip"],
    &["golog"],
];

/// A form in which to write a model or a strategy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// A picture in the language of Graphviz
    Dot,
    /// Worlds and partitions, as `realize` reads them
    Json,
    /// A picture for the web
    Svg,
    /// A picture in pixels, drawn by Graphviz, which must be on PATH
    Png,
    /// Like png, but for print
    Pdf,
    /// A list of the developments, with the marks that hold after each
    Text,
    /// A picture for LaTeX, which compiles on its own or can be included
    Tikz,
    /// One page on which to explore the models in a browser
    Html,
}

/// Why a file's name does not suit what would be written to it.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ExtensionError {
    #[error("the extension .{found} names no format that can be written; use one of {known}")]
    Unknown { found: String, known: String },
    #[error("the extension .{found} is for another format; use .{usual}")]
    Misleading { found: String, usual: &'static str },
}

impl Format {
    const ALL: [Self; 8] = [
        Self::Dot,
        Self::Json,
        Self::Svg,
        Self::Png,
        Self::Pdf,
        Self::Text,
        Self::Tikz,
        Self::Html,
    ];

    /// The usual extension of its files.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Dot => "dot",
            Self::Json => "json",
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
            Self::Text => "txt",
            Self::Tikz => "tex",
            Self::Html => "html",
        }
    }

    pub(crate) fn needs_graphviz(self) -> bool {
        matches!(self, Self::Svg | Self::Png | Self::Pdf)
    }

    pub(super) fn by_extension(path: &Path) -> Result<Self, ExtensionError> {
        let Some(found) = extension_of(path) else {
            return Ok(Self::Dot);
        };
        let all = Self::ALL.into_iter();
        let usual = match found.as_str() {
            "tikz" => "tex",
            "htm" => "html",
            other => kind_of(other).map_or(other, |kind| kind[0]),
        };
        let picked = all.clone().find(|format| format.extension() == usual);
        picked.ok_or_else(|| ExtensionError::Unknown {
            known: listed(all.map(|format| format!(".{}", format.extension()))),
            found,
        })
    }
}

/// Refuses a path that promises another kind of file than the extension `usual` does.
pub(crate) fn check_extension(path: &Path, usual: &'static str) -> Result<(), ExtensionError> {
    match extension_of(path) {
        Some(found) if kind_of(&found).is_some_and(|kind| !kind.contains(&usual)) => {
            Err(ExtensionError::Misleading { found, usual })
        }
        _ => Ok(()),
    }
}

fn kind_of(extension: &str) -> Option<&'static [&'static str]> {
    KINDS.into_iter().find(|kind| kind.contains(&extension))
}

/// In lower case. A number, as in `round.2`, is no extension.
fn extension_of(path: &Path) -> Option<String> {
    let extension = path.extension()?.to_string_lossy().to_lowercase();
    (extension.len() <= LONGEST_EXTENSION && extension.contains(char::is_alphabetic))
        .then_some(extension)
}
