//! Results as JUnit XML.

use super::style::StyledText;
use crate::suite::{Case, CaseStatus, FileResult, SuiteResults};
use crate::wording::escape_markup;

impl SuiteResults {
    /// A JUnit XML report, in which a test that a limit ended counts as failed.
    pub fn to_junit(&self) -> String {
        let mut xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"epigame\">\n"
            .to_owned();
        for FileResult { path, cases, .. } in &self.files {
            let path = escape_markup(path);
            let element = |name: &str, seconds: f64, inner: String| {
                format!(
                    "    <testcase classname=\"{path}\" name=\"{}\" time=\"{seconds:.3}\">{inner}</testcase>\n",
                    escape_markup(name)
                )
            };
            let is_failure =
                |case: &Case| matches!(case.status, CaseStatus::Failed | CaseStatus::Unknown);
            let of_case = |case: &Case| {
                let failure = is_failure(case).then(|| {
                    format!(
                        "<failure message=\"{}\">{}</failure>",
                        escape_markup(&case.explanation().join("; ")),
                        escape_markup(
                            &StyledText(Vec::from_iter(case.evidence_lines()).join("\n"))
                                .to_string()
                        )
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
}
