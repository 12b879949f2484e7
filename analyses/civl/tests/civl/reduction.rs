//! The reduced search against the unreduced one, on random programs.

use crate::{Outcome, outcome_with, search, unreduced};
use fastrand::Rng;
use fencewright_civl::options::CivlOptions;

/// What a worker can reach: globals, a variable of `main`, its own, and whatever the pointers lead to.
const PLACES: [&str; 11] =
    ["x", "y", "outer", "own", "own", "*given", "*mine", "row[me]", "row[me]", "row[own]", "row[2]"];

pub(crate) struct Generator {
    pub(crate) random: Rng,
    /// Whether statements may be faults of their own. A program without any shows more of its final states.
    pub(crate) is_risky: bool,
}

impl Generator {
    fn place(&mut self) -> &'static str {
        PLACES[self.random.usize(..PLACES.len())]
    }

    fn test(&mut self) -> String {
        format!("{} {} {}", self.place(), if self.random.bool() { "==" } else { "!=" }, self.random.u8(..3))
    }

    fn statements(&mut self, depth: u32) -> String {
        (0..self.random.u8(1..=2)).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: u32) -> String {
        if depth > 0 && self.random.u8(..8) == 0 {
            return match self.random.u8(..3 + u8::from(self.is_risky)) {
                0 => format!("for (int k = 0; k < 2; k++) {{ $when (k < 2) row[k] = {}; }}", self.place()),
                1 => format!("set({}, {});", self.random.choice(["me", "me + 1", "own"]).unwrap(), self.place()),
                2 => format!("{{ int *at = row + me; *at = {}; }}", self.place()),
                _ => format!("while (1) {{ $when ({}) {} {} }}", self.test(), self.statement(0), self.statement(0)),
            };
        }
        let kinds = if self.is_risky { 0..24 } else { 0..16 };
        match self.random.u8(if depth == 0 { 7..kinds.end } else { kinds }) {
            0 => format!("if ({}) {{ {} }}", self.test(), self.statements(depth - 1)),
            1 | 2 => format!("$atomic {{ {} }}", self.statements(depth - 1)),
            3 => format!(
                "$choose {{ $when ({}) {{ {} }} default: {{ {} }} }}",
                self.test(),
                self.statement(0),
                self.statement(0)
            ),
            4 => {
                format!("$choose {{ $when ({}) {{ {} }} {{ {} }} }}", self.test(), self.statement(0), self.statement(0))
            }
            5 => format!(
                "{{ void child() {{ {} }} $proc c = $spawn child(); {} $wait(c); }}",
                self.statement(0),
                self.statement(0)
            ),
            6 => format!("$atomic {{ x = 2; $wait(earlier); {} x = 0; }}", self.statement(0)),
            7..=10 => format!("{} = ({} + 1) % 3;", self.place(), self.place()),
            11 => format!("{} = $choose_int(2);", self.place()),
            12 => format!("{} = next(&{});", self.place(), self.place()),
            13 => "$wait(earlier);".into(),
            14 => format!("$assume({});", self.test()),
            15 => "mine = posted;".into(),
            16 => format!("$when ({});", self.test()),
            17 => format!("$assert({} || {});", self.test(), self.test()),
            18 => format!("{{ int t = 1; posted = &t; {} = t; posted = &y; }}", self.place()),
            19 => "{ int *h = malloc(4); *h = 1; posted = h; own = *h; posted = &y; free(h); }".into(),
            20 => "{ int *h = $malloc(home, 4); *h = own; free(h); }".into(),
            21 => format!("while ({});", self.test()),
            22 => "$atomic { done = 1; $exit(); }".into(),
            _ => "{ int *seen = posted; own = seen == mine; }".into(),
        }
    }

    /// `CHECK` is left to be defined.
    pub(crate) fn program(&mut self) -> String {
        let mut worker = |name: &str| {
            let body = self.statements(2);
            format!(
                "void {name}(int me, int *given, $proc earlier, $scope home) {{ int own = 0, kept = 0, *mine = &kept; {body} }}"
            )
        };
        let workers = [worker("first"), worker("second")].join("\n");
        let endings = ["$wait(a); $wait(b);", "$wait(b); $wait(a);", "$wait(b);", "$wait(a); $when (done);"];
        let ending = endings[self.random.usize(..if self.is_risky { 4 } else { 2 })];
        let argument = self.random.choice(["&lent", "&x", "heap"]).unwrap();
        let (home, inside, after) = if self.random.bool() { ("$root", "", ending) } else { ("$here", ending, "") };
        let home = if self.is_risky && self.random.u8(..4) == 0 { "$here" } else { home };
        format!(
            "int x, y, done, *posted = &y, row[3]; void set(int at, int value) {{ row[at] = value; }}
             int next(int *p) {{ int old = *p; return (old + 1) % 3; }}
             void main() {{
                 int outer = 0, lent = 0, *heap = calloc(1, 4); $proc a, b;
                 {workers}
                 {{ a = $spawn first(0, &lent, $proc_null, {home}); b = $spawn second(1, {argument}, a, {home}); x = lent; {inside} }}
                 {after} $assert(CHECK); free(heap);
             }}"
        )
    }
}

