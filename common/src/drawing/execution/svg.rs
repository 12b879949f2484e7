//! A diagram as SVG. Events lie on a grid, so no general layout is needed: an arrow bends until it clears the boxes.

use super::{Arrow, Diagram};
use crate::drawing::svg::{self, Attributes, BOLD, Extent, Point};

const CHARACTER: f64 = 7.9;
const BOX_HEIGHT: f64 = 26.0;
const ROW: f64 = 84.0;
const GAP: f64 = 110.0;
const MARGIN: f64 = 70.0;
const TOP: f64 = 76.0;
const PAPER: (&str, &str) = ("fill", "white");
const ROOT: Attributes<'_> =
    &[("role", "img"), ("font-family", "monospace"), ("font-size", "13"), ("text-anchor", "middle"), ("fill", "#111")];

/// The box of an event.
#[derive(Clone, Copy)]
struct Frame {
    centre: Point,
    width: f64,
}

/// A quadratic Bézier curve.
#[derive(Clone, Copy)]
struct Curve([Point; 3]);

impl Frame {
    fn covers(self, point: Point, margin: f64) -> bool {
        (point.x - self.centre.x).abs() < self.width / 2.0 + margin
            && (point.y - self.centre.y).abs() < BOX_HEIGHT / 2.0 + margin
    }

    /// On whole pixels, so that its edges are sharp.
    fn plate(self, height: f64, attributes: Attributes<'_>) -> String {
        let corner = Point::new(self.centre.x - self.width / 2.0, self.centre.y - height / 2.0).rounded();
        svg::rectangle(corner, Extent { width: self.width.round_ties_even(), height }, attributes)
    }

    fn text(self, attributes: Attributes<'_>, words: &str) -> String {
        svg::text(Point { y: self.centre.y + 4.0, ..self.centre }.rounded(), attributes, words)
    }
}

impl Curve {
    /// Its middle lies `bend` to the left of the straight line.
    fn new(from: Point, to: Point, bend: f64) -> Self {
        let (middle, scale) = (from.towards(to, 0.5), 2.0 * bend / from.distance(to).max(1.0));
        Self([from, Point::new(middle.x + (to.y - from.y) * scale, middle.y - (to.x - from.x) * scale), to])
    }

    fn blossom(self, s: f64, t: f64) -> Point {
        self.0[0].towards(self.0[1], s).towards(self.0[1].towards(self.0[2], s), t)
    }

    fn at(self, t: f64) -> Point {
        self.blossom(t, t)
    }

    /// The part that is outside the boxes at its ends.
    fn between(self, from: Frame, to: Frame) -> Self {
        let start = samples().find(|&t| !from.covers(self.at(t), 2.0)).unwrap_or(0.0);
        let end = samples().rfind(|&t| !to.covers(self.at(t), 3.0)).unwrap_or(1.0);
        Self([self.at(start), self.blossom(start, end), self.at(end)])
    }
}

fn samples() -> impl DoubleEndedIterator<Item = f64> {
    (0..=200).map(|step| f64::from(step) / 200.0)
}

impl Diagram {
    pub fn svg(&self) -> String {
        let (frames, column) = self.frames();
        let (mut body, mut labels, mut points) = (String::new(), Vec::new(), Vec::new());
        for arrow in &self.arrows {
            let (curve, thickness) = (self.route(arrow, &frames), if arrow.is_fatal { 3.0 } else { 1.2 });
            let head = 7.0 + 2.0 * thickness;
            body += &svg::arrow(&[curve.0], arrow.colour(), thickness, Extent { width: 0.8 * head, height: head });
            points.extend([0.25, 0.5, 0.75].map(|t| curve.at(t)));
            labels.push(place_label(arrow, curve, labels.iter().chain(&frames)));
        }
        for (arrow, label) in self.arrows.iter().zip(&labels) {
            let manner = [("fill", arrow.colour()), if arrow.is_fatal { BOLD } else { ("font-weight", "normal") }];
            body.extend([label.plate(14.0, &[PAPER]), label.text(&manner, &arrow.label)]);
        }
        for (node, frame) in self.nodes.iter().zip(&frames) {
            let look =
                [if node.thread.is_some() { ("fill", "#f4f6fa") } else { PAPER }, ("rx", "6"), ("stroke", "#889")];
            body.extend([frame.plate(BOX_HEIGHT, &look), frame.text(&[], &node.text)]);
        }
        for thread in 0..self.threads {
            body +=
                &svg::text(Point::new(column * thread as f64, TOP - 26.0).rounded(), &[BOLD], &format!("P{thread}"));
        }
        let last_column = column * (self.threads - 1) as f64;
        let title = Frame { centre: Point::new(last_column / 2.0, 20.0), width: text_width(&self.title) * 1.2 };
        body += &title.text(&[("font-size", "15"), BOLD], &self.title);

        for Frame { centre, width } in frames.iter().chain(&labels).chain([&title]) {
            points.extend([-0.5, 0.5].map(|side| Point::new(centre.x + side * width, centre.y)));
        }
        points.extend([Point::new(0.0, TOP), Point::new(last_column, TOP)]);
        self.sheet(&points, &body)
    }

