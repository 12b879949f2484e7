//! SVG, with a panel for each process.
//!
//! Colours are attributes, which a page's rules for the classes override. A step carries its source line as
//! `data-line`.

use crate::drawing::{Automaton, Drawing, State, StateRole, Step, StepRole};
use crate::layout::{Edge, Graph, Layout, MAX_VERTICES, Route, lay_out};
use crate::palette::{ACCESS, FAINT, INK, LINE, PAPER, Paint};
use fencewright_common::drawing::svg::{self, BOLD, Extent, Point, group, rectangle, text};
use fencewright_common::{Budget, Stop};

const FONTS: &str = "'DejaVu Sans Mono', Menlo, Consolas, monospace";
/// Every common monospace font is at most this wide at size 12, so no text needs to be measured.
const CHARACTER_WIDTH: f64 = 7.25;
const LINE_HEIGHT: f64 = 15.0;
const STATE_HEIGHT: f64 = 22.0;
const RING: f64 = 3.0;
const MARGIN: f64 = 16.0;
/// Room in a panel for its heading and the arrow into the first state.
const HEADING: f64 = 46.0;
/// Panels go on in a new row past this width.
const ROW_WIDTH: f64 = 2000.0;

impl Drawing {
    pub fn svg(&self, budget: &Budget) -> Result<String, Stop> {
        let (mut body, mut allowance) = (String::new(), MAX_VERTICES);
        let caption = std::iter::once(&self.title).chain(&self.caption);
        let mut size = Extent { width: 0.0, height: MARGIN };
        for (index, line) in caption.enumerate() {
            let manner: &[_] = if index == 0 { &[("class", "title"), BOLD] } else { &[("class", "caption")] };
            body += &text(Point::new(MARGIN, size.height + 11.0), manner, line);
            size = Extent { width: size.width.max(text_width(line) + 2.0 * MARGIN), height: size.height + 18.0 };
        }
        size.height += MARGIN / 2.0;
        let mut corner = Point { x: MARGIN, y: size.height };
        for (process, automaton) in self.automata.iter().enumerate() {
            let layout = lay_out(&graph(automaton), &mut allowance, budget)?;
            let frame = frame(&layout);
            if corner.x > MARGIN && corner.x + frame.width > ROW_WIDTH {
                corner = Point { x: MARGIN, y: size.height };
            }
            body += &panel(process, automaton, &layout, corner);
            // The body is copied once more at the end.
            budget.allows(2 * body.len())?;
            corner.x += frame.width + MARGIN;
            size =
                Extent { width: size.width.max(corner.x), height: size.height.max(corner.y + frame.height + MARGIN) };
        }
        let size = Extent { width: size.width.ceil(), height: size.height.ceil() };
        body.insert_str(0, &rectangle(Point::default(), size, &[("class", "paper"), ("fill", PAPER)]));
        Ok(svg::document(Point::default(), size, &[("font-family", FONTS), ("font-size", "12"), ("fill", INK)], &body))
    }
}

fn graph(automaton: &Automaton) -> Graph {
    let edge = |step: &Step| Edge { from: step.from, to: step.to, label: step_extent(step) };
    Graph {
        nodes: automaton.states.iter().map(state_extent).collect(),
        edges: automaton.steps.iter().map(edge).collect(),
    }
}

fn text_width(text: &str) -> f64 {
    let columns = |character: char| if character < '\u{2e80}' { 1.0 } else { 2.0 };
    CHARACTER_WIDTH * text.chars().map(columns).sum::<f64>()
}

fn state_extent(state: &State) -> Extent {
    let padding = if state.role == StateRole::Plain { 7.0 } else { 16.0 };
    let ring = if state.role == StateRole::Forbidden { 2.0 * RING } else { 0.0 };
    Extent { width: (text_width(&state.name) + padding).max(STATE_HEIGHT) + ring, height: STATE_HEIGHT + ring }
}

/// The line number and the space after it.
fn indent(step: &Step) -> f64 {
    text_width(&format!("L{} ", step.line))
}

