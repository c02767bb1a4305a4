//! Results as JUnit XML.

use super::run::{Case, FileResult, Standing};
use crate::wording::escape_markup;

impl Case {
    /// What went wrong or was changed, a line for each thing.
    pub(crate) fn explanation(&self) -> Vec<String> {
        let shown = |value: &serde_json::Value| {
            if value.is_null() {
                "nothing".to_owned()
            } else {
                value.to_string()
            }
        };
        let differences = self.differences.iter().map(|difference| {
            format!(
                "{}: expected {}, got {}",
                difference.key,
                shown(&difference.expected),
                shown(&difference.got)
            )
        });
        differences.chain(self.reason.clone()).collect()
    }
}

pub(crate) fn junit(results: &[FileResult]) -> String {
    let mut xml =
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"epigame\">\n".to_owned();
    for FileResult { path, cases } in results {
        let path = escape_markup(path);
        let element = |name: &str, seconds: f64, inner: String| {
            format!(
                "    <testcase classname=\"{path}\" name=\"{}\" time=\"{seconds:.3}\">{inner}</testcase>\n",
                escape_markup(name)
            )
        };
        let is_failure = |case: &Case| matches!(case.status, Standing::Failed | Standing::Unknown);
        let of_case = |case: &Case| {
            let failure = is_failure(case).then(|| {
                format!(
                    "<failure message=\"{}\"/>",
                    escape_markup(&case.explanation().join("; "))
                )
            });
            element(
                &case.name,
                case.time.as_secs_f64(),
                failure.unwrap_or_default(),
            )
        };
        let (tests, failures, errors, body) = match cases {
            Ok(cases) => (
                cases.len(),
                cases.iter().filter(|case| is_failure(case)).count(),
                0,
                cases.iter().map(of_case).collect(),
            ),
            Err(error) => (
                1,
                0,
                1,
                element(
                    "file",
                    0.0,
                    format!("<error>{}</error>", escape_markup(&error.to_string())),
                ),
            ),
        };
        xml += &format!(
            "  <testsuite name=\"{path}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\">\n{body}  </testsuite>\n"
        );
    }
    xml + "</testsuites>\n"
}
