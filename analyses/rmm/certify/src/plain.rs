//! Checks a set of configurations against the reference interpreter.

use crate::allowance::heap_bytes;
use crate::format::{Certificate, Line, misfit};
use crate::{Rejection, ensure};
use fencewright_rmm::Program;
use fencewright_rmm::interpreter::{Configuration, Interpreter, Step, Thread};
use rustc_hash::FxHashMap;

pub(crate) fn check(program: &Program, locked: &[bool], certificate: &Certificate<'_>) -> Result<usize, Rejection> {
    let (allowance, mut lines) = (certificate.allowance, FxHashMap::default());
    for line in certificate.lines() {
        let (number, line) = line?;
        let Line::Snapshot(snapshot) = line else { return Err(misfit(number)) };
        let configuration = Some(Configuration::from(snapshot)).filter(|configuration| configuration.fits(program));
        let configuration = configuration.ok_or_else(|| misfit(number))?;
        // Twice, since as many starts may be made below.
        allowance.store(2 * bytes(&configuration))?;
        lines.insert(configuration, number);
    }
    let interpreter = Interpreter { program, locked };
    let has_starts = Configuration::starts(program, lines.len())
        .is_some_and(|starts| starts.iter().all(|start| lines.contains_key(start)));
    ensure(has_starts, || "a start is missing".into())?;
    for (configuration, line) in &lines {
        ensure(!interpreter.is_forbidden(configuration), || format!("the state on line {line} is forbidden"))?;
        // One successor at a time: together they can be far larger than the certificate.
        for (process, thread) in configuration.threads.iter().enumerate() {
            let outgoing = program.processes[process].outgoing[thread.control].iter();
            let steps = outgoing.map(|&transition| Step::Execute { process, transition });
            for step in steps.chain([Step::Update { process }]) {
                allowance.check_time()?;
                let mut next = configuration.clone();
                let is_closed = interpreter.step(&mut next, step).is_none() || lines.contains_key(&next);
                ensure(is_closed, || format!("a successor of the state on line {line} is missing"))?;
            }
        }
    }
    Ok(lines.len())
}

fn bytes(Configuration { memory, threads }: &Configuration) -> usize {
    let own = |thread: &Thread| heap_bytes(&thread.registers) + thread.buffer.capacity() * size_of::<(usize, i64)>();
    size_of::<(Configuration, usize)>()
        + heap_bytes(memory)
        + heap_bytes(threads)
        + threads.iter().map(own).sum::<usize>()
}
