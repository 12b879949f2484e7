//! SVG with no style sheet, script or id, so that a page with a strict policy can hold it.

use crate::text::printable;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub fn distance(self, other: Self) -> f64 {
        (other.x - self.x).hypot(other.y - self.y)
    }

    pub fn towards(self, other: Self, share: f64) -> Self {
        Self::new(self.x + (other.x - self.x) * share, self.y + (other.y - self.y) * share)
    }

    pub fn rounded(self) -> Self {
        Self::new(self.x.round_ties_even(), self.y.round_ties_even())
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub width: f64,
    pub height: f64,
}

/// Names and their values, which are written as they are, and so are never a user's words.
pub type Attributes<'a> = &'a [(&'static str, &'a str)];

pub const BOLD: (&str, &str) = ("font-weight", "bold");

/// The root, which shows the part of the plane that starts at `corner`.
pub fn document(corner: Point, Extent { width, height }: Extent, attributes: Attributes<'_>, markup: &str) -> String {
    let view = format!(r#"width="{width}" height="{height}" viewBox="{} {} {width} {height}""#, corner.x, corner.y);
    element("svg", &format!(r#" xmlns="http://www.w3.org/2000/svg" {view}"#), attributes, markup) + "\n"
}

pub fn group(attributes: Attributes<'_>, markup: &str) -> String {
    element("g", "", attributes, markup) + "\n"
}

pub fn rectangle(Point { x, y }: Point, Extent { width, height }: Extent, attributes: Attributes<'_>) -> String {
    element("rect", &format!(r#" x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}""#), attributes, "")
}

/// The point lies on the baseline.
pub fn text(Point { x, y }: Point, attributes: Attributes<'_>, words: &str) -> String {
    element("text", &format!(r#" x="{x:.1}" y="{y:.1}""#), attributes, &escaped(words))
}

/// What a screen reader or a browser's tab calls the picture.
pub fn title(words: &str) -> String {
    element("title", "", &[], &escaped(words))
}

/// Along quadratic or cubic curves, of `N` = 3 or 4 points, which straight lines join. `head` is that of an arrow
/// that points down. The line stops inside it, so that a thick one leaves the tip sharp.
pub fn arrow<const N: usize>(curves: &[[Point; N]], colour: &str, thickness: f64, head: Extent) -> String {
    const { assert!(N == 3 || N == 4) };
    let Some((&(mut last), earlier)) = curves.split_last() else { return String::new() };
    let (before, tip) = (last[N - 2], last[N - 1]);
    let length = before.distance(tip).max(f64::EPSILON);
    let (dx, dy) = ((tip.x - before.x) / length, (tip.y - before.y) / length);
    let behind = |back: f64, aside: f64| Point { x: tip.x - back * dx - aside * dy, y: tip.y - back * dy + aside * dx };
    (last[N - 2], last[N - 1]) = (behind(length.max(head.height), 0.0), behind(head.height - 1.0, 0.0));
    let pair = |Point { x, y }| format!("{x:.1},{y:.1}");
    let command = if N == 3 { 'Q' } else { 'C' };
    let curve = |points: &[Point; N]| format!("{}{command}{}", pair(points[0]), points.map(pair)[1..].join(" "));
    let path = format!("M{}", Vec::from_iter(earlier.iter().chain([&last]).map(curve)).join("L"));
    let line = [("d", &*path), ("fill", "none"), ("stroke", colour), ("stroke-width", &thickness.to_string())];
    let corners = [tip, behind(head.height, head.width / 2.0), behind(head.height, -head.width / 2.0)].map(pair);
    element("path", "", &line, "") + &element("polygon", "", &[("points", &corners.join(" ")), ("fill", colour)], "")
}

fn element(name: &str, geometry: &str, attributes: Attributes<'_>, markup: &str) -> String {
    let rest = String::from_iter(attributes.iter().map(|(name, value)| format!(r#" {name}="{value}""#)));
    if markup.is_empty() {
        format!("<{name}{geometry}{rest}/>")
    } else {
        format!("<{name}{geometry}{rest}>{markup}</{name}>")
    }
}

fn escaped(words: &str) -> String {
    printable(words).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
