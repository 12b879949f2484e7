//! A cat model of the user's, and a run as that sees it.
//!
//! Events and sets are those of herd7's C tests, so an update is one event, which is in `RMW`. The start and the end of
//! a thread are `po`. To free an object is to write each of its cells, after all other writes and not atomically.

use crate::automaton::{Automaton, CellId, Node};
use crate::run::{Progress, Step};
use crate::thread::Action;
use fencewright_cat::{
    Choice, Fact, Facts, Kind, Laws, MAX_EVENTS, Machine, Matrix, Meaning, Plan, Switches, Vocabulary, library,
};
use fencewright_common::{Budget, Failure, Source, Stop};
use fencewright_ir::{Order, Value};
use std::collections::BTreeMap;

pub(crate) struct CatModel {
    pub plan: Plan,
    pub name: String,
    /// What the model may allow, though the search never looks at it.
    pub left_out: Option<&'static str>,
}

impl CatModel {
    pub(crate) fn compile(
        model: Source,
        includes: &BTreeMap<String, Source>,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let name = model.name.clone();
        let plan = Plan::compile(library::parse(model, None, includes)?, &Names, Switches::default(), budget)?;
        if let Some(relation) = ["addr", "data", "ctrl"].into_iter().find(|relation| plan.depends_on(relation)) {
            return Err(Stop::Other(format!(
                "{name} uses `{relation}`, and the dependencies of a C program are not modelled"
            ))
            .into());
        }
        let laws = Laws::of(&plan, true);
        let is_coherent = laws.are_usual() && laws.no_future_read && laws.read_write && laws.read_read;
        let left_out = match () {
            () if !laws.no_causal_cycle => Some("a cycle of `po` and `rf`"),
            () if !is_coherent => Some("accesses to one variable that are not coherent"),
            () => (!laws.updates[1].follows_source || !laws.updates[1].is_atomic)
                .then_some("an update that is not atomic"),
        };
        Ok(Self { plan, name, left_out })
    }
}

pub(crate) enum Judgement {
    Forbidden,
    /// With the first flag that it raises.
    Allowed(Option<String>),
}

#[derive(Clone, Copy)]
struct Event {
    /// `None` for an initial write.
    thread: Option<usize>,
    cell: Option<CellId>,
    order: Order,
    reads: bool,
    writes: bool,
    value: Value,
    rank: u32,
}

type IsMember = fn(&Event) -> bool;
type AreRelated = fn(&Event, &Event) -> bool;

const SETS: [(&str, IsMember); 16] = [
    ("R", |it| it.reads),
    ("W", |it| it.writes),
    ("M", |it| it.cell.is_some()),
    ("Exp", |it| it.cell.is_some()),
    ("F", |it| it.cell.is_none()),
    ("no-loc", |it| it.cell.is_none()),
    ("IW", |it| it.thread.is_none()),
    ("RMW", |it| it.reads && it.writes),
    ("X", |it| it.reads && it.writes),
    ("RLX", |it| it.order == Order::Relaxed),
    ("ACQ", |it| it.order == Order::Acquire),
    ("REL", |it| it.order == Order::Release),
    ("ACQ_REL", |it| it.order == Order::AcquireRelease),
    ("SC", |it| it.order == Order::Sequential),
    ("A", |it| it.order != Order::Plain && it.cell.is_some()),
    ("NA", |it| it.order == Order::Plain),
];

const EMPTY_SETS: [&str; 16] =
    ["CON", "B", "BCC", "AMO", "EX", "NExp", "LK", "LS", "UL", "LKR", "LKW", "LF", "RL", "RU", "Rreg", "Wreg"];

const RELATIONS: [(&str, AreRelated); 10] = [
    ("loc", |a, b| a.cell.is_some() && a.cell == b.cell),
    ("int", |a, b| a.thread.is_some() && a.thread == b.thread),
    ("ext", |a, b| a.thread != b.thread),
    ("id", |a, b| std::ptr::eq(a, b)),
    ("si", |a, b| a.cell.is_some() && std::ptr::eq(a, b)),
    ("sm", |a, b| a.cell.is_some() && std::ptr::eq(a, b)),
    ("same-instance", |a, b| std::ptr::eq(a, b)),
    ("addr", |_, _| false),
    ("data", |_, _| false),
    ("ctrl", |_, _| false),
];