    /// The document, with a margin around all `points`.
    fn sheet(&self, points: &[Point], body: &str) -> String {
        let most = |measure: fn(&Point) -> f64| points.iter().map(measure).fold(f64::MIN, f64::max) + MARGIN / 2.0;
        let (left, right, bottom) = (most(|point| -point.x), most(|point| point.x), most(|point| point.y));
        let corner = Point::new(-left, 0.0).rounded();
        let extent = Extent { width: (left + right).round_ties_even(), height: bottom.round_ties_even() };
        let markup = svg::title(&self.title) + &svg::rectangle(corner, extent, &[PAPER]) + body;
        svg::document(corner, extent, ROOT, &markup)
    }

    /// The box of each event, and the distance between columns. The initial writes have a column on the left.
    fn frames(&self) -> (Vec<Frame>, f64) {
        let widths: Vec<f64> = self.nodes.iter().map(|node| text_width(&node.text) + 16.0).collect();
        let column = widths.iter().copied().fold(60.0, f64::max) + GAP;
        let frame = |(at, &width): (usize, &f64)| {
            let thread = self.nodes[at].thread;
            let row = self.nodes[..at].iter().filter(|node| node.thread == thread).count() as f64;
            let centre = thread.map_or(Point::new(-column, TOP + ROW * (row + 0.5)), |thread| {
                Point::new(column * thread as f64, TOP + ROW * row)
            });
            Frame { centre, width }
        };
        (widths.iter().enumerate().map(frame).collect(), column)
    }

    /// The least bent curve that meets no other box, and no arrow in the opposite direction.
    fn route(&self, arrow: &Arrow, frames: &[Frame]) -> Curve {
        let (from, to) = (frames[arrow.from], frames[arrow.to]);
        if arrow.from == arrow.to {
            let (x, y) = (from.centre.x + from.width / 2.0, from.centre.y);
            return Curve([Point::new(x, y - 9.0), Point::new(x + 70.0, y), Point::new(x + 3.0, y + 9.0)]);
        }
        let has_opposite = self.arrows.iter().any(|other| (other.from, other.to) == (arrow.to, arrow.from));
        let bends = (usize::from(has_opposite)..8)
            .flat_map(|step| [1.0, if has_opposite { 1.0 } else { -1.0 }].map(|side| side * 18.0 * step as f64));
        let others = || frames.iter().enumerate().filter(|&(at, _)| at != arrow.from && at != arrow.to);
        let collisions = |curve: &Curve| {
            let points = samples().step_by(4).map(|t| curve.at(t));
            points.filter(|&point| point.y < TOP - 36.0 || others().any(|(_, frame)| frame.covers(point, 6.0))).count()
        };
        let straight = Curve::new(from.centre, to.centre, 0.0);
        bends
            .map(|bend| Curve::new(from.centre, to.centre, bend))
            .min_by_key(collisions)
            .unwrap_or(straight)
            .between(from, to)
    }
}

/// A place on the curve, as near its middle as is free. Arrows that cross do so in the middle, so slanted ones avoid it.
fn place_label<'f>(arrow: &Arrow, curve: Curve, taken: impl Iterator<Item = &'f Frame> + Clone) -> Frame {
    let (width, [start, _, end]) = (text_width(&arrow.label), curve.0);
    let is_slanted = (start.x - end.x).abs() > GAP / 2.0 && (start.y - end.y).abs() > BOX_HEIGHT;
    let places = [0.5, 0.3, 0.7, 0.2, 0.8]
        .into_iter()
        .skip(usize::from(is_slanted))
        .map(|t| Frame { centre: curve.at(t), width });
    let overlaps = |place: &Frame| {
        taken.clone().filter(|other| Frame { width: other.width + width, ..**other }.covers(place.centre, 3.0)).count()
    };
    places.min_by_key(overlaps).unwrap_or(Frame { centre: curve.at(0.5), width })
}

fn text_width(text: &str) -> f64 {
    text.chars().count() as f64 * CHARACTER
}
