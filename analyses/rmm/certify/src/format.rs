//! The certificate file: JSON Lines, with a header first and an end mark last.

use crate::allowance::Allowance;
use crate::{Rejection, ensure, invalid};
use fencewright_common::is_default;
use fencewright_common::syntax::is_blank;
use fencewright_rmm::interpreter::{Configuration, Thread};
use serde::{Deserialize, Serialize};

const NAME: &str = "fencewright-certificate";
/// A certificate has the first version that can hold it. The second added PSO and the commit search.
const LATEST_VERSION: u32 = 2;
/// The most that a line takes once it is parsed, for each byte of it. Short lists in lists come nearest.
const PARSED_BYTES: usize = 24;
const LINE_ENDS: [char; 2] = ['\n', '\r'];

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub format: String,
    pub version: u32,
    pub search: Search,
    /// The sites that are taken as fenced: none under TSO, all under sequential consistency.
    pub locked: Vec<usize>,
    pub timing: bool,
    pub early_undo: bool,
    /// For each process, the edges with no write to overtake that are undone at once instead of being left pending.
    pub locked_reads: Vec<Vec<usize>>,
    /// Groups of processes that can trade places.
    pub symmetric: Vec<Vec<usize>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub pso: bool,
    /// Of a commit search: the most writes whose order a buffer keeps.
    #[serde(default, skip_serializing_if = "is_default")]
    pub precision: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Search {
    Backward,
    Forward,
    Plain,
    Commits,
}

impl Header {
    pub fn new(search: Search, locked: &[bool], pso: bool) -> Self {
        let locked = (0..locked.len()).filter(|&site| locked[site]).collect();
        Self {
            format: NAME.into(),
            version: if pso || search == Search::Commits { 2 } else { 1 },
            search,
            locked,
            timing: false,
            early_undo: false,
            locked_reads: Vec::new(),
            symmetric: Vec::new(),
            pso,
            precision: 0,
        }
    }
}

/// A variable and the values that it may have.
pub type Values = (u32, Vec<u32>);

/// Each process, or `None` for any, and the variables that are restricted.
#[derive(Serialize, Deserialize)]
pub struct Constraint(pub Vec<Option<Process>>, pub Vec<Values>);

/// A state, whether the process is moving, and its pending reads.
#[derive(Serialize, Deserialize)]
pub struct Process(pub u32, pub bool, pub Vec<Vec<Values>>);

/// For each process a state and a buffer, and for each variable a value, or `None` while a `*` is unchosen.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct State(pub Vec<(u32, Vec<(u32, u32)>)>, pub Vec<Option<u32>>);

/// A configuration of the reference interpreter: each process, and memory.
#[derive(Serialize, Deserialize)]
pub struct Snapshot(Vec<ThreadSnapshot>, Vec<i64>);

/// A control state, registers and a buffer.
#[derive(Serialize, Deserialize)]
struct ThreadSnapshot(usize, Vec<i64>, Vec<(usize, i64)>);

impl From<&Configuration> for Snapshot {
    fn from(configuration: &Configuration) -> Self {
        let thread =
            |thread: &Thread| ThreadSnapshot(thread.control, thread.registers.clone(), thread.buffer.clone().into());
        Self(configuration.threads.iter().map(thread).collect(), configuration.memory.clone())
    }
}

impl From<Snapshot> for Configuration {
    fn from(Snapshot(threads, memory): Snapshot) -> Self {
        let thread = |ThreadSnapshot(control, registers, buffer)| Thread { control, registers, buffer: buffer.into() };
        Self { memory, threads: threads.into_iter().map(thread).collect() }
    }
}

/// "This variable has this value." The values of the first variable are counted first, from 0.
pub type Fact = u32;

/// Where one process may be, in a commit search.
#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Position {
    pub state: u32,
    /// What earlier memories had, the oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub past: Vec<Vec<Fact>>,
    /// For a variable, any number of the writes of a pool and then those of a queue.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub buffers: Vec<(Vec<Fact>, Vec<Fact>)>,
}

/// Memory, the number of each process's whereabouts, and where each commit leads.
#[derive(Serialize, Deserialize)]
pub struct Element(pub Vec<Fact>, pub Vec<usize>, pub Vec<Hint>);

