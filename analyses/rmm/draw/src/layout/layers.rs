//! Gives each node a layer, and makes each edge a chain of vertices in which every link goes one layer down.

use super::{Extent, Graph, MAX_VERTICES};
use fencewright_common::{Budget, Stop};
use std::cmp::Reverse;

/// A vertex with all that the later phases keep for it.
const BYTES_PER_VERTEX: usize = 400;

pub(super) struct Layers {
    /// The graph's nodes first.
    pub(super) vertices: Vec<Vertex>,
    /// From left to right.
    pub(super) rows: Vec<Vec<usize>>,
    /// One for each edge.
    pub(super) chains: Vec<Chain>,
}

#[derive(Default)]
pub(super) struct Vertex {
    pub(super) layer: usize,
    pub(super) extent: Extent,
    pub(super) is_node: bool,
    pub(super) above: Vec<usize>,
    pub(super) below: Vec<usize>,
}

pub(super) struct Chain {
    /// From top to bottom, whichever way the edge goes. That of a loop is its node and its label.
    pub(super) vertices: Vec<usize>,
    pub(super) label: usize,
    pub(super) course: Course,
    /// The most edges that can follow it downwards.
    pub(super) remaining: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Course {
    Up,
    Loop,
    Down,
}

impl Layers {
    pub(super) fn new(graph: &Graph, allowance: &mut usize, budget: &Budget) -> Result<Self, Stop> {
        let (ranks, remaining) = longest_paths(graph);
        let lengths = graph.edges.iter().map(|edge| 2 * ranks[edge.from].abs_diff(ranks[edge.to]) + 1);
        let needed: usize = lengths.sum();
        *allowance = allowance.checked_sub(needed).ok_or_else(|| {
            let limit = format!("their layout has more than the limit of {MAX_VERTICES} vertices");
            Stop::Other(format!("the automata are too large to be laid out as SVG: {limit}; DOT has no such limit"))
        })?;
        budget.allows(needed * BYTES_PER_VERTEX)?;
        let node = |(&extent, rank)| Vertex { layer: 2 * rank, extent, is_node: true, ..Vertex::default() };
        let vertices = graph.nodes.iter().zip(ranks).map(node).collect();
        let mut layers = Self { vertices, rows: Vec::new(), chains: Vec::new() };
        graph.edges.iter().for_each(|edge| layers.add_chain(edge, remaining[edge.to]));
        layers.fill_rows(graph.nodes.len());
        Ok(layers)
    }

    /// The label comes next to the edge's source.
    fn add_chain(&mut self, edge: &super::Edge, remaining: usize) {
        let (from, to) = (self.vertices[edge.from].layer, self.vertices[edge.to].layer);
        let (course, top, bottom, between) = match from.cmp(&to) {
            std::cmp::Ordering::Less => (Course::Down, edge.from, Some(edge.to), from + 1..to),
            std::cmp::Ordering::Equal => (Course::Loop, edge.from, None, from + 1..from + 2),
            std::cmp::Ordering::Greater => (Course::Up, edge.to, Some(edge.from), to + 1..from),
        };
        let first = self.vertices.len();
        self.vertices.extend(between.map(|layer| Vertex { layer, ..Vertex::default() }));
        let label = if course == Course::Up { self.vertices.len() - 1 } else { first };
        self.vertices[label].extent = edge.label;
        let vertices = Vec::from_iter(std::iter::once(top).chain(first..self.vertices.len()).chain(bottom));
        for link in vertices.windows(2) {
            self.vertices[link[0]].below.push(link[1]);
            self.vertices[link[1]].above.push(link[0]);
        }
        self.chains.push(Chain { vertices, label, course, remaining });
    }

    /// Depth first and with the outermost loops first, which leaves a structured program with few crossings.
    fn fill_rows(&mut self, nodes: usize) {
        self.rows = vec![Vec::new(); self.vertices.iter().map(|vertex| vertex.layer + 1).max().unwrap_or(0)];
        let mut hanging = vec![Vec::new(); nodes];
        self.chains.iter().for_each(|chain| hanging[chain.vertices[0]].push(chain));
        for chains in &mut hanging {
            chains.sort_by_key(|chain| {
                (chain.course, (chain.course == Course::Up).then_some(Reverse(chain.vertices.len())))
            });
        }
        let mut is_placed = vec![false; self.vertices.len()];
        let roots = Vec::from_iter(0..nodes);
        let mut pending = Vec::from_iter(roots.chunks(1).rev());
        while let Some(run) = pending.pop() {
            for &vertex in run.iter().filter(|&&vertex| !std::mem::replace(&mut is_placed[vertex], true)) {
                self.rows[self.vertices[vertex].layer].push(vertex);
                for chain in hanging.get(vertex).into_iter().flatten().rev() {
                    pending.push(&chain.vertices[1..chain.vertices.len() - usize::from(chain.course == Course::Up)]);
                }
            }
        }
    }

    /// Those from a row to the next, each as its upper and its lower end.
    pub(super) fn links_below(&self, row: &[usize]) -> impl Iterator<Item = (usize, usize)> {
        row.iter().flat_map(|&upper| self.vertices[upper].below.iter().map(move |&lower| (upper, lower)))
    }

    /// Each vertex's place in its row.
    pub(super) fn positions(&self) -> Vec<usize> {
        let mut positions = vec![0; self.vertices.len()];
        self.rows.iter().for_each(|row| renumber(row, &mut positions));
        positions
    }
}

pub(super) fn renumber(row: &[usize], positions: &mut [usize]) {
    row.iter().enumerate().for_each(|(position, &vertex)| positions[vertex] = position);
}

/// For each node, the longest path to it and the longest from it, without the edges that close a cycle.
fn longest_paths(graph: &Graph) -> (Vec<usize>, Vec<usize>) {
    let mut successors = vec![Vec::new(); graph.nodes.len()];
    graph.edges.iter().for_each(|edge| successors[edge.from].push(edge.to));
    let finished = postorder(&successors);
    let mut times = vec![0; finished.len()];
    renumber(&finished, &mut times);
    for (node, next) in successors.iter_mut().enumerate() {
        next.retain(|&next| times[next] < times[node]);
    }
    let (mut before, mut after) = (vec![0; finished.len()], vec![0; finished.len()]);
    for &node in finished.iter().rev() {
        successors[node].iter().for_each(|&next| before[next] = before[next].max(before[node] + 1));
    }
    for &node in &finished {
        after[node] = successors[node].iter().map(|&next| after[next] + 1).max().unwrap_or(0);
    }
    (before, after)
}

fn postorder(successors: &[Vec<usize>]) -> Vec<usize> {
    let (mut finished, mut is_seen) = (Vec::new(), vec![false; successors.len()]);
    for root in 0..successors.len() {
        let mut path = Vec::new();
        path.extend((!std::mem::replace(&mut is_seen[root], true)).then(|| (root, successors[root].iter())));
        while let Some((node, rest)) = path.last_mut() {
            match rest.find(|&&next| !std::mem::replace(&mut is_seen[next], true)) {
                Some(&next) => path.push((next, successors[next].iter())),
                None => {
                    finished.push(*node);
                    path.pop();
                }
            }
        }
    }
    finished
}