fn step_extent(step: &Step) -> Extent {
    let widest = step.text.iter().map(|line| text_width(line)).fold(0.0, f64::max);
    Extent { width: indent(step) + widest + 12.0, height: LINE_HEIGHT * step.text.len() as f64 + 5.0 }
}

fn frame(layout: &Layout) -> Extent {
    Extent {
        width: (layout.extent.width + 2.0 * MARGIN).ceil(),
        height: (layout.extent.height + HEADING + MARGIN).ceil(),
    }
}

fn panel(process: usize, automaton: &Automaton, layout: &Layout, corner: Point) -> String {
    let entry = Point { y: layout.nodes[0].y - state_extent(&automaton.states[0]).height / 2.0, ..layout.nodes[0] };
    let before = Point { y: entry.y - 18.0, ..entry };
    let mut inside = group(&[("class", "start")], &arrow(&[[before, before, before, entry]], LINE, 1.2));
    inside.extend(automaton.steps.iter().zip(&layout.edges).map(|(its, route)| step(its, route)));
    inside.extend(automaton.states.iter().zip(&layout.nodes).map(|(its, &centre)| state(its, centre)));
    let border = [("class", "frame"), ("rx", "8"), ("fill", "none"), ("stroke", ACCESS.stroke)];
    let markup = rectangle(Point::default(), frame(layout), &border)
        + &text(Point::new(12.0, 21.0), &[("font-size", "14"), BOLD], &format!("P{process}"))
        + &group(&[("transform", &format!("translate({MARGIN} {HEADING})"))], &inside);
    group(&[("class", "process"), ("transform", &format!("translate({} {})", corner.x, corner.y))], &markup)
}

fn state(state: &State, centre: Point) -> String {
    let (outer, paint) = (state_extent(state), state.role.paint());
    let inner = Extent { width: outer.width - 2.0 * RING, height: outer.height - 2.0 * RING };
    let shape = |extent: Extent| plate(centre, extent, extent.height / 2.0, paint);
    let middle = ("text-anchor", "middle");
    let (class, outline, manner): (_, _, &[_]) = match state.role {
        StateRole::Plain => ("state", shape(outer), &[middle, ("font-size", "10"), ("fill", FAINT)]),
        StateRole::Labelled => ("state labelled", shape(outer), &[middle, BOLD]),
        StateRole::Forbidden => ("state forbidden", shape(outer) + &shape(inner), &[middle, BOLD]),
    };
    group(&[("class", class)], &(outline + &text(Point { y: centre.y + 4.0, ..centre }, manner, &state.name)))
}

fn step(step: &Step, route: &Route) -> String {
    let (extent, paint) = (step_extent(step), step.role.paint());
    let (class, colour, thickness, manner): (_, _, _, &[_]) = match step.role {
        StepRole::Local => ("step local", LINE, 1.2, &[("fill", FAINT)]),
        StepRole::Access => ("step access", LINE, 1.2, &[]),
        StepRole::Fence => ("step fence", paint.stroke, 2.4, &[BOLD]),
    };
    let first = Point { x: route.label.x - extent.width / 2.0 + 6.0, y: route.label.y - extent.height / 2.0 + 14.0 };
    let mut inside = arrow(&route.curves, colour, thickness) + &plate(route.label, extent, 4.0, paint);
    inside += &text(first, &[("class", "line"), ("fill", LINE)], &format!("L{}", step.line));
    for (row, words) in step.text.iter().enumerate() {
        inside += &text(Point::new(first.x + indent(step), first.y + LINE_HEIGHT * row as f64), manner, words);
    }
    group(&[("class", class), ("data-line", &step.line.to_string())], &inside)
}

fn plate(centre: Point, extent: Extent, radius: f64, Paint { fill, stroke }: Paint) -> String {
    let corner = Point { x: centre.x - extent.width / 2.0, y: centre.y - extent.height / 2.0 };
    rectangle(corner, extent, &[("rx", &radius.to_string()), ("fill", fill), ("stroke", stroke)])
}

fn arrow(curves: &[[Point; 4]], colour: &str, thickness: f64) -> String {
    svg::arrow(curves, colour, thickness, Extent { width: 4.8 + thickness / 0.75, height: 7.0 })
}
