//! Whether a path can be taken, as a question in SMT-LIB.

use crate::linear::{Linear, Unknown};
use crate::steps::{Step, Use};
use fencewright_common::Stop;
use fencewright_common::text::clipped;
pub use fencewright_smt::Solver;
use std::collections::BTreeMap;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Feasibility {
    /// The values that the cells start with.
    Possible(Vec<i64>),
    /// Guards that cannot all hold, each as the numbers of a step and of its guard.
    Impossible(Vec<(usize, usize)>),
}

const PREAMBLE: &str =
    "(reset)\n(set-option :produce-models true)\n(set-option :produce-unsat-cores true)\n(set-logic QF_LIA)\n";

/// Each value of an unknown is a constant of its own, named by the unknown and the step that made it.
#[derive(Default)]
struct Formula {
    text: String,
    declared: Vec<String>,
    names: BTreeMap<Unknown, String>,
    /// For each summary.
    members: BTreeMap<Unknown, Vec<String>>,
}

fn number(value: i128) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

impl Formula {
    fn declare(&mut self, unknown: Unknown, step: usize) -> String {
        let name = format!("v{unknown}_{step}");
        self.text += &format!("(declare-const {name} Int)\n");
        self.declared.push(name.clone());
        name
    }

    /// The first step assigns nothing, so its number stands for the values at the start.
    fn name(&mut self, unknown: Unknown) -> String {
        let name = self.names.get(&unknown).cloned().unwrap_or_else(|| self.declare(unknown, 0));
        self.names.entry(unknown).or_insert(name).clone()
    }

    fn sum(&mut self, sum: &Linear) -> String {
        let terms: String = sum
            .terms
            .iter()
            .map(|&(unknown, factor)| format!(" (* {} {})", number(factor), self.name(unknown)))
            .collect();
        format!("(+ 0 {}{terms})", number(sum.constant))
    }

    fn add(&mut self, index: usize, step: &Step) {
        for (at, guard) in step.guards.iter().enumerate() {
            let guard = self.sum(guard);
            self.text += &format!("(assert (! (<= {guard} 0) :named g{index}_{at}))\n");
        }
        let values: Vec<String> = step.assigned.values().map(|value| self.sum(value)).collect();
        for (&unknown, value) in step.assigned.keys().zip(values) {
            let name = self.declare(unknown, index);
            let choices = match step.summary {
                Some((summary, Use::Yields(_))) => self.members.get(&summary).cloned().unwrap_or_default(),
                _ => vec![value],
            };
            let choices: String = choices.iter().map(|choice| format!(" (= {name} {choice})")).collect();
            self.text += &format!("(assert (or false{choices}))\n");
            match step.summary.filter(|&(summary, _)| summary == unknown) {
                Some((_, Use::Starts)) => _ = self.members.insert(unknown, vec![name.clone()]),
                Some(_) => self.members.entry(unknown).or_default().push(name.clone()),
                None => {}
            }
            self.names.insert(unknown, name);
        }
    }
}

fn words(reply: &str) -> impl Iterator<Item = &str> {
    reply
        .split(|character: char| character.is_whitespace() || "()|".contains(character))
        .filter(|word| !word.is_empty())
}

fn unexpected(reply: &str) -> Stop {
    Stop::Other(format!("the SMT solver answered `{}`", clipped(reply.trim().into(), 200)))
}

pub(crate) fn check(solver: &mut dyn Solver, cells: usize, path: &[Step]) -> Result<Feasibility, Stop> {
    let mut formula = Formula { text: PREAMBLE.into(), ..Formula::default() };
    let starts: Vec<String> = (0..cells as Unknown).map(|cell| formula.name(cell)).collect();
    path.iter().enumerate().for_each(|(index, step)| formula.add(index, step));
    let reply = solver.ask(&(formula.text + "(check-sat)\n"))?;
    match reply.trim() {
        "sat" if starts.is_empty() => Ok(Feasibility::Possible(Vec::new())),
        "sat" => {
            // The interpreter that is to confirm the run computes in 64 bits.
            let (low, high) = (number(i64::MIN.into()), i64::MAX);
            let bounds: String =
                formula.declared.iter().map(|name| format!("(assert (<= {low} {name} {high}))\n")).collect();
            match solver.ask(&(bounds + "(check-sat)\n"))?.trim() {
                "sat" => values(&solver.ask(&format!("(get-value ({}))\n", starts.join(" ")))?, &starts)
                    .map(Feasibility::Possible),
                "unsat" => Err(Stop::Other("a failing path was found, but its values do not fit in 64 bits".into())),
                reply => Err(unexpected(reply)),
            }
        }
        "unsat" => {
            let reply = solver.ask("(get-unsat-core)\n")?;
            let guard = |name: &str| {
                let (step, guard) = name.strip_prefix('g')?.split_once('_')?;
                let (step, guard): (usize, usize) = (step.parse().ok()?, guard.parse().ok()?);
                (guard < path.get(step)?.guards.len()).then_some((step, guard))
            };
            words(&reply)
                .map(guard)
                .collect::<Option<_>>()
                .map(Feasibility::Impossible)
                .ok_or_else(|| unexpected(&reply))
        }
        _ => Err(unexpected(&reply)),
    }
}

fn values(reply: &str, names: &[String]) -> Result<Vec<i64>, Stop> {
    let mut words = words(reply).peekable();
    let value = |name: &String| {
        words.next_if_eq(&name.as_str())?;
        format!("{}{}", words.next_if_eq(&"-").unwrap_or(""), words.next()?).parse().ok()
    };
    names.iter().map(value).collect::<Option<_>>().ok_or_else(|| unexpected(reply))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::steps::Shape;

    struct Replies(Vec<&'static str>);

    impl Solver for Replies {
        fn ask(&mut self, _: &str) -> Result<String, Stop> {
            Ok(self.0.remove(0).into())
        }
    }

    fn answer(replies: &[&'static str]) -> Result<Feasibility, String> {
        let step = Step {
            real: None,
            next: Shape::default(),
            guards: vec![Linear::unknown(1)],
            assigned: BTreeMap::new(),
            summary: None,
        };
        check(&mut Replies(replies.to_vec()), 2, &[step]).map_err(|stop| stop.to_string())
    }

    #[test]
    fn models_and_cores_are_read_in_any_layout() {
        assert_eq!(answer(&["sat\n", "sat\n", "((v0_0 7)\n (v1_0 (- 3)))\n"]), Ok(Feasibility::Possible(vec![7, -3])));
        assert_eq!(answer(&["unsat\r\n", "(\ng0_0\n)\n"]), Ok(Feasibility::Impossible(vec![(0, 0)])));
    }

    #[test]
    fn any_other_reply_is_no_answer() {
        for replies in [&["unknown"][..], &["(error \"no\")\nsat"], &["unsat", "(g0_1)"], &["sat", "sat", "((v0_0 1))"]]
        {
            assert!(answer(replies).unwrap_err().starts_with("the SMT solver answered"), "{replies:?}");
        }
        assert!(answer(&["sat", "unsat"]).unwrap_err().contains("64 bits"));
    }
}
