//! The sets of events that each architecture predefines for models, under herd7's names.

use crate::isa::Architecture;
use fencewright_cat::{Kind, Meaning};

/// The sets that an event is in, one bit for each.
pub(crate) type Marks = u64;

pub(crate) const READ: Marks = 1 << 0;
pub(crate) const WRITE: Marks = 1 << 1;
pub(crate) const MEMORY: Marks = 1 << 2;
pub(crate) const INITIAL: Marks = 1 << 3;
pub(crate) const FENCE: Marks = 1 << 4;
/// A decision: a conditional branch, or a predicate within an instruction.
pub(crate) const COMMIT: Marks = 1 << 5;
pub(crate) const BRANCH: Marks = 1 << 6;
pub(crate) const PREDICATE: Marks = 1 << 7;
pub(crate) const REGISTER_READ: Marks = 1 << 8;
pub(crate) const REGISTER_WRITE: Marks = 1 << 9;
/// A read of a register for its data, rather than for an address.
pub(crate) const DATA: Marks = 1 << 10;
pub(crate) const NOT_DATA: Marks = 1 << 11;
pub(crate) const ATOMIC: Marks = 1 << 12;
pub(crate) const AMO: Marks = 1 << 13;
pub(crate) const ACQUIRE: Marks = 1 << 14;
pub(crate) const ACQUIRE_PC: Marks = 1 << 15;
pub(crate) const RELEASE: Marks = 1 << 16;
pub(crate) const ACQUIRE_RELEASE: Marks = 1 << 17;
pub(crate) const NO_RETURN: Marks = 1 << 18;
pub(crate) const NON_TEMPORAL: Marks = 1 << 19;
/// A LISA fence without sets of labels.
pub(crate) const TOTAL_FENCE: Marks = 1 << 20;
pub(crate) const NO_LOCATION: Marks = 1 << 21;
/// A read of a register for an address.
pub(crate) const ADDRESS: Marks = 1 << 22;
/// A load-exclusive or a store-exclusive.
pub(crate) const EXCLUSIVE: Marks = 1 << 23;

// The rest are for C. An event of a lock has a location, but is no access to memory.
pub(crate) const LOCK: Marks = 1 << 24;
pub(crate) const LOCK_READ: Marks = 1 << 25;
pub(crate) const LOCK_WRITE: Marks = 1 << 26;
pub(crate) const LOCK_FAILED: Marks = 1 << 27;
pub(crate) const MUTEX_TAKEN: Marks = 1 << 28;
pub(crate) const UNLOCK: Marks = 1 << 29;
pub(crate) const FOUND_LOCKED: Marks = 1 << 30;
pub(crate) const FOUND_UNLOCKED: Marks = 1 << 31;
pub(crate) const RELAXED: Marks = 1 << 32;
pub(crate) const CONSUME: Marks = 1 << 33;
pub(crate) const SEQUENTIAL: Marks = 1 << 34;
/// An access with a memory order, and any other event.
pub(crate) const ORDERED: Marks = 1 << 35;
pub(crate) const NOT_ORDERED: Marks = 1 << 36;
pub(crate) const ANNOTATED: Marks = 1 << 37;
/// The events that only look at a lock, and all events of locks.
pub(crate) const LOCK_TESTS: Marks = LOCK_FAILED | FOUND_LOCKED | FOUND_UNLOCKED;
pub(crate) const LOCKING: Marks = LOCK | UNLOCK | LOCK_TESTS;

/// The bits from here on are for the architecture's fences.
const FIRST_FENCE: usize = 38;

#[rustfmt::skip]
const COMMON_SETS: &[(&str, Marks)] = &[
    ("R", READ), ("W", WRITE), ("M", MEMORY), ("Exp", MEMORY), ("EXEC", MEMORY), ("IW", INITIAL), ("F", FENCE),
    ("B", COMMIT), ("BCC", BRANCH), ("PRED", PREDICATE), ("Rreg", REGISTER_READ), ("Wreg", REGISTER_WRITE),
    ("DATA", DATA), ("NDATA", NOT_DATA), ("X", ATOMIC), ("AMO", AMO), ("no-loc", NO_LOCATION),
    ("ADDR", ADDRESS), ("EX", EXCLUSIVE),
];

/// Speculation, memory tags, faults and the maintenance of caches and TLBs: nothing that is modelled has such events.
#[rustfmt::skip]
const COMMON_EMPTY_SETS: &[&str] = &[
    "NExp", "SPEC", "SPURIOUS", "T", "TLBI", "FAULT", "FAULT-RD", "FAULT-WR", "EXC-ENTRY", "EXC-RET", "PTE",
];

pub(crate) struct Names {
    sets: &'static [(&'static str, Marks)],
    empty_sets: &'static [&'static str],
    fences: &'static [&'static str],
}

static LISA: Names = Names { sets: &[("RMW", ATOMIC), ("Ftotal", TOTAL_FENCE)], empty_sets: &[], fences: &[] };

static X86: Names = Names {
    sets: &[("NT", NON_TEMPORAL), ("WB", MEMORY)],
    empty_sets: &["ClFlush", "ClFlushOpt", "UC", "WC", "WT", "WP"],
    fences: &["MFENCE", "SFENCE", "LFENCE"],
};

