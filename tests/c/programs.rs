//! Random programs. Each thread folds all that it reads into a number, and these make up the *outcome* of a run.

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Order {
    Relaxed,
    Acquire,
    Release,
    Both,
    Sequential,
}

use Order::*;

pub(crate) type Variable = usize;

pub(crate) const VARIABLES: usize = 3;
/// What a thread reads is kept modulo this.
pub(crate) const BASE: u64 = 4;
/// Of each thread's number in the outcome.
pub(crate) const BITS: usize = 14;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Statement {
    Load(Variable, Order),
    Store(Variable, u64, Order),
    Exchange(Variable, u64, Order),
    Add(Variable, Order),
    Fence(Order),
    /// Only if the last value that was read is this.
    If(u64, Box<Statement>),
    /// From the one value to the other.
    CompareExchange {
        variable: Variable,
        values: [u64; 2],
        order: Order,
        is_weak: bool,
    },
    /// Until the variable is not 0.
    Await(Variable, Order),
    /// The same, with a store of a value in each round. The orders are of the load and of the store.
    Signal {
        awaited: Variable,
        orders: [Order; 2],
        stored: Variable,
        value: u64,
    },
    /// Adds 1 by a load and a loop around a compare-and-swap. The orders are of the load, of success and of failure.
    Retry {
        variable: Variable,
        orders: [Order; 3],
        is_weak: bool,
        loads_again: bool,
        scribbles: bool,
    },
    Locked(Vec<Statement>),
    /// With whether it counts who was the last.
    Barrier(bool),
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    /// Each with the number of its copies.
    pub threads: Vec<(Vec<Statement>, usize)>,
    /// Of the barrier.
    pub parties: usize,
    /// Its loops count their rounds and give up after this many, so that no round is idle.
    pub patience: Option<u32>,
}

fn order(random: &mut Rng, among: &[Order]) -> Order {
    *random.choice(among).unwrap()
}

/// One that every language has.
fn simple(random: &mut Rng, variables: usize) -> Statement {
    let (variable, value) = (random.usize(..variables), random.u64(1..3));
    let any = order(random, &[Relaxed, Relaxed, Acquire, Release, Both, Sequential]);
    match random.u8(..16) {
        0..5 => Statement::Load(variable, order(random, &[Relaxed, Relaxed, Acquire, Sequential])),
        5..11 => Statement::Store(variable, value, order(random, &[Relaxed, Relaxed, Relaxed, Release, Sequential])),
        11 => Statement::Exchange(variable, value, any),
        12 => Statement::Add(variable, any),
        13 => Statement::If(random.u64(..2), Statement::Store(variable, value, Relaxed).into()),
        _ => Statement::Fence(any.max(Acquire)),
    }
}

fn intricate(random: &mut Rng, variables: usize) -> Statement {
    let (variable, is_weak) = (random.usize(..variables), random.bool());
    let [first, failure] = [(); 2].map(|()| order(random, &[Relaxed, Acquire]));
    let success = if failure == Acquire { order(random, &[Acquire, Both]) } else { order(random, &[Relaxed, Release]) };
    match random.u8(..12) {
        0 => Statement::CompareExchange { variable, values: [random.u64(..2), 2], order: success, is_weak },
        1 => Statement::Await(variable, first),
        2..4 => {
            let (orders, loads_again, scribbles) = ([first, success, failure], random.bool(), random.bool());
            Statement::Retry { variable, orders, is_weak, loads_again, scribbles }
        }
        4 => Statement::Locked((0..random.u8(1..3)).map(|_| simple(random, variables)).collect()),
        _ => simple(random, variables),
    }
}

impl Program {
    pub(crate) fn of(threads: impl IntoIterator<Item = Vec<Statement>>) -> Self {
        Self { threads: threads.into_iter().map(|thread| (thread, 1)).collect(), parties: 1, patience: None }
    }

    /// Without loops or locks.
    pub(crate) fn straight(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let (threads, variables) = (random.usize(2..4), random.usize(2..=VARIABLES));
        let mut program =
            if seed.is_multiple_of(2) { Self::cyclic(seed, threads) } else { Self::of(vec![vec![]; threads]) };
        for (thread, _) in &mut program.threads {
            for _ in thread.len()..random.usize(2..7 - threads) {
                thread.insert(random.usize(..=thread.len()), simple(random, variables));
            }
        }
        program
    }

    /// Each thread accesses two variables, and the next begins with the second. Models differ most on these.
    pub(crate) fn cyclic(seed: u64, threads: usize) -> Self {
        let random = &mut Rng::with_seed(!seed);
        let mut access = |variable: usize, is_store: bool| match (is_store, random.u8(..4)) {
            (true, kind) => Statement::Store(
                variable % threads,
                1 + u64::from(kind % 2),
                [Relaxed, Relaxed, Release, Sequential][kind as usize],
            ),
            (false, kind) => {
                Statement::Load(variable % threads, [Relaxed, Relaxed, Acquire, Sequential][kind as usize])
            }
        };
        // Whether the two accesses to each variable are stores.
        let pairs = [0, 2, 4].map(|shift| {
            [[false, true], [false, true], [true, false], [true, true]][(seed >> 1 >> shift) as usize % 4]
        });
        Self::of((0..threads).map(|at| vec![access(at, pairs[at][1]), access(at + 1, pairs[(at + 1) % threads][0])]))
    }

    /// Its first thread waits in a loop that stores, and the second ends that wait.
    pub(crate) fn signalling(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let [acquires, releases] = [Acquire, Release].map(|strong| order(random, &[Relaxed, strong]));
        let orders = [acquires, order(random, &[Relaxed, Release, Sequential])];
        let signal = Statement::Signal { awaited: 2, orders, stored: 0, value: 3 };
        let [first, mut second] = [signal, Statement::Store(2, 1, releases)].map(|own| {
            let mut thread = Vec::from_iter((0..2).map(|_| simple(random, 2)));
            thread.insert(random.usize(..=2), own);
            thread
        });
        second.insert(random.usize(..=3), Statement::Load(0, Relaxed));
        Self::of([first, second])
    }

    /// With loops, locks, barriers and copies of threads.
    pub(crate) fn intricate(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let copies = *random.choice(&[[1, 1], [2, 1], [1, 2], [3, 0], [2, 0]]).unwrap();
        let (all, has_barrier) = (copies[0] + copies[1], random.u8(..4) == 0);
        let thread = |copies| {
            let mut statements = Vec::from_iter((0..random.usize(2..6 - all)).map(|_| intricate(random, 2)));
            let at = random.usize(..=statements.len());
            statements.splice(at..at, has_barrier.then(|| Statement::Barrier(random.u8(..4) == 0)));
            (statements, copies)
        };
        Self { threads: copies.into_iter().filter(|&it| it > 0).map(thread).collect(), parties: all, patience: None }
    }
}
