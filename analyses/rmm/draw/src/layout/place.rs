//! Horizontal places. Vertices are first tied into vertical *columns*, as by Brandes and Köpf, and those then move whole.
//!
//! No two ties cross, so "is left of" orders the columns without a cycle.

use super::layers::{Course, Layers};
use fencewright_common::{Budget, Stop};
use std::cmp::Reverse;
use std::collections::BTreeMap;

const GAP: f64 = 16.0;
/// Two edges that only pass through a layer may run closer.
const GAP_BETWEEN_LINES: f64 = 11.0;
const ROUNDS: usize = 40;

/// The centre of each vertex. The leftmost side is at 0.
pub(super) fn horizontally(layers: &Layers, budget: &Budget) -> Result<Vec<f64>, Stop> {
    let (column_of, count) = columns(layers);
    let distances = distances(layers, &column_of, count);
    let mut links = Vec::new();
    for (vertex, &column) in layers.vertices.iter().zip(&column_of) {
        links.extend(vertex.below.iter().map(|&other| (column, column_of[other])).filter(|(a, b)| a != b));
    }
    let mut places = vec![0.0; count];
    for _ in 0..ROUNDS {
        budget.check()?;
        places = spread(&pulled(&places, &links), &distances);
    }
    let sides =
        layers.vertices.iter().zip(&column_of).map(|(vertex, &column)| places[column] - vertex.extent.width / 2.0);
    let left = sides.fold(f64::INFINITY, f64::min);
    Ok(column_of.iter().map(|&column| places[column] - left).collect())
}

/// The column of each vertex, and how many there are.
fn columns(layers: &Layers) -> (Vec<usize>, usize) {
    // The inside of a long edge is tied first. Then come the short edges that have the most of the program ahead.
    let mut links = Vec::new();
    for chain in &layers.chains {
        for link in chain.vertices.windows(2) {
            let has_node = link.iter().any(|&vertex| layers.vertices[vertex].is_node);
            if !has_node || chain.course == Course::Down {
                links.push(((has_node, chain.vertices.len(), Reverse(chain.remaining)), link[0], link[1]));
            }
        }
    }
    links.sort_by_key(|&(precedence, ..)| precedence);

    let positions = layers.positions();
    let mut ties = vec![BTreeMap::new(); layers.rows.len()];
    let mut tied_to = vec![None; layers.vertices.len()];
    for (_, upper, lower) in links {
        let (ties, top, bottom) = (&mut ties[layers.vertices[upper].layer], positions[upper], positions[lower]);
        let clears_left = ties.range(..=top).next_back().is_none_or(|(&other, &its)| other < top && its < bottom);
        if clears_left && ties.range(top..).next().is_none_or(|(_, &its)| its > bottom) {
            ties.insert(top, bottom);
            tied_to[lower] = Some(upper);
        }
    }
    let (mut column_of, mut count) = (vec![0; layers.vertices.len()], 0);
    for &vertex in layers.rows.iter().flatten() {
        column_of[vertex] = tied_to[vertex].map_or(count, |upper| column_of[upper]);
        count += usize::from(tied_to[vertex].is_none());
    }
    (column_of, count)
}

/// A left column, a right column and their least distance. All that end at a column come before any that start there.
fn distances(layers: &Layers, column_of: &[usize], count: usize) -> Vec<(usize, usize, f64)> {
    let (mut to_the_right, mut waiting) = (vec![BTreeMap::new(); count], vec![0; count]);
    for pair in layers.rows.iter().flat_map(|row| row.windows(2)) {
        let widths = layers.vertices[pair[0]].extent.width + layers.vertices[pair[1]].extent.width;
        let distance = if widths > 0.0 { widths / 2.0 + GAP } else { GAP_BETWEEN_LINES };
        let least = to_the_right[column_of[pair[0]]].entry(column_of[pair[1]]).or_insert_with(|| {
            waiting[column_of[pair[1]]] += 1;
            distance
        });
        *least = distance.max(*least);
    }
    let (mut distances, mut ready) = (Vec::new(), Vec::from_iter((0..count).filter(|&column| waiting[column] == 0)));
    while let Some(left) = ready.pop() {
        for (&right, &distance) in &to_the_right[left] {
            distances.push((left, right, distance));
            waiting[right] -= 1;
            ready.extend((waiting[right] == 0).then_some(right));
        }
    }
    distances
}

/// Each column moves to the mean of itself and those that it is linked with.
fn pulled(places: &[f64], links: &[(usize, usize)]) -> Vec<f64> {
    let mut sums = Vec::from_iter(places.iter().map(|&place| (place, 1.0)));
    for (column, other) in links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
        sums[column] = (sums[column].0 + places[other], sums[column].1 + 1.0);
    }
    sums.into_iter().map(|(sum, count)| sum / count).collect()
}

/// Pushing all to the right keeps the distances, and so does pushing all to the left. So their mean does too.
fn spread(wanted: &[f64], distances: &[(usize, usize, f64)]) -> Vec<f64> {
    let (mut rightward, mut leftward) = (wanted.to_vec(), wanted.to_vec());
    for &(left, right, distance) in distances {
        rightward[right] = rightward[right].max(rightward[left] + distance);
    }
    for &(left, right, distance) in distances.iter().rev() {
        leftward[left] = leftward[left].min(leftward[right] - distance);
    }
    rightward.into_iter().zip(leftward).map(|(a, b)| a.midpoint(b)).collect()
}
