//! The colours, which both formats share. Each mark also differs in shape or weight, for print.

pub(crate) const PAPER: &str = "#ffffff";
pub(crate) const INK: &str = "#1c2128";
pub(crate) const FAINT: &str = "#5d6570";
pub(crate) const LINE: &str = "#8b939e";

#[derive(Clone, Copy)]
pub(crate) struct Paint {
    pub(crate) fill: &'static str,
    pub(crate) stroke: &'static str,
}

pub(crate) const PLAIN: Paint = Paint { fill: PAPER, stroke: LINE };
pub(crate) const LOCAL: Paint = Paint { fill: PAPER, stroke: "none" };
pub(crate) const ACCESS: Paint = Paint { fill: "#f3f5f8", stroke: "#d0d5dc" };
pub(crate) const LABELLED: Paint = Paint { fill: "#e4eefc", stroke: "#2160c4" };
pub(crate) const FORBIDDEN: Paint = Paint { fill: "#fde7e7", stroke: "#bf2a2a" };
pub(crate) const FENCE: Paint = Paint { fill: "#dff5e5", stroke: "#1a7f45" };
