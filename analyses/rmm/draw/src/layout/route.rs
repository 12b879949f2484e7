//! Heights and curves. An edge runs straight through each layer and bends only between layers, where nothing else is.

use super::layers::{Chain, Course, Layers};
use super::{Extent, Layout, Point, Route};

/// The space between two layers grows with the way that an edge must make sideways in it.
const GAPS: (f64, f64) = (13.0, 64.0);
const GAP_FOR_SIDEWAYS: f64 = 0.11;
/// How far from the vertical, in radians, the outermost edge leaves a node.
const WIDEST_PORT: f64 = 1.15;
const STEEP_PORT: f64 = 0.6;
/// The two halves of a loop meet its label and its node so far apart.
const LOOP_WIDTH: f64 = 22.0;
const LOOP_ANGLE: f64 = 0.6;

struct Router<'a> {
    layers: &'a Layers,
    centres: &'a [f64],
    /// The top and the bottom of each layer.
    bands: Vec<(f64, f64)>,
    /// For each node, where its links go: upwards and downwards, from left to right.
    fans: Vec<[Vec<f64>; 2]>,
    /// For each layer, the places of its nodes.
    nodes_in: Vec<Vec<f64>>,
}

pub(super) fn finish(layers: &Layers, centres: &[f64], nodes: usize) -> Layout {
    let fan = |ends: &Vec<usize>| {
        let mut places = Vec::from_iter(ends.iter().map(|&end| centres[end]));
        places.sort_by(f64::total_cmp);
        places
    };
    let fans = layers.vertices[..nodes].iter().map(|node| [fan(&node.above), fan(&node.below)]).collect();
    let nodes_of = |row: &Vec<usize>| row.iter().filter(|&&vertex| vertex < nodes).map(|&node| centres[node]).collect();
    let nodes_in = layers.rows.iter().map(nodes_of).collect();
    let router = Router { layers, centres, bands: bands(layers, centres), fans, nodes_in };
    let sides = layers.vertices.iter().zip(centres).map(|(vertex, centre)| centre + vertex.extent.width / 2.0);
    Layout {
        extent: Extent { width: sides.fold(0.0, f64::max), height: router.bands.last().map_or(0.0, |band| band.1) },
        nodes: (0..nodes).map(|node| router.centre(node)).collect(),
        edges: layers.chains.iter().map(|chain| router.route(chain)).collect(),
    }
}

fn bands(layers: &Layers, centres: &[f64]) -> Vec<(f64, f64)> {
    let mut top = 0.0;
    let band = |row: &Vec<usize>| {
        let band = (top, top + row.iter().map(|&vertex| layers.vertices[vertex].extent.height).fold(0.0, f64::max));
        let links = layers.links_below(row);
        let sideways = links.map(|(upper, lower)| (centres[upper] - centres[lower]).abs()).fold(0.0, f64::max);
        top = band.1 + (GAPS.0 + GAP_FOR_SIDEWAYS * sideways).min(GAPS.1);
        band
    };
    layers.rows.iter().map(band).collect()
}

fn reversed(mut curve: [Point; 4]) -> [Point; 4] {
    curve.reverse();
    curve
}

impl Router<'_> {
    fn band(&self, vertex: usize) -> (f64, f64) {
        self.bands[self.layers.vertices[vertex].layer]
    }

    fn centre(&self, vertex: usize) -> Point {
        let (top, bottom) = self.band(vertex);
        Point { x: self.centres[vertex], y: top.midpoint(bottom) }
    }

    fn route(&self, chain: &Chain) -> Route {
        let label = self.centre(chain.label);
        let links = || chain.vertices.windows(2).filter_map(|link| self.link(link[0], link[1]));
        let curves = match chain.course {
            Course::Down => links().collect(),
            Course::Up => links().rev().map(reversed).collect(),
            Course::Loop => {
                let node = chain.vertices[0];
                let angle = self.angle(node, true, label.x).clamp(-WIDEST_PORT + 0.1, WIDEST_PORT - 0.1);
                let half = |side: f64| {
                    let end = Point { x: label.x + side * LOOP_WIDTH / 2.0, y: self.band(chain.label).0 };
                    self.spoke(node, angle + side * LOOP_ANGLE / 2.0, end)
                };
                // The halves turn behind the label.
                vec![half(1.0), [label; 4], reversed(half(-1.0))]
            }
        };
        Route { label, curves }
    }

    /// `None` where the edge goes straight on.
    fn link(&self, upper: usize, lower: usize) -> Option<[Point; 4]> {
        let start = Point { x: self.centres[upper], y: self.band(upper).1 };
        let end = Point { x: self.centres[lower], y: self.band(lower).0 };
        if self.layers.vertices[upper].is_node {
            Some(self.spoke(upper, self.angle(upper, true, end.x), end))
        } else if self.layers.vertices[lower].is_node {
            Some(reversed(self.spoke(lower, self.angle(lower, false, start.x), start)))
        } else {
            let y = start.y.midpoint(end.y);
            (start.x != end.x).then_some([start, Point { y, ..start }, Point { y, ..end }, end])
        }
    }

    /// The links on each side of a node share that side's outline evenly.
    fn angle(&self, node: usize, is_downward: bool, towards: f64) -> f64 {
        let (fan, x) = (&self.fans[node][usize::from(is_downward)], self.centres[node]);
        let (left, right) = (fan.partition_point(|&end| end < x - 1.0), fan.partition_point(|&end| end <= x + 1.0));
        let share = match fan.partition_point(|&end| end < towards) {
            at if at < left => -((left - at) as f64) / left as f64,
            at if at >= right => (at - right + 1) as f64 / (fan.len() - right) as f64,
            _ => 0.0,
        };
        // A link that passes another node must leave the layer at once.
        let before =
            |place: f64| self.nodes_in[self.layers.vertices[node].layer].partition_point(|&other| other < place);
        let passes_node = before(x.max(towards) + 1.0) - before(x.min(towards) - 1.0) > 1;
        share * if passes_node { STEEP_PORT } else { WIDEST_PORT } * ((towards - x).abs() / 30.0).min(1.0)
    }

    /// From the outline of a node, which has round ends, to a point in the next layer, where it arrives upright.
    fn spoke(&self, node: usize, angle: f64, end: Point) -> [Point; 4] {
        let (centre, Extent { width, height }) = (self.centre(node), self.layers.vertices[node].extent);
        let (radius, downward) = (height / 2.0, (end.y - centre.y).signum());
        let (across, along) = (angle.sin(), downward * angle.cos());
        let flat = ((width - height) / 2.0).min((end.x - centre.x).abs()) * (angle / LOOP_ANGLE).clamp(-1.0, 1.0);
        let start = Point { x: centre.x + flat + radius * across, y: centre.y + radius * along };
        let (run, rise) = (end.x - start.x, end.y - start.y);
        let reach = (0.45 * rise / along).min(0.4 * run.hypot(rise));
        let leaving = Point { x: start.x + reach * across, y: start.y + reach * along };
        [start, leaving, Point { x: end.x, y: start.y + 0.35 * rise }, end]
    }
}
