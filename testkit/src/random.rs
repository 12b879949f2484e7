//! Small random programs that use the whole language, with a forbidden state that is hard to decide by luck.

use crate::{oracle, parse};
use fastrand::Rng;

const VARIABLES: [&str; 3] = ["x", "y", "z"];
/// Every process has these: at its start, in its middle and at its end.
const LABELS: [&str; 3] = ["TOP", "MID", "END"];

struct Generator {
    random: Rng,
    variables: usize,
    /// The variable that the process in hand mostly writes, and mostly does not read.
    own: usize,
}

pub fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut generator = Generator { variables: random.usize(2..=3), random, own: 0 };
    // Few programs can tell TSO from sequential consistency, so some seeds try several for one that does.
    let mut tries = if generator.one_in(3) { 8 } else { 1 };
    loop {
        let (body, copies) = generator.body();
        let (rows, is_weak) = generator.forbidden(&body, &copies);
        tries -= 1;
        if is_weak || tries == 0 {
            return format!("forbidden {rows}\n{body}");
        }
    }
}

impl Generator {
    fn one_in(&mut self, count: usize) -> bool {
        self.random.usize(..count) == 0
    }

    /// Everything after `forbidden`, and for each process the number of the text that it is a copy of.
    fn body(&mut self) -> (String, Vec<usize>) {
        let mut text = String::from("data\n");
        for name in &VARIABLES[..self.variables] {
            text +=
                &format!("  {name} = {} : [0:{}]\n", if self.one_in(8) { "*" } else { "0" }, self.random.usize(1..=2));
        }
        let mut copies = Vec::new();
        for index in 0..if self.one_in(5) { 3 } else { 2 } {
            let count = if copies.len() == index && index < 2 && self.one_in(6) { 2 } else { 1 };
            copies.extend(std::iter::repeat_n(index, count));
            self.own = index % self.variables;
            text += &format!("process({count})\n{}", self.process());
            if copies.len() == 3 {
                break;
            }
        }
        (text, copies)
    }

    fn process(&mut self) -> String {
        let register = format!("$r = {} : [0:{}]", if self.one_in(5) { "*" } else { "0" }, self.random.usize(1..=2));
        let first = if self.one_in(5) { self.statement(1) } else { self.write() };
        let second = if self.one_in(2) { format!("{};\n  ", self.statement(1)) } else { String::new() };
        let third = if self.one_in(4) { self.statement(1) } else { self.read() };
        let fourth = if self.one_in(2) { self.statement(2) } else { "nop".into() };
        let last = if self.one_in(2) { self.statement(0) } else { "nop".into() };
        let again = if self.one_in(3) { ";\n  goto TOP" } else { "" };
        format!(
            "registers {register}\ntext\n  TOP: {first};\n  {second}{third};\n  MID: {fourth};\n  END: {last}{again}\n"
        )
    }

    fn statement(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.random.usize(..if depth == 0 { 15 } else { 20 }) {
            0..=3 => self.write(),
            4..=6 => self.read(),
            7 => format!("read: $r := {}", self.address(false)),
            8 => format!("cas({}, {}, {})", self.address(false), self.value(0), self.value(1)),
            9 => format!("{} {}", if self.one_in(2) { "locked" } else { "slocked" }, self.write()),
            10 => ["fence", "fence", "ssfence", "llfence"][self.random.usize(..4)].into(),
            11 => format!("$r := {}", self.value(1)),
            12 => format!("locked{{ {}; {} }}", self.read(), self.read()),
            13 => format!(
                "locked{{ read: $r := {}; {}; {} or {} }}",
                self.address(false),
                self.write(),
                self.write(),
                self.read()
            ),
            14 => format!("assume: {}", self.condition()),
            15 | 16 => {
                format!("either{{ {} or {}; {} }}", self.statement(inner), self.statement(inner), self.statement(inner))
            }
            17 => {
                format!("if {} then {{ {} }} else {}", self.condition(), self.statement(inner), self.statement(inner))
            }
            18 => format!(
                "while {} do {{ {}; read: $r := {} }}",
                self.condition(),
                self.statement(inner),
                self.address(false)
            ),
            _ => format!("either{{ nop or {}; goto {} }}", self.statement(inner), LABELS[self.random.usize(..2)]),
        }
    }

    fn write(&mut self) -> String {
        format!("write: {} := {}", self.address(true), self.value(1))
    }

    fn read(&mut self) -> String {
        match self.random.usize(..5) {
            0 => format!("{{ read: $r := {}; assume: $r != 1 }}", self.address(false)),
            _ => format!("read: {} = {}", self.address(false), self.value(0)),
        }
    }

    fn address(&mut self, is_written: bool) -> String {
        let variable = match self.random.usize(..12) {
            0 => return "[$r]".into(),
            1..=3 => self.random.usize(..self.variables),
            _ if is_written => self.own,
            _ => usize::from(self.own == 0),
        };
        VARIABLES[variable].into()
    }

    fn value(&mut self, usual: usize) -> String {
        match self.random.usize(..12) {
            0 => "$r".into(),
            1 => ["$r + 1", "1 - $r"][self.random.usize(..2)].into(),
            2..=4 => self.random.usize(..=2).to_string(),
            _ => usual.to_string(),
        }
    }

    fn condition(&mut self) -> String {
        format!("$r {} {}", ["=", "!=", "<", ">="][self.random.usize(..4)], self.random.usize(..=1))
    }

    /// Prefers a row that only TSO reaches, then one that seems out of reach. Also tells whether there is one of the first.
    fn forbidden(&mut self, body: &str, copies: &[usize]) -> (String, bool) {
        let cell = |row: usize, process: usize| ["*", "MID", "END"][row / 3usize.pow(process as u32) % 3];
        let rows: Vec<Vec<&str>> = (1..3usize.pow(copies.len() as u32))
            .map(|row| (0..copies.len()).map(|process| cell(row, process)).collect())
            .collect();
        let spell = |rows: &[Vec<&str>]| rows.iter().map(|row| row.join(" ")).collect::<Vec<_>>().join("; ");
        let program = parse(&format!("forbidden {}\n{body}", spell(&rows)));
        let [tso, sc] = [false, true].map(|locked| oracle::explore(&program, &vec![locked; program.sites.len()]));
        let with = |is_wanted: &dyn Fn(bool, bool) -> bool| -> Vec<usize> {
            (0..rows.len())
                .filter(|&row| is_wanted(tso.has(&program.forbidden[row]), sc.has(&program.forbidden[row])))
                .collect()
        };
        let pools = [with(&|tso, sc| tso && !sc), with(&|tso, _| !tso), with(&|_, _| true)];
        let pool = pools.iter().find(|pool| !pool.is_empty() && !self.one_in(5)).unwrap_or(&pools[2]);
        let mut chosen = vec![rows[pool[self.random.usize(..pool.len())]].clone()];
        // Mostly the copies of a process are interchangeable in the rows too, so that symmetry applies.
        if let Some(first) = copies.windows(2).position(|pair| pair[0] == pair[1]).filter(|_| !self.one_in(4)) {
            chosen.push(chosen[0].clone());
            chosen[1].swap(first, first + 1);
        }
        (spell(&chosen), !pools[0].is_empty())
    }
}