/// The numbers of `po`, and of the relations that are always empty.
const PROGRAM_ORDER: usize = SETS.len() + RELATIONS.len();
const NO_PAIRS: usize = PROGRAM_ORDER + 1;

struct Names;

impl Vocabulary for Names {
    fn meaning(&self, name: &str) -> Option<Meaning> {
        let relation = match name {
            "po" => Some(PROGRAM_ORDER),
            "rmw" | "amo" | "iico_data" | "iico_ctrl" | "before-fence" | "after-fence" => Some(NO_PAIRS),
            _ => RELATIONS.iter().position(|it| it.0 == name).map(|at| SETS.len() + at),
        };
        let set = || SETS.iter().position(|it| it.0 == name).map(|at| Meaning::Fact(Kind::Set, at as u32));
        let known = relation.map(|number| Meaning::Fact(Kind::Relation, number as u32)).or_else(set);
        known.or_else(|| EMPTY_SETS.contains(&name).then_some(Meaning::EmptySet))
    }
}

#[derive(Default)]
struct Execution {
    events: Vec<Event>,
    /// For each event, those before it in `po`.
    earlier: Vec<Vec<usize>>,
    reads_from: Vec<(usize, usize)>,
}

impl Execution {
    fn of(automaton: &Automaton, steps: &[Step], order_of: &impl Fn(&Node, bool) -> Order, with_frees: bool) -> Self {
        let (mut execution, mut initial) = (Self::default(), BTreeMap::new());
        let blank = Event {
            thread: None,
            cell: None,
            order: Order::Plain,
            reads: false,
            writes: true,
            value: Value::UNDEFINED,
            rank: 0,
        };
        let steps_done = || steps.iter().enumerate().filter(|(_, step)| step.progress != Progress::Pending);
        for (_, step) in steps_done().filter(|(_, step)| automaton[step.node].action.cell().is_some()) {
            let cell = automaton[step.node].cell;
            let first = *initial.entry(cell).or_insert_with(|| execution.add(Event { cell: Some(cell), ..blank }, &[]));
            if automaton[step.node].action.reads() && step.source.is_none() {
                execution.events[first].value = step.answer;
            }
        }
        let (mut histories, mut numbers) = (BTreeMap::<usize, Vec<usize>>::new(), vec![0; steps.len()]);
        for (at, step) in steps_done() {
            let (node, mut history) = (&automaton[step.node], histories.remove(&step.thread).unwrap_or_default());
            let (reads, writes, value) =
                (node.action.reads(), step.written.is_some(), step.written.unwrap_or(step.answer));
            let cell = node.action.cell().map(|_| node.cell);
            let own = Event {
                thread: Some(step.thread),
                cell,
                order: order_of(node, writes),
                reads,
                writes,
                value,
                rank: step.rank,
            };
            match node.action {
                Action::Read { .. } | Action::Write { .. } | Action::Update { .. } | Action::Fence(_) => {
                    numbers[at] = execution.add(own, &history);
                    history.push(numbers[at]);
                    let source = || step.source.map_or_else(|| initial[&node.cell], |source| numbers[source]);
                    execution.reads_from.extend(reads.then(|| (source(), numbers[at])));
                }
                Action::Free { address, .. } if with_frees => {
                    for &cell in automaton.cells_of(address).iter().filter(|cell| initial.contains_key(cell)) {
                        history.push(
                            execution.add(Event { cell: Some(cell), writes: true, rank: u32::MAX, ..own }, &history),
                        );
                    }
                }
                Action::Spawn { .. } => drop(histories.insert(step.answer.bits as usize, history.clone())),
                Action::Join(other) => {
                    history.extend(histories.get(&(other as usize)).into_iter().flatten());
                    history.sort_unstable();
                    history.dedup();
                }
                _ => {}
            }
            histories.insert(step.thread, history);
        }
        execution
    }