#[test]
fn it_changes_no_verdict() {
    let asked = std::env::var("FENCEWRIGHT_TEST_SEEDS").unwrap_or("0..250".into());
    let (first, end) = asked.split_once("..").expect("FENCEWRIGHT_TEST_SEEDS reads like 0..10000");
    let seeds = first.parse().unwrap()..end.parse().unwrap();
    let least = seeds.clone().count() / 2;
    let (mut safe, mut failing) = (0, 0);
    for seed in seeds {
        let mut generator = Generator { random: Rng::with_seed(seed), is_risky: seed % 2 == 0 };
        let program = generator.program();
        for _ in 0..3 {
            let other = generator.random.choice(["y", "outer", "lent", "*heap", "row[0]", "row[1]", "row[2]"]).unwrap();
            let text = format!(
                "#define CHECK x != {} || {other} != {}\n{program}",
                generator.random.u8(..3),
                generator.random.u8(..3)
            );
            match (outcome_with(&text, &CivlOptions::default()), outcome_with(&text, &unreduced())) {
                (Outcome::Safe, Outcome::Safe) => safe += 1,
                (Outcome::Violation(_), Outcome::Violation(_)) => failing += 1,
                outcomes => panic!("seed {seed}: {outcomes:?} for {text}"),
            }
        }
    }
    assert!(safe > least && failing > least, "{safe} safe, {failing} failing");
}

#[test]
fn a_tree_of_processes_that_share_nothing_has_few_states() {
    let tree = "void grow(int depth) { $parfor (int i : 1 .. 2) if (depth) grow(depth - 1); } void main() { grow(7); }";
    assert!(search(tree, &CivlOptions::default()).unwrap().1 < 10);
}

#[test]
fn work_that_only_one_process_can_reach_adds_no_states() {
    let program = |rounds: u32| {
        format!(
            "int total; void add(int *to) {{ *to += 1; }}
             void main() {{
                 $parfor (int i : 1 .. 3) {{
                     int sum = 0, *heap = calloc(1, sizeof(int));
                     for (int k = 0; k < {rounds}; k++) {{ add(&sum); add(heap); }}
                     free(heap); total++;
                 }}
             }}"
        )
    };
    let states = |rounds, options: &CivlOptions| search(&program(rounds), options).unwrap().1;
    assert_eq!(states(1, &CivlOptions::default()), states(20, &CivlOptions::default()));
    assert!(100 * states(1, &CivlOptions::default()) < states(1, &unreduced()));
}

fn states(text: &str) -> u64 {
    let (decision, states) = search(text, &CivlOptions::default()).unwrap();
    assert!(matches!(decision, fencewright_civl::Decision::Safe { .. }), "{decision:?}");
    states
}

#[test]
fn reading_together_and_writing_apart_adds_no_states() {
    for (data, work) in [
        ("int limit, sums[20];", "for (int k = 0; k < limit; k++) sums[me] += k;"),
        ("int limit, *sums;", "for (int k = 0; k < limit; k++) add(sums, me, k);"),
    ] {
        let program = format!(
            "{data} void add(int *to, int at, int value) {{ to[at] += value; }} void work(int me) {{ {work} }}
             void main() {{
                 $proc all[20]; int room[20] = {{0}}; limit = 3; {}
                 for (int i = 0; i < 20; i++) all[i] = $spawn work(i);
                 for (int i = 0; i < 20; i++) $wait(all[i]);
                 for (int i = 0; i < 20; i++) $assert(sums[i] == 3);
             }}",
            if data.contains('*') { "sums = room;" } else { "" }
        );
        assert!(states(&program) < 5, "{program}");
    }
}

#[test]
fn processes_that_go_round_for_ever_hide_no_other() {
    let pair = "int a, b, late; void spin(int *lock) { while (1) { $when (!*lock) *lock = 1; *lock = 0; } }
        void main() { $spawn spin(&a); $spawn spin(&a); void one() { late++; late++; } $spawn one(); $assert(late != 1); $when (0); }";
    crate::fails(fencewright_civl::finding::ViolationKind::Assertion, pair);
}
