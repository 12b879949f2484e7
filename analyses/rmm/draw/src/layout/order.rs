//! Orders each row so that few links cross: sweeps by the mean place of the neighbours, and keeps the best it sees.

use super::layers::{Layers, Vertex};
use fencewright_common::{Budget, Stop};

const SWEEPS: usize = 12;

pub(super) fn untangle(layers: &mut Layers, budget: &Budget) -> Result<(), Stop> {
    let mut best = (crossings(layers), layers.rows.clone());
    for number in 0..SWEEPS {
        if best.0 == 0 {
            break;
        }
        budget.check()?;
        // Breaking ties the other way now and then lets a sweep out of a local minimum.
        sweep(layers, number % 2 == 1, number % 4 >= 2);
        let count = crossings(layers);
        if count < best.0 {
            best = (count, layers.rows.clone());
        }
    }
    layers.rows = best.1;
    Ok(())
}

fn sweep(layers: &mut Layers, is_downward: bool, swaps_ties: bool) {
    let mut positions = layers.positions();
    let mut rows = Vec::from_iter(&mut layers.rows);
    if !is_downward {
        rows.reverse();
    }
    for row in rows {
        let pull = |&vertex: &usize| {
            let Vertex { above, below, .. } = &layers.vertices[vertex];
            let neighbours = if is_downward { above } else { below };
            let sum: usize = neighbours.iter().map(|&other| positions[other]).sum();
            (!neighbours.is_empty()).then(|| (sum as f64 / neighbours.len() as f64, vertex))
        };
        // A vertex that nothing pulls keeps its place.
        let (places, mut pulled): (Vec<usize>, Vec<(f64, usize)>) =
            row.iter().enumerate().filter_map(|(place, vertex)| Some((place, pull(vertex)?))).unzip();
        if swaps_ties {
            pulled.reverse();
        }
        pulled.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (place, (_, vertex)) in places.into_iter().zip(pulled) {
            (row[place], positions[vertex]) = (vertex, place);
        }
    }
}

fn crossings(layers: &Layers) -> usize {
    let positions = layers.positions();
    let under = |row: &Vec<usize>| {
        let mut links =
            Vec::from_iter(layers.links_below(row).map(|(upper, lower)| (positions[upper], positions[lower])));
        links.sort_unstable();
        sort_counting_inversions(&mut Vec::from_iter(links.into_iter().map(|(_, lower)| lower)))
    };
    layers.rows.iter().map(under).sum()
}

fn sort_counting_inversions(values: &mut [usize]) -> usize {
    if values.is_sorted() {
        return 0;
    }
    let (left, right) = values.split_at_mut(values.len() / 2);
    let within = sort_counting_inversions(left) + sort_counting_inversions(right);
    let across: usize = left.iter().map(|value| right.partition_point(|other| other < value)).sum();
    values.sort();
    within + across
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::{Edge, Extent, Graph};

    #[test]
    fn branches_are_swapped_to_undo_a_crossing() {
        // The first and the third branch meet, across the second.
        let ends = [(0, 1), (0, 2), (0, 3), (1, 4), (2, 5), (3, 4), (4, 6), (5, 6)];
        let edges = ends.map(|(from, to)| Edge { from, to, label: Extent::default() }).into();
        let mut layers =
            Layers::new(&Graph { nodes: vec![Extent::default(); 7], edges }, &mut 100, &Budget::unlimited()).unwrap();
        assert_eq!(crossings(&layers), 1);
        untangle(&mut layers, &Budget::unlimited()).unwrap();
        assert_eq!(crossings(&layers), 0);
    }
}
