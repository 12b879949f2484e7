//! Random programs in the manner of locks and queues: processes that differ only in their own node, pointers to nodes, a
//! counter, and loops that retry.

use fastrand::Rng;

/// Every process has these.
const LABELS: [&str; 3] = ["TOP", "MID", "END"];

struct Generator {
    random: Rng,
    processes: usize,
}

/// One program, once for each pair of labels that two processes must not be at together.
pub fn programs(seed: u64) -> Vec<String> {
    let mut random = Rng::with_seed(seed);
    let mut generator = Generator { processes: if random.u8(..4) == 0 { 3 } else { 2 }, random };
    let (body, is_one_sided) = (generator.body(), generator.random.u8(..8) == 0);
    let pairs = [("TOP", "END"), ("MID", "MID"), ("MID", "END"), ("END", "END")];
    pairs.iter().map(|&pair| format!("forbidden {}\n{body}", rows(pair, generator.processes, is_one_sided))).collect()
}

fn rows((a, b): (&str, &str), processes: usize, is_one_sided: bool) -> String {
    let places = (0..processes).flat_map(|first| (0..processes).map(move |second| (first, second)));
    let row = |(first, second)| {
        Vec::from_iter((0..processes).map(|at| {
            if at == first {
                a
            } else if at == second {
                b
            } else {
                "*"
            }
        }))
        .join(" ")
    };
    let rows = places.filter(|(first, second)| first != second).map(row);
    Vec::from_iter(rows.take(if is_one_sided { 1 } else { usize::MAX })).join("; ")
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    /// A pointer is 0 or the number of a node, which is also its address.
    fn body(&mut self) -> String {
        let last = self.processes;
        let nodes = String::from_iter((1..=last).map(|node| format!("node{node} = 0 : [0:{last}] ")));
        let start = self.pick(&["0", "0", "0", "0", "0", "*"]);
        let data = format!("data count = 0 : [0:2] {nodes} owner = 0 : [0:{last}] flag = {start} : [0:1]");
        let has_nodes = self.random.u8(..4) > 0;
        let [entry, middle, exit] = [2..=4, 1..=3, 0..=2].map(|length| {
            let statements = Vec::from_iter((0..self.random.usize(length)).map(|_| self.statement(has_nodes)));
            statements.join(";\n  ") + if statements.is_empty() { "nop" } else { "" }
        });
        let again = self.pick(&["", ";\n  goto TOP"]);
        let text = format!("TOP: {entry};\n  MID: {middle};\n  END: {exit}{again}");
        let process = format!("process registers $p = 0 : [0:{last}] $n = 0 : [0:2] text\n  {text}");
        let threads = String::from_iter((1..=last).map(|me| format!("thread({me})\n")));
        format!("{data}\nmacro thread(me)\n{process}\nendmacro\n{threads}")
    }

    fn statement(&mut self, has_nodes: bool) -> String {
        const SHARED: [&str; 13] = [
            "write: flag := 1",
            "write: flag := 0",
            "read: flag = 0",
            "read: flag = 1",
            "cas(flag, 0, 1)",
            "read: $n := count",
            "read: count = $n",
            "{ read: $n := count; either{ cas(count, $n, $n + 1) or goto TOP } }",
            "{ read: $n := count; write: count := $n + 1 }",
            "write: count := 0",
            "locked{ read: count = $n; read: flag = 0 }",
            "ssfence",
            "fence",
        ];
        const WITH_NODES: [&str; 14] = [
            "write: [me] := me",
            "write: [me] := 0",
            "write: owner := me",
            "write: owner := 0",
            "read: owner = me",
            "read: owner = 0",
            "read: [me] = 0",
            "read: $p := [me]",
            "cas(owner, 0, me)",
            "locked{ read: $p := owner; write: owner := me }",
            "{ read: $p := owner; if $p != 0 then read: [$p] = 0 }",
            "{ read: $p := owner; assume: $p != me }",
            "if $p != 0 then write: [$p] := me",
            "if $p != 0 then read: [$p] = $p",
        ];
        let choices = if has_nodes && self.random.u8(..3) > 0 { &WITH_NODES[..] } else { &SHARED };
        let statement = self.pick(choices);
        match self.random.u8(..10) {
            0 => format!("either{{ {statement} or {} }}", self.pick(choices)),
            1 => format!("either{{ nop or {statement}; goto {} }}", self.pick(&LABELS[..2])),
            _ => statement.into(),
        }
    }
}
