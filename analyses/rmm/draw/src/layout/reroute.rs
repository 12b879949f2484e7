//! Takes out one edge at a time, and puts it back on the way with the fewest crossings.
//!
//! Sweeps move a vertex only while that helps, so they seldom bring a long edge round to the other side of a branch.

use super::layers::{Course, Layers, renumber};
use fencewright_common::{Budget, Stop};

const PASSES: usize = 2;
/// The most comparisons for one graph. An edge that would need more than are left stays where it is.
const EFFORT: usize = 10_000_000;

/// Crossings, and then how far the edge is from where it was.
type Cost = (usize, usize);

pub(super) fn long_edges(layers: &mut Layers, budget: &Budget) -> Result<(), Stop> {
    let (mut effort, mut positions) = (EFFORT, layers.positions());
    for index in (0..layers.chains.len()).cycle().take(PASSES * layers.chains.len()) {
        let chain = &layers.chains[index];
        // Between two layers, each gap above and each gap below is tried against each link.
        let widest = chain.vertices.iter().map(|&vertex| layers.rows[layers.vertices[vertex].layer].len()).max();
        let needed = widest.unwrap_or(0).saturating_pow(3).saturating_mul(chain.vertices.len());
        if chain.course != Course::Loop && needed <= effort {
            budget.check()?;
            effort -= needed;
            reroute(layers, &chain.vertices.clone(), &mut positions);
        }
    }
    Ok(())
}

fn reroute(layers: &mut Layers, chain: &[usize], positions: &mut [usize]) {
    let inner = &chain[1..chain.len() - 1];
    for &vertex in inner {
        let row = &mut layers.rows[layers.vertices[vertex].layer];
        row.remove(positions[vertex]);
        renumber(row, positions);
    }
    for (&vertex, gap) in inner.iter().zip(best_gaps(layers, chain, positions)) {
        let row = &mut layers.rows[layers.vertices[vertex].layer];
        row.insert(gap, vertex);
        renumber(row, positions);
    }
}

/// For each inner vertex of a chain that has been taken out, the gap of its row to put it in.
///
/// A place is odd for a vertex and even for a gap, so that the two compare.
fn best_gaps(layers: &Layers, chain: &[usize], positions: &[usize]) -> Vec<usize> {
    let place = |vertex: usize| 2 * positions[vertex] + 1;
    let row = |vertex: usize| &layers.rows[layers.vertices[vertex].layer];
    // For each layer and each place in it: the cost of getting there, and the entry before.
    let mut table: Vec<Vec<(Cost, usize, usize)>> = vec![vec![((0, 0), place(chain[0]), 0)]];
    for link in chain.windows(2) {
        let ends = layers.links_below(row(link[0]));
        let others = Vec::from_iter(ends.filter(|&ends| ends != (link[0], link[1])).map(|(a, b)| (place(a), place(b))));
        let before = &table[table.len() - 1];
        let arrive = |to: usize| {
            let ways = before.iter().enumerate().map(|(entry, &((crossings, drift), from, _))| {
                let crossed = others.iter().filter(|&&(a, b)| (a < from && b > to) || (a > from && b < to)).count();
                ((crossings + crossed, drift + (to / 2).abs_diff(positions[link[1]])), to, entry)
            });
            ways.min()
        };
        let is_end = layers.vertices[link[1]].is_node;
        let places = if is_end { place(link[1])..=place(link[1]) } else { 0..=2 * row(link[1]).len() };
        table.push(places.step_by(2).filter_map(arrive).collect());
    }
    let mut entry = table[chain.len() - 1][0].2;
    let mut gaps = Vec::new();
    for entries in table[1..chain.len() - 1].iter().rev() {
        gaps.push(entries[entry].1 / 2);
        entry = entries[entry].2;
    }
    gaps.reverse();
    gaps
}
