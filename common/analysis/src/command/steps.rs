//! The steps of a run as text, the same for every analysis.

/// Comments start in this column at the latest. A longer step has its comment right behind it.
const MAX_STEP_WIDTH: usize = 60;

/// A line for each step, with what it does as a comment. The comments stand below each other.
pub fn commented<C: std::fmt::Display>(steps: impl Iterator<Item = (String, Option<C>)>) -> Vec<String> {
    let steps = Vec::from_iter(steps);
    let widths = steps.iter().map(|(step, _)| step.chars().count());
    let width = widths.filter(|&width| width <= MAX_STEP_WIDTH).max().unwrap_or(0);
    let line = |(step, comment)| match comment {
        Some(comment) => format!("{step:width$}  /* {comment} */"),
        None => step,
    };
    steps.into_iter().map(line).collect()
}
