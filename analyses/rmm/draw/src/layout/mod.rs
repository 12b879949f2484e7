//! Lays a control-flow graph out in layers, after Sugiyama: [`layers`], then [`order`], [`reroute`],
//! [`place`] and [`route`].
//!
//! Nodes take the even layers. An edge's label is a vertex of its own on an odd one, so it can overlap nothing. Unlike a
//! general layout this one keeps the longest way through the program on one straight line, with the loops beside it.

mod layers;
mod order;
mod place;
mod reroute;
mod route;

use fencewright_common::drawing::svg::{Extent, Point};
use fencewright_common::{Budget, Stop};
use layers::Layers;

/// In the layouts of all processes: about three for a step, and two for each step that a jump spans.
pub(crate) const MAX_VERTICES: usize = 1_000_000;

/// Control enters at node 0.
pub(crate) struct Graph {
    pub(crate) nodes: Vec<Extent>,
    pub(crate) edges: Vec<Edge>,
}

pub(crate) struct Edge {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) label: Extent,
}

pub(crate) struct Layout {
    pub(crate) extent: Extent,
    /// Their centres.
    pub(crate) nodes: Vec<Point>,
    pub(crate) edges: Vec<Route>,
}

pub(crate) struct Route {
    pub(crate) label: Point,
    /// Cubic curves from the source to the target's outline. Straight lines join them.
    pub(crate) curves: Vec<[Point; 4]>,
}

/// Takes the vertices that it needs from `allowance`; long edges can make them quadratic in the size of the graph.
pub(crate) fn lay_out(graph: &Graph, allowance: &mut usize, budget: &Budget) -> Result<Layout, Stop> {
    let mut layers = Layers::new(graph, allowance, budget)?;
    order::untangle(&mut layers, budget)?;
    reroute::long_edges(&mut layers, budget)?;
    let centres = place::horizontally(&layers, budget)?;
    Ok(route::finish(&layers, &centres, graph.nodes.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    const NODE: Extent = Extent { width: 24.0, height: 24.0 };

    fn graph(nodes: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Graph {
        let edge = |(from, to, width)| Edge { from, to, label: Extent { width, height: 20.0 } };
        Graph { nodes: vec![NODE; nodes], edges: edges.into_iter().map(edge).collect() }
    }

    fn laid_out(graph: &Graph) -> Layout {
        lay_out(graph, &mut 100_000, &Budget::unlimited()).unwrap()
    }

    #[test]
    fn nothing_overlaps_and_every_edge_joins_its_ends() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (nodes, edges) = (random.usize(1..15), random.usize(0..30));
            let edge = |_| (random.usize(..nodes), random.usize(..nodes), 20.0 + 200.0 * random.f64());
            let graph = graph(nodes, (0..edges).map(edge));
            let layout = laid_out(&graph);
            let labels = layout.edges.iter().zip(&graph.edges).map(|(route, edge)| (route.label, edge.label));
            let boxes = Vec::from_iter(layout.nodes.iter().map(|&centre| (centre, NODE)).chain(labels));
            for (index, (a, its)) in boxes.iter().enumerate() {
                assert!(a.x - its.width / 2.0 > -0.01 && a.x + its.width / 2.0 < layout.extent.width + 0.01, "{seed}");
                assert!(
                    a.y - its.height / 2.0 > -0.01 && a.y + its.height / 2.0 < layout.extent.height + 0.01,
                    "{seed}"
                );
                for (b, other) in &boxes[..index] {
                    let is_beside = 2.0 * (a.x - b.x).abs() > its.width + other.width;
                    assert!(is_beside || 2.0 * (a.y - b.y).abs() > its.height + other.height, "{seed}");
                }
            }
            for (route, edge) in layout.edges.iter().zip(&graph.edges) {
                for (end, node) in [(route.curves[0][0], edge.from), (route.curves.last().unwrap()[3], edge.to)] {
                    let centre = layout.nodes[node];
                    assert!(((end.x - centre.x).hypot(end.y - centre.y) - 12.0).abs() < 0.01, "{seed}");
                }
            }
        }
    }

    #[test]
    fn the_main_line_is_straight_and_loops_run_on_its_left() {
        let layout = laid_out(&graph(4, [(0, 1, 90.0), (1, 2, 200.0), (1, 2, 50.0), (2, 3, 70.0), (3, 0, 60.0)]));
        assert!(layout.nodes.windows(2).all(|pair| pair[0].x == pair[1].x && pair[0].y < pair[1].y));
        assert!(layout.edges[4].label.x < layout.nodes[0].x);
    }

    #[test]
    fn two_branches_that_loop_back_take_a_side_each() {
        let edges = [(0, 1), (1, 2), (2, 3), (2, 4), (3, 0), (4, 0)].map(|(from, to)| (from, to, 60.0));
        let layout = laid_out(&graph(5, edges));
        let side = |point: Point| (point.x - layout.nodes[3].x.midpoint(layout.nodes[4].x)).signum();
        assert_eq!([4, 5].map(|edge| side(layout.edges[edge].label)), [3, 4].map(|node| side(layout.nodes[node])));
    }

    #[test]
    fn a_graph_of_long_edges_is_refused_before_it_is_built() {
        let edges = (0..2000).flat_map(|node| [(node, node + 1, 10.0), (node, 0, 10.0)]);
        let refusal = lay_out(&graph(2001, edges), &mut 100_000, &Budget::unlimited()).err().unwrap();
        assert!(refusal.to_string().contains("too large"), "{refusal}");
    }
}
