//! The threads of a program as one automaton, which is built as far as a search asks for it.
//!
//! A node is a thread that has paused at an action, and an edge is an answer. A search comes to the same node again and
//! again, so most steps are a lookup and interpret nothing. And a thread that comes back to a node has made no progress
//! of its own, which is how waiting loops are recognised.

use crate::setting::Setting;
use crate::thread::{Action, Cell, Pause, Thread};
use fencewright_ir::{Address, Op, Region, SiteId, Value, Variable};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Beyond this, an automaton is dropped at the next opportunity, and built again.
const MAX_BYTES: usize = 48 << 20;

fencewright_common::ids! {
    pub(crate) NodeId,
    pub(crate) CellId
}

pub(crate) struct Node {
    pub action: Action,
    /// Of an access.
    pub cell: CellId,
    /// The same for nodes that differ only in their counts of rounds.
    pub phase: NodeId,
    pub role: Role,
    pub is_in_loop: bool,
    pub site: Option<SiteId>,
    /// The same for the nodes that are at the same instruction, through the same calls.
    pub origin: u64,
    /// For a stop: why.
    pub message: Box<str>,
    /// The edge that was asked for first.
    first_edge: Option<(Value, NodeId)>,
}

/// Whose code an action belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Own,
    /// It tries to take a mutex, whose word then tells who holds it.
    TakesMutex,
    /// It takes or releases another lock.
    Locks,
    /// It stores the handle of a new thread.
    Creates,
    /// It arrives at a barrier, or waits there.
    Meets,
    /// It notes which barrier or condition variable its thread is in, or looks at such a note.
    Attends,
    /// It belongs to any other function of the runtime.
    Library,
}

impl Role {
    pub(crate) fn is_of_lock(self) -> bool {
        matches!(self, Self::TakesMutex | Self::Locks)
    }
}

pub(crate) struct KnownCell {
    pub cell: Cell,
    /// The other cells that share bytes with it.
    pub overlapping: Vec<CellId>,
    pub holds_handle: bool,
}

pub(crate) struct Automaton {
    pub setting: Setting,
    /// By node.
    threads: indexmap::IndexSet<Box<[u8]>, FxBuildHasher>,
    nodes: Vec<Node>,
    edges: FxHashMap<(NodeId, Value), NodeId>,
    starts: FxHashMap<(usize, Address, Value), NodeId>,
    phases: FxHashMap<Box<[u8]>, NodeId>,
    cells: Vec<KnownCell>,
    cell_ids: FxHashMap<Cell, CellId>,
    /// By the address of an object.
    cells_of: FxHashMap<Address, Vec<CellId>>,
    /// The instructions that it has interpreted.
    pub work: u64,
    bytes: usize,
}

fencewright_common::indexed_by_ids!(Automaton {
    NodeId => nodes: Node,
    CellId => cells: KnownCell,
});

