//! The frame of a page.

use serde_json::Value;

use crate::files::Buffer;
use crate::limits::{Budget, Stop};
use crate::wording::escape_markup;

const STYLE: &str = include_str!("../../../page/page.css");
const COMMON_SCRIPT: &str = include_str!("../../../page/common.js");
/// The page can run its own script, and fetch nothing.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// A page that its scripts build from some data. Users' names reach it only in the data and the title.
pub(super) fn document(
    title: &str,
    data: &Value,
    scripts: &[&str],
    budget: &Budget,
) -> Result<String, Stop> {
    let mut json = Buffer::new(budget);
    json.push_json(data)?;
    let mut text = Buffer::new(budget);
    text.push_line(&format!(
        "<!doctype html>
<html lang=\"en\">
<head>
<meta charset=\"utf-8\">
<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">
<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">
<link rel=\"icon\" href=\"data:,\">
<title>{}</title>
<style>
{STYLE}</style>
</head>
<body>
<noscript>This page needs JavaScript. It loads nothing from elsewhere.</noscript>
<script type=\"application/json\" id=\"data\">",
        escape_markup(title)
    ))?;
    // In JSON a `<` stands only inside a string, and without one nothing can end the element.
    text.push_line(&json.into_text().replace('<', "\\u003c"))?;
    text.push_line("</script>\n<script>")?;
    [COMMON_SCRIPT]
        .iter()
        .chain(scripts)
        .try_for_each(|script| text.push_line(script))?;
    text.push_line("</script>\n</body>\n</html>")?;
    Ok(text.into_text())
}