/// A process and what it writes; the numbers of some trades; and that of an element which covers the result after those.
#[derive(Serialize, Deserialize)]
pub struct Hint(pub usize, pub Vec<Fact>, pub Vec<usize>, pub usize);

/// Two processes trade places.
#[derive(Serialize, Deserialize)]
pub struct Trade {
    pub processes: (usize, usize),
    /// What becomes of each fact, and of each state of each process. If these are empty, nothing is renamed.
    pub facts: Vec<Fact>,
    pub states: Vec<Vec<u32>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Line {
    /// The facts that can hold with one fact, four to a hexadecimal digit, the first in the lowest bit.
    With(String),
    Constraint(Constraint),
    State(State),
    Snapshot(Snapshot),
    Whereabouts(Vec<Position>),
    Element(Element),
    Trade(Trade),
    End,
}

pub struct Writer {
    bytes: Vec<u8>,
}

impl Writer {
    pub fn new(header: &Header) -> Self {
        let mut writer = Self { bytes: Vec::new() };
        writer.write(header);
        writer
    }

    pub fn invariant_row(&mut self, facts: impl Iterator<Item = bool>) {
        let digit = |bits: &[bool]| {
            char::from(b"0123456789abcdef"[bits.iter().rfold(0, |sum, &bit| 2 * sum + usize::from(bit))])
        };
        self.write(&Line::With(Vec::from_iter(facts).chunks(4).map(digit).collect()));
    }

    pub fn push(&mut self, line: &Line) {
        self.write(line);
    }

    pub fn written_bytes(&self) -> usize {
        self.bytes.len()
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.write(&Line::End);
        self.bytes
    }

    fn write(&mut self, value: &impl Serialize) {
        serde_json::to_writer(&mut self.bytes, value).expect("plain data always encodes into memory");
        self.bytes.push(b'\n');
    }
}

pub(crate) struct Certificate<'a> {
    pub(crate) header: Header,
    /// Without the first and the last.
    body: &'a str,
    pub(crate) allowance: &'a Allowance<'a>,
}

/// What the first line has in every version.
#[derive(Deserialize)]
struct Marker {
    format: String,
    version: u32,
}

impl Marker {
    fn of(line: &str) -> Option<Self> {
        serde_json::from_str::<Self>(line).ok().filter(|marker| marker.format == NAME)
    }
}

/// Whether it begins like one.
pub fn is_certificate(text: &str) -> bool {
    text.split(LINE_ENDS).next().and_then(Marker::of).is_some()
}

impl<'a> Certificate<'a> {
    pub(crate) fn parse(text: &'a str, allowance: &'a Allowance<'a>) -> Result<Self, Rejection> {
        allowance.store(text.len())?;
        let text = text.trim_end_matches(is_blank).trim_start_matches(LINE_ENDS);
        let (first, rest) = text.split_once(LINE_ENDS).unwrap_or((text, ""));
        let (body, last) = rest.rsplit_once(LINE_ENDS).unwrap_or(("", rest));
        match Marker::of(first) {
            Some(Marker { version: 1..=LATEST_VERSION, .. }) => {}
            Some(Marker { version, .. }) => {
                return Err(Rejection::Unreadable(format!(
                    "it has format version {version}, and this program reads up to {LATEST_VERSION}"
                )));
            }
            None => return Err(Rejection::Invalid("it is not a Fencewright certificate".into())),
        }
        allowance.store(first.len().saturating_mul(PARSED_BYTES))?;
        let header = serde_json::from_str(first).map_err(|error| invalid(format!("line 1: {error}")))?;
        ensure(serde_json::from_str::<String>(last).is_ok_and(|mark| mark == "end"), || "it is cut short".into())?;
        Ok(Self { header, body, allowance })
    }

    /// The lines after the header, with their numbers.
    pub(crate) fn lines(&self) -> impl Iterator<Item = Result<(usize, Line), Rejection>> {
        (2..).zip(self.body.split(LINE_ENDS).filter(|line| !line.trim_start().is_empty())).map(|(number, line)| {
            self.allowance.has_room(line.len().saturating_mul(PARSED_BYTES))?;
            Ok((number, serde_json::from_str(line).map_err(|error| invalid(format!("line {number}: {error}")))?))
        })
    }
}

pub(crate) fn misfit(line: usize) -> Rejection {
    Rejection::Invalid(format!("line {line} does not fit this program"))
}
