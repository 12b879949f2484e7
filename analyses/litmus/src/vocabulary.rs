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
/// The bits from here on are for the architecture's fences.
const FIRST_FENCE: usize = 24;

#[rustfmt::skip]
const COMMON_SETS: &[(&str, Marks)] = &[
    ("R", READ), ("W", WRITE), ("M", MEMORY), ("Exp", MEMORY), ("EXEC", MEMORY), ("IW", INITIAL), ("F", FENCE),
    ("B", COMMIT), ("BCC", BRANCH), ("PRED", PREDICATE), ("Rreg", REGISTER_READ), ("Wreg", REGISTER_WRITE),
    ("DATA", DATA), ("NDATA", NOT_DATA), ("X", ATOMIC), ("AMO", AMO), ("no-loc", NO_LOCATION),
];

/// Speculation, memory tags, faults and the maintenance of caches and TLBs: nothing that is modelled has such events.
#[rustfmt::skip]
const COMMON_EMPTY_SETS: &[&str] = &[
    "NExp", "SPEC", "SPURIOUS", "T", "TLBI", "FAULT", "FAULT-RD", "FAULT-WR", "EXC-ENTRY", "EXC-RET",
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
        "DC.CIVAC", "DC.IVAC", "DC.ISW", "DC.CSW", "DC.CISW", "DC.ZVA",
    ],
    fences: &[
        "ISB", "DMB.SY", "DMB.LD", "DMB.ST", "DMB.ISH", "DMB.ISHLD", "DMB.ISHST", "DMB.OSH", "DMB.OSHLD", "DMB.OSHST",
        "DMB.NSH", "DMB.NSHLD", "DMB.NSHST", "DSB.SY", "DSB.LD", "DSB.ST", "DSB.ISH", "DSB.ISHLD", "DSB.ISHST",
        "DSB.OSH", "DSB.OSHLD", "DSB.OSHST", "DSB.NSH", "DSB.NSHLD", "DSB.NSHST",
    ],
};

impl Architecture {
    pub(crate) fn names(self) -> &'static Names {
        match self {
            Self::Lisa => &LISA,
            Self::X86 | Self::X86_64 => &X86,
            Self::RiscV => &RISCV,
            Self::AArch64 => &AARCH64,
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