#[rustfmt::skip]
static RISCV: Names = Names {
    sets: &[("Acq", ACQUIRE), ("Rel", RELEASE), ("AcqRel", ACQUIRE_RELEASE)],
    empty_sets: &["Sc"],
    fences: &[
        "Fence.r.r", "Fence.r.w", "Fence.r.rw", "Fence.w.r", "Fence.w.w", "Fence.w.rw", "Fence.rw.r", "Fence.rw.w",
        "Fence.rw.rw", "Fence.tso", "Fence.i",
    ],
};

#[rustfmt::skip]
static AARCH64: Names = Names {
    sets: &[("A", ACQUIRE), ("Q", ACQUIRE_PC), ("L", RELEASE), ("NoRet", NO_RETURN), ("NT", NON_TEMPORAL)],
    empty_sets: &[
        "S", "AF", "DB", "MMU", "Translation", "AccessFlag", "Permission", "TagCheck", "UndefinedInstruction",
        "TLBIIS", "TLBInXS", "E0", "E1", "E2", "E3", "IC.IALLU", "IC.IALLUIS", "IC.IVAU", "DC.CVAU", "DC.CVAC",
        "DC.CIVAC", "DC.IVAC", "DC.ISW", "DC.CSW", "DC.CISW", "DC.ZVA", "SVC",
    ],
    fences: &[
        "ISB", "DMB.SY", "DMB.LD", "DMB.ST", "DMB.ISH", "DMB.ISHLD", "DMB.ISHST", "DMB.OSH", "DMB.OSHLD", "DMB.OSHST",
        "DMB.NSH", "DMB.NSHLD", "DMB.NSHST", "DSB.SY", "DSB.LD", "DSB.ST", "DSB.ISH", "DSB.ISHLD", "DSB.ISHST",
        "DSB.OSH", "DSB.OSHLD", "DSB.OSHST", "DSB.NSH", "DSB.NSHLD", "DSB.NSHST",
    ],
};

static POWER: Names = Names { sets: &[], empty_sets: &[], fences: &["SYNC", "LWSYNC", "ISYNC", "EIEIO"] };

#[rustfmt::skip]
static ARM: Names = Names {
    sets: &[("A", ACQUIRE), ("L", RELEASE)],
    empty_sets: &["Q", "NoRet"],
    fences: &[
        "ISB", "DMB", "DMB.ST", "DMB.ISH", "DMB.ISHST", "DMB.OSH", "DMB.OSHST", "DMB.NSH", "DMB.NSHST", "DSB", "DSB.ST",
        "DSB.ISH", "DSB.ISHST", "DSB.OSH", "DSB.OSHST", "DSB.NSH", "DSB.NSHST",
    ],
};

#[rustfmt::skip]
static C: Names = Names {
    sets: &[
        ("RMW", ATOMIC), ("LK", LOCK), ("LKR", LOCK_READ), ("LKW", LOCK_WRITE), ("LF", LOCK_FAILED), ("LS", MUTEX_TAKEN),
        ("UL", UNLOCK), ("RL", FOUND_LOCKED), ("RU", FOUND_UNLOCKED), ("RLX", RELAXED), ("CON", CONSUME),
        ("ACQ", ACQUIRE), ("REL", RELEASE), ("ACQ_REL", ACQUIRE_RELEASE), ("SC", SEQUENTIAL), ("A", ORDERED),
        ("NA", NOT_ORDERED), ("annot", ANNOTATED),
    ],
    empty_sets: &[],
    fences: &[],
};

impl Architecture {
    pub(crate) fn names(self) -> &'static Names {
        match self {
            Self::Lisa => &LISA,
            Self::X86 | Self::X86_64 => &X86,
            Self::RiscV => &RISCV,
            Self::AArch64 => &AARCH64,
            Self::Arm => &ARM,
            Self::Power => &POWER,
            Self::C => &C,
        }
    }
}

impl Names {
    /// The marks of the fence whose set has this name, in any case.
    pub(crate) fn fence(&self, name: &str) -> Option<Marks> {
        self.fences.iter().position(|fence| fence.eq_ignore_ascii_case(name)).map(|at| FENCE | 1 << (FIRST_FENCE + at))
    }

    pub(crate) fn fence_name(&self, marks: Marks) -> Option<&'static str> {
        self.fences.get((marks >> FIRST_FENCE).trailing_zeros() as usize).copied()
    }

    /// The architecture's own sets that have one of these marks.
    pub(crate) fn sets_of(&self, marks: Marks) -> impl Iterator<Item = &'static str> {
        self.sets.iter().filter(move |set| set.1 & marks != 0).map(|set| set.0)
    }

    /// The number of a set is its bit in [`Marks`].
    pub(crate) fn set(&self, name: &str) -> Option<Meaning> {
        let marked = COMMON_SETS.iter().chain(self.sets).find(|set| set.0 == name).map(|set| set.1.trailing_zeros());
        let fence = || self.fences.iter().position(|fence| *fence == name).map(|at| (FIRST_FENCE + at) as u32);
        match marked.or_else(fence) {
            Some(bit) => Some(Meaning::Fact(Kind::Set, bit)),
            None => {
                COMMON_EMPTY_SETS.iter().chain(self.empty_sets).any(|set| *set == name).then_some(Meaning::EmptySet)
            }
        }
    }
}
