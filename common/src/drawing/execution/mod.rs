//! An execution as a graph: its events in a column for each thread, and arrows between them.

mod dot;
mod svg;

/// Laying out takes a time that grows with the product of these two.
pub const MAX_NODES: usize = 256;
pub const MAX_ARROWS: usize = 1000;

pub struct Diagram {
    pub title: String,
    /// At least one.
    pub threads: usize,
    /// Each thread's are in program order.
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
}

pub struct Node {
    /// `None` for an initial write.
    pub thread: Option<usize>,
    pub text: String,
}

/// Between two positions among the nodes.
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    /// The names of relations, between commas.
    pub label: String,
    /// It is part of what is wrong with the execution.
    pub is_fatal: bool,
}

impl Diagram {
    /// The limit that it goes beyond. Then it is not to be drawn.
    pub fn excess(&self) -> Option<String> {
        let sizes = [(self.nodes.len(), MAX_NODES, "events"), (self.arrows.len(), MAX_ARROWS, "arrows")];
        sizes.iter().find_map(|(count, limit, what)| (count > limit).then(|| format!("more than {limit} {what}")))
    }
}

impl Arrow {
    /// Chosen to be legible on white, and told apart without telling red from green.
    fn colour(&self) -> &'static str {
        match self.label.split(',').next().unwrap_or_default() {
            "po" => "#555555",
            "rf" | "rfe" | "rfi" => "#c0392b",
            "co" | "coe" | "coi" => "#1f5fbf",
            "fr" | "fre" | "fri" => "#b36b00",
            _ => "#7b3fa0",
        }
    }
}

pub fn thread_name(thread: Option<usize>) -> String {
    thread.map_or("init".into(), |thread| format!("P{thread}"))
}
