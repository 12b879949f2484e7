//! SVG, with a panel for each process.
//!
//! It has no style sheet, script or id, so a page with a strict policy can hold it. Colours are attributes, which a
//! page's rules for the classes override. A step carries its source line as `data-line`.

use crate::drawing::{Automaton, Drawing, State, StateRole, Step, StepRole};
use crate::layout::{Edge, Extent, Graph, Layout, MAX_VERTICES, Point, Route, lay_out};
use crate::palette::{ACCESS, FAINT, INK, LINE, PAPER, Paint};
use fencewright_common::text::escape_xml;
use fencewright_common::{Budget, Stop};

/// Every common monospace font is at most this wide at size 12, so no text needs to be measured.
const CHARACTER_WIDTH: f64 = 7.25;
const LINE_HEIGHT: f64 = 15.0;
const STATE_HEIGHT: f64 = 22.0;
const RING: f64 = 3.0;
const ARROW: f64 = 7.0;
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
            let manner = if index == 0 { "class=\"title\" font-weight=\"bold\"" } else { "class=\"caption\"" };
            body +=
                &format!("<text x=\"{MARGIN}\" y=\"{}\" {manner}>{}</text>\n", size.height + 11.0, escape_xml(line));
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
        let (width, height) = (size.width.ceil(), size.height.ceil());
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" font-size=\"12\" fill=\"{INK}\">\n\
             <rect class=\"paper\" width=\"{width}\" height=\"{height}\" fill=\"{PAPER}\"/>\n{body}</svg>\n"
        ))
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
    let Extent { width, height } = frame(layout);
    let entry = Point { y: layout.nodes[0].y - state_extent(&automaton.states[0]).height / 2.0, ..layout.nodes[0] };
    let before = Point { y: entry.y - 18.0, ..entry };
    let mut svg = format!(
        "<g class=\"process\" transform=\"translate({} {})\">\n\
         <rect class=\"frame\" width=\"{width}\" height=\"{height}\" rx=\"8\" fill=\"none\" stroke=\"{}\"/>\n\
         <text x=\"12\" y=\"21\" font-size=\"14\" font-weight=\"bold\">P{process}</text>\n\
         <g transform=\"translate({MARGIN} {HEADING})\">\n<g class=\"start\">{}</g>\n",
        corner.x,
        corner.y,
        ACCESS.stroke,
        arrow(&[[before, before, before, entry]], LINE, 1.2),
    );
    svg.extend(automaton.steps.iter().zip(&layout.edges).map(|(its, route)| step(its, route)));
    svg.extend(automaton.states.iter().zip(&layout.nodes).map(|(its, &centre)| state(its, centre)));
    svg + "</g></g>\n"
}

fn state(state: &State, centre: Point) -> String {
    let (outer, paint) = (state_extent(state), state.role.paint());
    let inner = Extent { width: outer.width - 2.0 * RING, height: outer.height - 2.0 * RING };
    let shape = |extent: Extent| rectangle(centre, extent, extent.height / 2.0, paint);
    let (class, outline, manner) = match state.role {
        StateRole::Plain => ("state", shape(outer), format!("font-size=\"10\" fill=\"{FAINT}\"")),
        StateRole::Labelled => ("state labelled", shape(outer), "font-weight=\"bold\"".into()),
        StateRole::Forbidden => ("state forbidden", shape(outer) + &shape(inner), "font-weight=\"bold\"".into()),
    };
    let (x, y, name) = (centre.x, centre.y + 4.0, escape_xml(&state.name));
    format!(
        "<g class=\"{class}\">{outline}<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"middle\" {manner}>{name}</text></g>\n"
    )
}

fn step(step: &Step, route: &Route) -> String {
    let (extent, paint) = (step_extent(step), step.role.paint());
    let (class, arrow, manner) = match step.role {
        StepRole::Local => ("local", arrow(&route.curves, LINE, 1.2), format!(" fill=\"{FAINT}\"")),
        StepRole::Access => ("access", arrow(&route.curves, LINE, 1.2), String::new()),
        StepRole::Fence => ("fence", arrow(&route.curves, paint.stroke, 2.4), " font-weight=\"bold\"".into()),
    };
    let (left, baseline) = (route.label.x - extent.width / 2.0 + 6.0, route.label.y - extent.height / 2.0 + 14.0);
    let (line, plate) = (step.line, rectangle(route.label, extent, 4.0, paint));
    let mut svg = format!(
        "<g class=\"step {class}\" data-line=\"{line}\">{arrow}{plate}\
         <text class=\"line\" x=\"{left:.1}\" y=\"{baseline:.1}\" fill=\"{LINE}\">L{line}</text>"
    );
    svg.extend(step.text.iter().enumerate().map(|(row, text)| {
        let (x, y) = (left + indent(step), baseline + LINE_HEIGHT * row as f64);
        format!("<text x=\"{x:.1}\" y=\"{y:.1}\"{manner}>{}</text>", escape_xml(text))
    }));
    svg + "</g>\n"
}

fn rectangle(centre: Point, Extent { width, height }: Extent, radius: f64, Paint { fill, stroke }: Paint) -> String {
    let (x, y) = (centre.x - width / 2.0, centre.y - height / 2.0);
    format!(
        "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"{radius}\" fill=\"{fill}\" stroke=\"{stroke}\"/>"
    )
}

/// The line stops inside the head, so that a thick one leaves the tip sharp.
fn arrow(curves: &[[Point; 4]], colour: &str, thickness: f64) -> String {
    let Some((&[start, first, before, tip], earlier)) = curves.split_last() else { return String::new() };
    let length = (tip.x - before.x).hypot(tip.y - before.y).max(f64::EPSILON);
    let (dx, dy) = ((tip.x - before.x) / length, (tip.y - before.y) / length);
    let behind = |back: f64, aside: f64| Point { x: tip.x - back * dx - aside * dy, y: tip.y - back * dy + aside * dx };
    let last = [start, first, behind(length.max(ARROW), 0.0), behind(ARROW - 1.0, 0.0)];
    let pair = |point: Point| format!("{:.1},{:.1}", point.x, point.y);
    let curve =
        |curve: &[Point; 4]| format!("{}C{}", pair(curve[0]), [curve[1], curve[2], curve[3]].map(pair).join(" "));
    let path = Vec::from_iter(earlier.iter().chain([&last]).map(curve)).join("L");
    let half = 2.4 + thickness / 1.5;
    let head = [tip, behind(ARROW, half), behind(ARROW, -half)].map(pair).join(" ");
    format!(
        "<path d=\"M{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{thickness}\"/><polygon points=\"{head}\" fill=\"{colour}\"/>"
    )
}
