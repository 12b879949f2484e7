//! What was taken for granted about a test, and may not be what its author meant.

use crate::Models;
use crate::condition::Observed;
use crate::execution::{Event, Program};
use crate::isa::{Architecture, Step};
use crate::options::CatModel;
use crate::test::Test;
use crate::vocabulary::{
    ACQUIRE, ACQUIRE_PC, ACQUIRE_RELEASE, CONSUME, LOCK, LOCK_READ, Marks, NON_TEMPORAL, RELEASE, SEQUENTIAL,
};
use fencewright_common::{Failure, Source};
use std::collections::BTreeSet;

/// Those that make an access stronger or weaker than a plain one.
const ORDERINGS: Marks = ACQUIRE | ACQUIRE_PC | RELEASE | ACQUIRE_RELEASE | CONSUME | SEQUENTIAL;

/// Refuses the kernel's primitives under a model that was not chosen for them.
pub(crate) fn check_model(test: &Test, models: &Models) -> Result<(), Failure> {
    let has_spin_locks = marks(test) & LOCK_READ != 0;
    let problem = match &models.files.model {
        None if has_spin_locks || !test.annotations.is_empty() => {
            "a test of the Linux kernel has no default model".into()
        }
        Some(CatModel::Bundled(name)) if has_spin_locks => format!("the model {name} does not know the kernel's locks"),
        _ => return Ok(()),
    };
    Err(Failure::Invalid(format!("{problem}; name the kernel's, as with -conf tools/memory-model/linux-kernel.cfg")))
}

pub(crate) fn notes(program: &Program, models: &Models, source: &Source) -> Vec<String> {
    let Program { test, model, layout, .. } = program;
    let (plan, name, mut notes) = (&model.plan, models.name(test.architecture), Vec::new());
    let is_sc = !matches!(models.files.model, Some(CatModel::File(_))) && name == "sc";
    if test.architecture == Architecture::Lisa && models.files.model.is_none() {
        notes.push("LISA has no model of its own, so sc was assumed; --model names another".into());
    }

    let of_lisa = test.threads.iter().flatten().flat_map(|it| &it.lisa).flat_map(|lisa| &lisa.annotations);
    let tags = of_lisa.chain(test.annotations.iter().flatten()).filter(|tag| !plan.declarations.is_tag(tag));
    notes.extend(listed("no bell file declares these annotations, so they are ignored", tags.map(String::as_str)));

    if let Some(CatModel::Bundled(_)) = models.files.model.as_ref().filter(|_| models.files.bell.is_some()) {
        let tags = test.annotations.iter().flatten().map(String::as_str);
        notes.extend(listed(&format!("the model {name} ignores the kernel's annotations"), tags));
    }

    // Nothing is stronger than sequential consistency, and x86's own models know no weaker access.
    let mut telling = if is_sc { LOCK } else { LOCK | ORDERINGS };
    telling |= if test.architecture.is_x86() && !is_sc { NON_TEMPORAL } else { 0 };
    let used = marks(test) & telling;
    let sets = test.architecture.names().sets_of(used);
    let is_heeded = |set: &&str| plan.heeds(set) || *set == "LK" && ["LKR", "LS"].iter().any(|it| plan.heeds(it));
    let ignored = sets.filter(|set| !is_heeded(set));
    notes.extend(listed(&format!("the test has events in sets that the model {name} ignores"), ignored));

    if layout.is_mixed() && !plan.heeds("si") && !plan.heeds("sm") {
        notes.push(format!(
            "the test mixes sizes, but the model {name} does not use `si`, so each part of an access stands alone"
        ));
    }
    let is_part = |event: &Event| {
        event.cell().is_some_and(|cell| event.size < test.variable(layout.address(cell).0).1.element.size.min(4))
    };
    if test.architecture == Architecture::Power && (layout.is_mixed() || program.events().any(is_part)) {
        notes.push("the lowest byte of a variable comes first, where herd7 takes Power for big-endian".into());
    }
    notes.extend(test.caveats.iter().cloned());
    notes.extend(listed("nothing gives these variables a value, so they are 0", unset_names(test)));
    notes.extend(listed("only the condition has these names, so they are always 0", unused_names(test).into_iter()));
    notes.into_iter().map(|note| format!("{}: {note}", source.name)).collect()
}

/// All that the test's events have.
fn marks(test: &Test) -> Marks {
    test.steps().fold(0, |all, step| match step {
        Step::Access(access, _) => all | access.marks,
        Step::Event(marks, _) => all | marks,
        _ => all,
    })
}

fn unused_names(test: &Test) -> Vec<String> {
    let is_used = |thread: usize, register| {
        let mut steps = test.threads[thread].iter().flat_map(|it| &it.alternatives).flat_map(|code| &code.0);
        [Some(thread), None].iter().any(|&owner| test.registers.contains_key(&(owner, register)))
            || steps.any(|step| matches!(step, Step::Read(used, _) | Step::Write(used, _) if *used == register))
    };
    let registers = test
        .observed
        .keys()
        .filter(|place| matches!(place, &&Observed::Register(thread, register) if !is_used(thread, register)));
    let variables = test.variables.keys().skip(test.first_unused_variable).map(|name| name.to_string());
    registers.map(|&place| test.place_name(place)).chain(variables).collect()
}

/// The local variables of C that are read, and never written.
fn unset_names(test: &Test) -> impl Iterator<Item = String> {
    let threads = test.threads.iter().enumerate().filter(|_| test.architecture == Architecture::C);
    threads.flat_map(move |(thread, code)| {
        let steps = || code.iter().flat_map(|it| &it.alternatives).flat_map(|code| &code.0);
        let written =
            BTreeSet::from_iter(steps().filter_map(|it| if let Step::Write(to, _) = it { Some(*to) } else { None }));
        let read = steps().filter_map(|it| if let Step::Read(from, _) = it { Some(*from) } else { None });
        let is_given =
            move |register| [Some(thread), None].iter().any(|&owner| test.registers.contains_key(&(owner, register)));
        read.filter(move |&it| !written.contains(&it) && !is_given(it)).map(|it| test.register_name(it))
    })
}

fn listed(title: &str, names: impl Iterator<Item: Into<String>>) -> Option<String> {
    let names = Vec::from_iter(BTreeSet::<String>::from_iter(names.map(Into::into)));
    (!names.is_empty()).then(|| format!("{title}: {}", names.join(", ")))
}