impl Automaton {
    pub(crate) fn new(setting: Setting) -> Self {
        let (threads, nodes, edges, starts, phases, cells, cell_ids, cells_of) = Default::default();
        Self { setting, threads, nodes, edges, starts, phases, cells, cell_ids, cells_of, work: 0, bytes: 0 }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Only for when nobody holds a node.
    pub(crate) fn keep_small(&mut self) {
        if self.bytes > MAX_BYTES {
            *self = Self { work: self.work, ..Self::new(self.setting.clone()) };
        }
    }

    /// Where the first thread pauses first.
    pub(crate) fn main(&mut self) -> NodeId {
        self.start(0, self.setting.program.start, Value::default())
    }

    /// The same for another thread, and a function that an [`Action::Spawn`] has named.
    pub(crate) fn start(&mut self, number: usize, function: Address, argument: Value) -> NodeId {
        if let Some(&known) = self.starts.get(&(number, function, argument)) {
            return known;
        }
        let thread = Thread::new(&self.setting.program, number, function, argument);
        let node = self.run(thread.expect("the function has code"), None);
        *self.starts.entry((number, function, argument)).or_insert(node)
    }

    #[inline]
    pub(crate) fn after(&mut self, node: NodeId, answer: Value) -> NodeId {
        match self[node].first_edge {
            Some((first, next)) if first == answer => next,
            _ => self.edges.get(&(node, answer)).copied().unwrap_or_else(|| self.add_edge(node, answer)),
        }
    }

    #[cold]
    fn add_edge(&mut self, node: NodeId, answer: Value) -> NodeId {
        let next = self.run(self.thread(node), Some(answer));
        if *self[node].first_edge.get_or_insert((answer, next)) != (answer, next) {
            self.edges.insert((node, answer), next);
            self.bytes += 2 * size_of::<((NodeId, Value), NodeId)>();
        }
        next
    }

    pub(crate) fn thread(&self, node: NodeId) -> Thread {
        Thread::decode(&self.setting.program, self.encoding(node)).expect("it was encoded here")
    }

    /// The same on every worker, as its number is not.
    pub(crate) fn encoding(&self, node: NodeId) -> &[u8] {
        &self.threads[node.index()]
    }

    pub(crate) fn node_of(&mut self, encoding: &[u8]) -> Option<NodeId> {
        match self.threads.get_index_of(encoding) {
            Some(known) => Some(NodeId(known as u32)),
            None => Thread::decode(&self.setting.program, encoding).map(|thread| self.run(thread, None)),
        }
    }

    fn run(&mut self, mut thread: Thread, answer: Option<Value>) -> NodeId {
        let (Pause { action, message }, mut bytes) = (thread.run(&self.setting, answer, &mut self.work), Vec::new());
        let (program, length) = (&*self.setting.program, thread.encode(&self.setting.program, &mut bytes));
        self.work += bytes.len() as u64;
        let (number, is_new) = self.threads.insert_full(bytes.into());
        let id = NodeId(number as u32);
        if !is_new {
            return id;
        }
        let role = match thread.runtime_function(program) {
            None => Role::Own,
            Some("fw.lock.take") => Role::TakesMutex,
            Some("fw.meet") => Role::Meets,
            Some("fw.attend" | "fw.await_vacancy") => Role::Attends,
            Some("fw.create") => Role::Creates,
            Some(name) if name.starts_with("fw.lock.") => Role::Locks,
            Some(_) => Role::Library,
        };
        let phase = match self.setting.tuning.unroll {
            Some(_) => *self.phases.entry(self.threads[number][..length].into()).or_insert(id),
            None => id,
        };
        let (is_in_loop, site, origin) = (thread.is_in_loop(program), thread.site(program), thread.origin());
        let cell = action.cell().map_or(CellId::default(), |cell| self.add_cell(cell, role == Role::Creates));
        self.bytes += 2 * (size_of::<Node>() + length);
        self.nodes.push(Node {
            action,
            cell,
            phase,
            role,
            is_in_loop,
            site,
            origin,
            message: message.into(),
            first_edge: None,
        });
        id
    }

    fn add_cell(&mut self, cell: Cell, holds_handle: bool) -> CellId {
        let id = *self.cell_ids.entry(cell).or_insert(CellId(self.cells.len() as u32));
        if id.index() == self.cells.len() {
            let near = (1..16).flat_map(|at| (1..=8).map(move |size| (at - 8, size)));
            let near = near.map(|(at, size)| Cell { address: cell.address.moved(at), size });
            let near = near.filter(|&other| other != cell && other.overlaps(cell));
            let overlapping = Vec::from_iter(near.filter_map(|other| self.cell_ids.get(&other).copied()));
            overlapping.iter().for_each(|&other| self[other].overlapping.push(id));
            self.cells.push(KnownCell { cell, overlapping, holds_handle });
            self.cells_of.entry(cell.address.base()).or_default().push(id);
        }
        self[id].holds_handle |= holds_handle;
        id
    }

    /// Those of all the actions that it has come to.
    pub(crate) fn sites(&self) -> impl Iterator<Item = SiteId> {
        self.nodes.iter().filter_map(|node| node.site)
    }

    pub(crate) fn cells_of(&self, object: Address) -> &[CellId] {
        self.cells_of.get(&object).map_or(&[], Vec::as_slice)
    }

    /// The objects of the heap and the shared local variables to which the thread may hold a pointer.
    pub(crate) fn references(&self, node: NodeId) -> Vec<Address> {
        self.thread(node).values(&self.setting.program).filter_map(object_of).collect()
    }

    /// For an [`Action::Allocate`] of a local variable.
    pub(crate) fn variable(&self, node: NodeId) -> Option<Variable> {
        match self.thread(node).instruction(&self.setting.program).op {
            Op::Reserve { variable, .. } => variable,
            _ => None,
        }
    }

    /// Its message, after its place.
    pub(crate) fn remark(&self, node: NodeId, message: &str) -> Remark {
        Remark { site: self[node].site.map(|site| site.0), message: message.into() }
    }
}

/// Something that is to be said about a place in the source.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) struct Remark {
    pub site: Option<u32>,
    pub message: String,
}

/// Without whatever tag a program keeps in the highest bits.
pub(crate) fn untagged(value: Value) -> Address {
    Address(value.bits & ((1 << 47) - 1))
}

/// If the value points to one that is made while the program runs.
pub(crate) fn object_of(value: Value) -> Option<Address> {
    matches!(untagged(value).region(), Region::Shared(..)).then(|| untagged(value).base())
}
