//! The laws of coherence and atomicity that a model is proved to imply. They let a search derive pairs of `co` from
//! each choice of a read's source, rather than trying all orders. A law that cannot be proved only costs time.
//!
//! Each law says that a small pattern of accesses to one cell is forbidden. `co` is the model's first order.

use crate::plan::Sketch;
use crate::{Choice, Plan};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Laws {
    /// In `co` the initial write is the first, and the final one the last.
    pub initial_is_first: bool,
    pub final_is_last: bool,
    /// A thread's writes are in `co` as in `po`.
    pub write_write: bool,
    /// A read does not read a later write of its thread.
    pub no_future_read: bool,
    /// Nor one that an earlier write of its thread has overwritten.
    pub write_read: bool,
    /// A write of another thread that it reads precedes the later writes of its own.
    pub read_write: bool,
    /// And it precedes any other that a later read of its thread reads.
    pub read_read: bool,
    /// For an update that is a pair of events, and for one that is a single event.
    pub updates: [UpdateLaws; 2],
    /// No write is read by something that leads to it by `po` and `rf`, in other threads.
    pub no_causal_cycle: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct UpdateLaws {
    /// The write of another thread that it reads precedes its own.
    pub follows_source: bool,
    /// No write of another thread lies between the two, provided that none of its own thread does.
    pub is_atomic: bool,
}

impl Laws {
    /// Those that make the candidates of an explanation look like executions.
    pub fn of_form() -> Self {
        Self { initial_is_first: true, final_is_last: true, ..Self::default() }
    }

    /// `orders_halves` says whether `po` leads from the read of an update to its write.
    pub fn of(plan: &Plan, orders_halves: bool) -> Self {
        use Home::{Foreign, Initial, Own, Unknown};
        let holds = |pattern: Pattern| plan.orders() > 0 && plan.forbids(&pattern);
        let (read, write, other) = (Event(Own, READ, 0), Event(Own, WRITE, 0), Event(Foreign, WRITE, 0));
        let any = Event(Unknown, WRITE, 0);
        let in_po = Pattern { po: &[(0, 1)], ..Pattern::default() };
        let write_write = holds(Pattern { events: &[write, write], co: &[(1, 0)], ..in_po });
        let write_read = holds(Pattern { events: &[write, read, any], rf: &[(2, 1)], co: &[(2, 0)], ..in_po });

        let atomic = if plan.heeds("EX") { 0 } else { ATOMIC };
        let (halves, single) = (
            [Event(Own, READ | atomic, WRITE), Event(Own, WRITE | atomic, READ)],
            Event(Own, READ | WRITE | ATOMIC, 0),
        );
        let po: &[_] = if orders_halves { &[(0, 1)] } else { &[] };
        let pair = Pattern { rmw: Some((0, 1)), rf: &[(2, 0)], ..Pattern::default() };
        let of_pair = UpdateLaws {
            follows_source: holds(Pattern {
                events: &[halves[0], halves[1], other],
                co: &[(1, 2)],
                po,
                is_one_instruction: true,
                ..pair
            }),
            is_atomic: holds(Pattern {
                events: &[halves[0], halves[1], any, other],
                co: &[(2, 3), (3, 1), (2, 1)],
                is_sandwiched: write_write && write_read,
                ..pair
            }),
        };
        let update = Pattern { rf: &[(1, 0)], ..Pattern::default() };
        let of_single = UpdateLaws {
            follows_source: holds(Pattern { events: &[single, other], co: &[(0, 1)], ..update }),
            is_atomic: holds(Pattern { events: &[single, any, other], co: &[(1, 2), (2, 0), (1, 0)], ..update }),
        };
        let in_co = Pattern { co: &[(0, 1)], ..Pattern::default() };
        Self {
            initial_is_first: holds(Pattern {
                events: &[Event(Unknown, WRITE, INITIAL), Event(Initial, WRITE, 0)],
                ..in_co
            }),
            final_is_last: holds(Pattern { events: &[any, any], last: Some(0), ..in_co }),
            write_write,
            no_future_read: plan.forbids(&Pattern { events: &[read, write], rf: &[(1, 0)], ..in_po }),
            write_read,
            read_write: holds(Pattern { events: &[read, write, other], rf: &[(2, 0)], co: &[(1, 2)], ..in_po }),
            read_read: holds(Pattern {
                events: &[read, read, other, any],
                rf: &[(2, 0), (3, 1)],
                co: &[(3, 2)],
                ..in_po
            }),
            updates: [of_pair, of_single],
            no_causal_cycle: plan.forbids_cycles_of(&[
                Pattern { events: &[read, write], is_of_any_cells: true, ..in_po },
                Pattern { events: &[other, read], rf: &[(0, 1)], ..Pattern::default() },
            ]),
        }
    }

    /// Whether they give all the pairs that the usual files force on `co`.
    pub fn are_usual(self) -> bool {
        self.initial_is_first && self.final_is_last && self.write_write && self.write_read
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Home {
    Own,
    /// A thread other than that of the own events.
    Foreign,
    Initial,
    /// Either of the last two.
    Elsewhere,
    Unknown,
}

/// With the marks that it has, and some that it lacks.
#[derive(Clone, Copy)]
struct Event(Home, Marks, Marks);

/// Sets of events, a bit for each.
type Marks = u8;

const READ: Marks = 1;
const WRITE: Marks = 2;
const INITIAL: Marks = 4;
const ATOMIC: Marks = 8;

/// The crowds: the own thread's later writes to the cell, the rest of that thread, and all else.
const CROWDS: [Home; 3] = [Home::Own, Home::Own, Home::Elsewhere];

/// Distinct accesses to one cell. The pairs are positions among them.
#[derive(Clone, Copy, Default)]
struct Pattern<'a> {
    events: &'a [Event],
    po: &'a [(usize, usize)],
    rf: &'a [(usize, usize)],
    co: &'a [(usize, usize)],
    rmw: Option<(usize, usize)>,
    /// The final write.
    last: Option<usize>,
    /// Of the pair in `rmw`.
    is_one_instruction: bool,
    /// Each other write of the own thread is known to follow the pair in `co`, or else not to follow its source.
    is_sandwiched: bool,
    /// Unlike in all other patterns, the accesses need not be to one cell.
    is_of_any_cells: bool,
}

impl Pattern<'_> {
    fn home(&self, node: usize) -> Home {
        self.events.get(node).map_or_else(|| CROWDS[node - self.events.len()], |event| event.0)
    }

    fn has_mark(&self, node: usize, mark: Marks) -> Option<bool> {
        let &Event(home, present, absent) = self.events.get(node)?;
        let (present, absent) = match home {
            Home::Initial => (present | INITIAL, absent),
            Home::Own | Home::Foreign => (present, absent | INITIAL),
            Home::Elsewhere | Home::Unknown => (present, absent),
        };
        (mark & (present | absent) != 0).then_some(mark & present != 0)
    }

    fn share_thread(&self, a: usize, b: usize) -> Option<bool> {
        match (self.home(a), self.home(b)) {
            (Home::Own, Home::Own) => Some(true),
            (Home::Unknown, _) | (_, Home::Unknown) => None,
            (Home::Own, _) | (_, Home::Own) => Some(false),
            _ => None,
        }
    }

    /// For a strict order.
    fn is_ordered(&self, pairs: &[(usize, usize)], from: usize, to: usize) -> Option<bool> {
        let is_denied = pairs.contains(&(to, from)) || from == to && from < self.events.len();
        (is_denied || pairs.contains(&(from, to))).then_some(!is_denied)
    }
}

impl Sketch for Pattern<'_> {
    fn nodes(&self) -> (usize, usize) {
        (self.events.len(), self.events.len() + CROWDS.len())
    }

    #[rustfmt::skip]
    const FACTS: &'static [&'static str] = &[
        "R", "W", "IW", "X", "M", "F", "B", "Rreg", "Wreg", "no-loc", "LK", "UL", "LF", "RL", "RU", "LKR", "LKW", "id",
        "po", "loc", "int", "ext", "si", "sm", "rmw", "same-instance", "amo", "RMW",
    ];

    fn has_fact(&self, name: &str, from: usize, to: usize) -> Option<bool> {
        let are_events = from.max(to) < self.events.len();
        match name {
            "R" => self.has_mark(to, READ),
            "W" => self.has_mark(to, WRITE),
            "IW" => self.has_mark(to, INITIAL),
            "X" => self.has_mark(to, ATOMIC),
            "RMW" => (self.has_mark(to, READ) == Some(true) && self.has_mark(to, WRITE) == Some(true)).then_some(true),
            "id" => (are_events || from != to).then_some(from == to),
            "po" if self.share_thread(from, to) == Some(false) => Some(false),
            "po" => self.is_ordered(self.po, from, to),
            "loc" => (are_events && (from == to || !self.is_of_any_cells)).then_some(true),
            "int" => self.share_thread(from, to),
            "ext" => self.share_thread(from, to).map(|is_shared| !is_shared),
            "si" | "sm" => (are_events && from == to).then_some(true),
            "rmw" => (self.rmw == Some((from, to))).then_some(true),
            "same-instance" | "amo" => (self.rmw == Some((from, to)) && self.is_one_instruction).then_some(true),
            // An access to memory is in no other of the sets.
            _ => (to < self.events.len()).then_some(name == "M"),
        }
    }

    fn has_choice(&self, choice: Choice, from: usize, to: usize) -> Option<bool> {
        let (later_writes, own_rest) = (self.events.len(), self.events.len() + 1);
        match (choice, self.rmw.zip(self.rf.first()).filter(|_| self.is_sandwiched)) {
            (Choice::FinalWrites, _) => self.last.filter(|_| to < self.events.len()).map(|last| last == to),
            (Choice::ReadsFrom, _) => self.rf.iter().find(|pair| pair.1 == to).map(|pair| pair.0 == from),
            (Choice::Order(0), Some(((read, write), &(source, _))))
                if [(source, own_rest), (source, read), (later_writes, write)].contains(&(from, to)) =>
            {
                Some(false)
            }
            (Choice::Order(0), _) => self.is_ordered(self.co, from, to),
            _ => None,
        }
    }
}
