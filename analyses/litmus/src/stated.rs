//! The result that a test's comment states, as in ` * Result: Never`. The words are those of the kernel's scripts.

use crate::analysis::Litmus;
use fencewright_analysis::Analysis;
use fencewright_common::syntax::is_blank;
use fencewright_common::text::lines;
use fencewright_common::{Expectation, Verdict};
use serde_json::json;

/// With a speedcheck a race may go unseen, so none is then expected.
pub(crate) fn result(text: &str, sees_all_flags: bool) -> Expectation {
    let stated = lines(text)
        .find_map(|line| line.trim_start_matches(|it| is_blank(it) || "(/*".contains(it)).strip_prefix("Result:"));
    let words = Vec::from_iter(
        stated.unwrap_or_default().split(|it| is_blank(it) || "*.".contains(it)).filter(|word| !word.is_empty()),
    );
    let (verdict, finding) = match words[..] {
        // The outcome of a racy test means nothing.
        [_, "DATARACE", ..] => (None, json!({"flags": ["data-race"]})),
        ["Flag", flag, ..] => (None, json!({"flags": [flag]})),
        ["DEADLOCK", ..] => (Some(Verdict::Never), json!({"negative": 0})),
        [word, ..] => (word.parse().ok().filter(|verdict| Litmus::VERDICTS.contains(verdict)), json!({})),
        [] => (None, json!({})),
    };
    let fields = finding.as_object().into_iter().flatten().filter(|(field, _)| sees_all_flags || *field != "flags");
    Expectation {
        verdict,
        fence_sets: None,
        finding: fields.map(|(field, value)| (field.clone(), value.clone())).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_of_the_comment_is_read() {
        for (comment, sees_all_flags, expected) in [
            ("(*\n * Result: Never\n *)", true, json!({"verdict": "never"})),
            ("(* Result: sometimes*)", true, json!({"verdict": "sometimes"})),
            ("/* Result: Always (but see below) */", true, json!({"verdict": "always"})),
            (" * Result: DEADLOCK", false, json!({"verdict": "never", "finding": {"negative": 0}})),
            (" * Result: Never DATARACE", true, json!({"finding": {"flags": ["data-race"]}})),
            (" * Result: Never DATARACE", false, json!({})),
            (" * Result: Flag bad-nesting", true, json!({"finding": {"flags": ["bad-nesting"]}})),
            (" * Result: Maybe.", true, json!({})),
            (" * The Result: Never", true, json!({})),
        ] {
            assert_eq!(json!(result(&format!("C t\n{comment}\n{{}}"), sees_all_flags)), expected, "{comment}");
        }
    }
}
