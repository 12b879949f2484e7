//! The verifier on programs of our own. Each is searched with the reduction and without, and the two must agree.

mod arithmetic;
mod concurrency;
mod contract;
mod inputs;
mod language;
mod libraries;
mod limits;
mod model;
mod preprocessor;
mod reduction;
mod refusals;
mod runs;
mod symbolic;
mod violations;

use fencewright_civl::finding::ViolationKind;
use fencewright_civl::options::CivlOptions;
use fencewright_civl::{Decision, Verifier, Violation};
use fencewright_common::{Budget, Failure, Source, Stop};
use fencewright_explorer::Sequential;

#[derive(Debug, PartialEq)]
enum Outcome {
    Safe,
    Violation(ViolationKind),
    Unknown(String),
    Error(String),
}

/// With the number of states that were stored.
fn search(text: &str, options: &CivlOptions) -> Result<(Decision, u64), Failure> {
    let mut explorer = Sequential::new(Budget::unlimited());
    let subject = Verifier::new(&Source::new("test.cvl", text), options)?;
    let decision = subject.decide(&mut explorer, &Budget::unlimited()).unwrap_or_else(|stop| panic!("{stop}: {text}"));
    Ok((decision, explorer.counters().stored))
}

fn outcome_with(text: &str, options: &CivlOptions) -> Outcome {
    match search(text, options) {
        Ok((Decision::Safe { .. }, _)) => Outcome::Safe,
        Ok((Decision::Violation(violation), _)) => Outcome::Violation(violation.finding.kind),
        Ok((Decision::Unsupported(reason), _)) | Err(Failure::Stopped(Stop::Other(reason))) => Outcome::Unknown(reason),
        Err(Failure::Invalid(message)) => Outcome::Error(message),
        Err(Failure::Input(diagnostic)) => Outcome::Error(diagnostic.render(&Source::new("test.cvl", text))),
        Err(other) => panic!("{other:?}"),
    }
}

fn unreduced() -> CivlOptions {
    CivlOptions { no_reduction: true, ..CivlOptions::default() }
}

#[track_caller]
fn outcome(text: &str) -> Outcome {
    let reduced = outcome_with(text, &CivlOptions::default());
    assert_eq!(reduced, outcome_with(text, &unreduced()), "the reduction changes the result of {text}");
    reduced
}

#[track_caller]
fn violation(text: &str, options: &CivlOptions) -> Violation {
    match search(text, options) {
        Ok((Decision::Violation(violation), _)) => violation,
        other => panic!("{other:?}: {text}"),
    }
}

/// Also checks that the end of `main` is reached, so that the assertions before it are not passed over.
#[track_caller]
fn safe(text: &str) {
    assert_eq!(outcome(text), Outcome::Safe, "{text}");
    let end = text.rfind('}').unwrap();
    let marked = format!("{}$assert(0, \"the end\");{}", &text[..end], &text[end..]);
    assert_eq!(violation(&marked, &CivlOptions::default()).finding.message, "the end", "{text}");
}

#[track_caller]
fn fails(kind: ViolationKind, text: &str) {
    assert_eq!(outcome(text), Outcome::Violation(kind), "{text}");
}

#[track_caller]
fn unknown(construct: &str, text: &str) {
    let outcome = outcome(text);
    assert!(matches!(&outcome, Outcome::Unknown(reason) if reason.contains(construct)), "{outcome:?}: {text}");
}

#[track_caller]
fn rejected(complaint: &str, text: &str) {
    let outcome = outcome(text);
    assert!(matches!(&outcome, Outcome::Error(message) if message.contains(complaint)), "{outcome:?}: {text}");
}

fn in_main(statements: &str) -> String {
    format!("void main() {{ {statements} }}")
}