    fn add(&mut self, event: Event, earlier: &[usize]) -> usize {
        self.events.push(event);
        self.earlier.push(if self.events.len() <= MAX_EVENTS { earlier.into() } else { Vec::new() });
        self.events.len() - 1
    }

    fn relate(&self, matrix: &mut Matrix, are_related: impl Fn(&Event, &Event) -> bool) {
        for (from, a) in self.events.iter().enumerate() {
            self.events
                .iter()
                .enumerate()
                .filter(|(_, b)| are_related(a, b))
                .for_each(|(to, _)| matrix.add_pair(from, to));
        }
    }
}

impl Facts for Execution {
    fn events(&self) -> usize {
        self.events.len()
    }

    fn fill(&self, fact: &Fact, matrix: &mut Matrix) -> Result<(), String> {
        match *fact {
            Fact::Predefined(number) => match number as usize {
                PROGRAM_ORDER => self
                    .earlier
                    .iter()
                    .enumerate()
                    .for_each(|(to, all)| all.iter().for_each(|&from| matrix.add_pair(from, to))),
                NO_PAIRS => {}
                set if set < SETS.len() => {
                    (0..self.events.len()).filter(|&at| SETS[set].1(&self.events[at])).for_each(|at| matrix.add(at))
                }
                relation => self.relate(matrix, RELATIONS[relation - SETS.len()].1),
            },
            Fact::SameValue => self.relate(matrix, |a, b| a.cell.and(b.cell).is_some() && a.value == b.value),
            Fact::Tagged(_) => {}
            Fact::Scope(_) | Fact::Location(_) => {
                return Err("the model asks for scopes or locations, which a C program lacks".into());
            }
        }
        Ok(())
    }
}

/// `order_of` gives the order of a node, for when it writes or does not.
pub(crate) fn judge(
    machine: &mut Machine<'_>,
    automaton: &Automaton,
    steps: &[Step],
    order_of: impl Fn(&Node, bool) -> Order,
) -> Result<Judgement, Failure> {
    // The writes that stand for a free might forbid the very execution that uses the object after it.
    let judgement = judge_execution(machine, Execution::of(automaton, steps, &order_of, false))?;
    let frees = steps.iter().any(|step| matches!(automaton[step.node].action, Action::Free { .. }));
    if !frees || !matches!(judgement, Judgement::Allowed(None)) {
        return Ok(judgement);
    }
    let with_frees = judge_execution(machine, Execution::of(automaton, steps, &order_of, true))?;
    Ok(if let Judgement::Forbidden = with_frees { judgement } else { with_frees })
}

fn judge_execution(machine: &mut Machine<'_>, execution: Execution) -> Result<Judgement, Failure> {
    let plan = machine.plan();
    if execution.events.len() > MAX_EVENTS {
        return Err(Stop::Other(format!(
            "an execution has more than the {MAX_EVENTS} events that a cat model can take"
        ))
        .into());
    }
    machine.start(&execution);
    let precedes = |a: &Event, b: &Event| a.writes && b.writes && a.cell == b.cell && a.rank < b.rank;
    execution.reads_from.iter().for_each(|&(write, read)| machine.choose(Choice::ReadsFrom).add_pair(write, read));
    for (at, write) in execution.events.iter().enumerate().filter(|(_, it)| it.writes) {
        if !execution.events.iter().any(|other| precedes(write, other)) {
            machine.choose(Choice::FinalWrites).add(at);
        }
    }
    // The first order is `co`. The search has nothing to say about any other choice.
    let is_empty = |machine: &mut Machine<'_>, order| machine.ordered_classes(order, &execution).is_empty();
    if plan.orders() == 0 || plan.picks() > 0 || !(1..plan.orders()).all(|order| is_empty(machine, order)) {
        return Err(Stop::Other(
            "a cat model for C must choose `co` and no other relation, as by including cos.cat".into(),
        )
        .into());
    }
    execution.relate(machine.choose(Choice::Order(0)), precedes);
    let mut flags = Vec::new();
    let is_allowed = machine.judge(&execution, &mut flags)? > 0;
    Ok(if is_allowed { Judgement::Allowed(flags.first().map(|&flag| flag.into())) } else { Judgement::Forbidden })
}
