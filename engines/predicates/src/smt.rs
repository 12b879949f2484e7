//! Whether a path can be taken, as a question in SMT-LIB.

use crate::linear::{Linear, Unknown};
use crate::steps::Step;
use fencewright_common::Stop;
use std::collections::BTreeMap;

/// A running SMT solver.
pub trait Solver {
    /// Sends some commands, and returns all that they printed.
    fn ask(&mut self, commands: &str) -> Result<String, Stop>;
}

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
    names: BTreeMap<Unknown, String>,
}

fn number(value: i128) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

impl Formula {
    fn declare(&mut self, unknown: Unknown, step: usize) -> String {
        let name = format!("v{unknown}_{step}");
        self.text += &format!("(declare-const {name} Int)\n");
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
        let values: Vec<_> = step.assigned.values().map(|value| value.as_ref().map(|value| self.sum(value))).collect();
        for (&unknown, value) in step.assigned.keys().zip(values) {
            let name = self.declare(unknown, index);
            self.text.extend(value.map(|value| format!("(assert (= {name} {value}))\n")));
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
    Stop::Other(format!("the SMT solver answered `{}`", reply.trim().chars().take(200).collect::<String>()))
}

pub(crate) fn check(solver: &mut dyn Solver, cells: usize, path: &[Step]) -> Result<Feasibility, Stop> {
    let mut formula = Formula { text: PREAMBLE.into(), ..Formula::default() };
    let starts: Vec<String> = (0..cells as Unknown).map(|cell| formula.name(cell)).collect();
    path.iter().enumerate().for_each(|(index, step)| formula.add(index, step));
    let reply = solver.ask(&(formula.text + "(check-sat)\n"))?;
    match reply.trim() {
        "sat" if starts.is_empty() => Ok(Feasibility::Possible(Vec::new())),
        "sat" => {
            let reply = solver.ask(&format!("(get-value ({}))\n", starts.join(" ")))?;
            values(&reply, &starts).map(Feasibility::Possible)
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
    let mut value = |name: &String| {
        let (sign, digits) = match words.next_if_eq(&name.as_str()).map(|_| (words.next_if_eq(&"-"), words.next())) {
            Some((sign, Some(digits))) if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                (sign.unwrap_or(""), digits)
            }
            _ => return Err(unexpected(reply)),
        };
        format!("{sign}{digits}").parse().map_err(|_| beyond_64_bits())
    };
    names.iter().map(&mut value).collect()
}

pub(crate) fn beyond_64_bits() -> Stop {
    Stop::Other("a failing run was found, but its values do not fit in 64 bits, so it cannot be confirmed".into())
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
        let step =
            Step { real: None, next: Shape::default(), guards: vec![Linear::unknown(1)], assigned: BTreeMap::new() };
        check(&mut Replies(replies.to_vec()), 2, &[step]).map_err(|stop| stop.to_string())
    }

    #[test]
    fn models_and_cores_are_read_in_any_layout() {
        assert_eq!(answer(&["sat\n", "((v0_0 7)\n (v1_0 (- 3)))\n"]), Ok(Feasibility::Possible(vec![7, -3])));
        assert_eq!(answer(&["unsat\r\n", "(\ng0_0\n)\n"]), Ok(Feasibility::Impossible(vec![(0, 0)])));
    }

    #[test]
    fn any_other_reply_is_no_answer() {
        for replies in [&["unknown"][..], &["(error \"no\")\nsat"], &["unsat", "(g0_1)"], &["sat", "((v0_0 1))"]] {
            assert!(answer(replies).unwrap_err().starts_with("the SMT solver answered"), "{replies:?}");
        }
        assert!(answer(&["sat", "((v0_0 1) (v1_0 99999999999999999999))"]).unwrap_err().contains("64 bits"));
    }
}
