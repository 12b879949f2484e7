//! A picture as SVG. Events lie on a grid, so no general layout is needed: an arrow bends until it clears the boxes.

use super::{Arrow, Picture};
use fencewright_common::text::escape_xml;
use std::fmt::Write;

const CHARACTER: f64 = 7.9;
const BOX_HEIGHT: f64 = 26.0;
const ROW: f64 = 84.0;
const GAP: f64 = 110.0;
const MARGIN: f64 = 70.0;
const TOP: f64 = 76.0;

#[derive(Clone, Copy)]
struct Point(f64, f64);

/// The box of an event.
#[derive(Clone, Copy)]
struct Frame {
    centre: Point,
    width: f64,
}

/// A quadratic Bézier curve.
#[derive(Clone, Copy)]
struct Curve([Point; 3]);

impl Point {
    fn towards(self, other: Self, share: f64) -> Self {
        Self(self.0 + (other.0 - self.0) * share, self.1 + (other.1 - self.1) * share)
    }
}

impl Frame {
    fn covers(self, point: Point, margin: f64) -> bool {
        (point.0 - self.centre.0).abs() < self.width / 2.0 + margin
            && (point.1 - self.centre.1).abs() < BOX_HEIGHT / 2.0 + margin
    }
}

impl Curve {
    /// Its middle lies `bend` to the left of the straight line.
    fn new(from: Point, to: Point, bend: f64) -> Self {
        let (middle, scale) = (from.towards(to, 0.5), 2.0 * bend / (to.0 - from.0).hypot(to.1 - from.1).max(1.0));
        Self([from, Point(middle.0 + (to.1 - from.1) * scale, middle.1 - (to.0 - from.0) * scale), to])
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

impl Picture {
    pub fn svg(&self) -> String {
        let (frames, column) = self.frames();
        let mut body = String::new();
        let (mut labels, mut points) = (Vec::new(), Vec::new());
        for arrow in &self.arrows {
            let curve = self.route(arrow, &frames);
            points.extend([0.25, 0.5, 0.75].map(|t| curve.at(t)));
            draw_arrow(&mut body, arrow, curve);
            labels.push(place_label(arrow, curve, labels.iter().chain(&frames)));
        }
        for (arrow, Frame { centre: Point(x, y), width }) in self.arrows.iter().zip(&labels) {
            let (weight, text) = (if arrow.is_fatal { "bold" } else { "normal" }, escape_xml(&arrow.label));
            let (left, top) = (x - width / 2.0, y - 7.0);
            _ = writeln!(body, r#"<rect x="{left:.0}" y="{top:.0}" width="{width:.0}" height="14" fill="white"/>"#);
            _ = writeln!(
                body,
                r#"<text x="{x:.0}" y="{:.0}" fill="{}" font-weight="{weight}">{text}</text>"#,
                y + 4.0,
                arrow.colour()
            );
        }
        for (node, &Frame { centre: Point(x, y), width }) in self.nodes.iter().zip(&frames) {
            let (left, top, fill) =
                (x - width / 2.0, y - BOX_HEIGHT / 2.0, if node.thread.is_some() { "#f4f6fa" } else { "white" });
            _ = writeln!(
                body,
                r##"<rect x="{left:.0}" y="{top:.0}" width="{width:.0}" height="{BOX_HEIGHT}" rx="6" fill="{fill}" stroke="#889"/>"##
            );
            _ = writeln!(body, r#"<text x="{x:.0}" y="{:.0}">{}</text>"#, y + 4.0, escape_xml(&node.text()));
        }
        for thread in 0..self.threads {
            _ = writeln!(
                body,
                r#"<text x="{:.0}" y="{}" font-weight="bold">P{thread}</text>"#,
                column * thread as f64,
                TOP - 26.0
            );
        }

        let title = Frame {
            centre: Point(column * (self.threads - 1) as f64 / 2.0, 20.0),
            width: text_width(&self.title) * 1.2,
        };
        let corners = frames.iter().chain(&labels).chain([&title]);
        points.extend(
            corners
                .flat_map(|frame| [-0.5, 0.5].map(|side| Point(frame.centre.0 + side * frame.width, frame.centre.1))),
        );
        points.extend([Point(0.0, TOP), Point(column * (self.threads - 1) as f64, TOP)]);
        let most = |measure: fn(&Point) -> f64| points.iter().map(measure).fold(f64::MIN, f64::max);
        let left = -most(|point| -point.0) - MARGIN / 2.0;
        let (width, height, text) = (
            most(|point| point.0) + MARGIN / 2.0 - left,
            most(|point| point.1) + MARGIN / 2.0,
            escape_xml(&self.title),
        );
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left:.0} 0 {width:.0} {height:.0}" width="{width:.0}" height="{height:.0}" role="img" font-family="monospace" font-size="13" text-anchor="middle" fill="#111">
<title>{text}</title>
<rect x="{left:.0}" width="{width:.0}" height="{height:.0}" fill="white"/>
<text x="{:.0}" y="24" font-size="15" font-weight="bold">{text}</text>
{body}</svg>
"##,
            title.centre.0
        )
    }

    /// The box of each event, and the distance between columns. The initial writes have a column on the left.
    fn frames(&self) -> (Vec<Frame>, f64) {
        let widths: Vec<f64> = self.nodes.iter().map(|node| text_width(&node.text()) + 16.0).collect();
        let column = widths.iter().copied().fold(60.0, f64::max) + GAP;
        let frame = |(at, &width): (usize, &f64)| {
            let thread = self.nodes[at].thread;
            let row = self.nodes[..at].iter().filter(|node| node.thread == thread).count() as f64;
            let centre = thread.map_or(Point(-column, TOP + ROW * (row + 0.5)), |thread| {
                Point(column * thread as f64, TOP + ROW * row)
            });
            Frame { centre, width }
        };
        (widths.iter().enumerate().map(frame).collect(), column)
    }

    /// The least bent curve that meets no other box, and no arrow in the opposite direction.
    fn route(&self, arrow: &Arrow, frames: &[Frame]) -> Curve {
        let (from, to) = (frames[arrow.from], frames[arrow.to]);
        if arrow.from == arrow.to {
            let Point(x, y) = Point(from.centre.0 + from.width / 2.0, from.centre.1);
            return Curve([Point(x, y - 9.0), Point(x + 70.0, y), Point(x + 3.0, y + 9.0)]);
        }
        let has_opposite = self.arrows.iter().any(|other| (other.from, other.to) == (arrow.to, arrow.from));
        let bends = (usize::from(has_opposite)..8)
            .flat_map(|step| [1.0, if has_opposite { 1.0 } else { -1.0 }].map(|side| side * 18.0 * step as f64));
        let others = || frames.iter().enumerate().filter(|&(at, _)| at != arrow.from && at != arrow.to);
        let collisions = |curve: &Curve| {
            let points = samples().step_by(4).map(|t| curve.at(t));
            points.filter(|&point| point.1 < TOP - 36.0 || others().any(|(_, frame)| frame.covers(point, 6.0))).count()
        };
        let straight = Curve::new(from.centre, to.centre, 0.0);
        bends
            .map(|bend| Curve::new(from.centre, to.centre, bend))
            .min_by_key(collisions)
            .unwrap_or(straight)
            .between(from, to)
    }
}

fn draw_arrow(svg: &mut String, arrow: &Arrow, Curve([start, control, tip]): Curve) {
    let (colour, width) = (arrow.colour(), if arrow.is_fatal { 3.0 } else { 1.2 });
    let base = tip.towards(control, (7.0 + 2.0 * width) / (tip.0 - control.0).hypot(tip.1 - control.1).max(1.0));
    let (across, down) = ((tip.1 - base.1) * 0.4, (base.0 - tip.0) * 0.4);
    let [start, control, base, tip, left, right] =
        [start, control, base, tip, Point(base.0 + across, base.1 + down), Point(base.0 - across, base.1 - down)]
            .map(|Point(x, y)| format!("{x:.1} {y:.1}"));
    _ = writeln!(svg, r#"<path d="M{start} Q{control} {base}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#);
    _ = writeln!(svg, r#"<path d="M{tip} L{left} L{right} Z" fill="{colour}"/>"#);
}

/// A place on the curve, as near its middle as is free. Arrows that cross do so in the middle, so slanted ones avoid it.
fn place_label<'f>(arrow: &Arrow, curve: Curve, taken: impl Iterator<Item = &'f Frame> + Clone) -> Frame {
    let (width, [start, _, end]) = (text_width(&arrow.label), curve.0);
    let is_slanted = (start.0 - end.0).abs() > GAP / 2.0 && (start.1 - end.1).abs() > BOX_HEIGHT;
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
