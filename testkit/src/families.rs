//! Mutual exclusion algorithms for any number of processes.

/// One process of an algorithm. Declarations are names with the tops of their domains.
struct Process {
    data: Vec<(String, usize)>,
    registers: Vec<(&'static str, usize)>,
    body: Vec<String>,
}

/// Process `me` of `count`, with `lock` standing for each write that TSO needs fenced.
#[derive(Clone, Copy)]
struct Role {
    me: usize,
    count: usize,
    lock: &'static str,
}

type Family = fn(Role) -> Process;

const FAMILIES: [(&str, Family); 6] = [
    ("bakery", bakery),
    ("burns", burns),
    ("dijkstra", dijkstra),
    ("fast", fast),
    ("filter", filter),
    ("szymanski", szymanski),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    FAMILIES.iter().map(|&(name, _)| name)
}

/// The algorithm for `count` processes, with its fences or without. `None` for an unknown name or fewer than two.
pub fn program(name: &str, count: usize, fenced: bool) -> Option<String> {
    let (_, family) = FAMILIES.iter().find(|&&(known, _)| known == name && count >= 2)?;
    let row = |a, b| {
        (0..count).map(|process| if process == a || process == b { "CS" } else { "*" }).collect::<Vec<_>>().join(" ")
    };
    let rows: Vec<String> = (0..count).flat_map(|a| (a + 1..count).map(move |b| row(a, b))).collect();
    let mut text = format!("forbidden\n  {}\n", rows.join(";\n  "));
    for me in 0..count {
        let process = family(Role { me, count, lock: if fenced { "locked write:" } else { "write:" } });
        if me == 0 {
            text += &declarations("data", &process.data);
        }
        text += &format!("\nprocess\n{}", declarations("registers", &process.registers));
        text += &format!("text\n  {};\n  goto L\n", process.body.join(";\n  "));
    }
    Some(text)
}

fn declarations(heading: &str, cells: &[(impl std::fmt::Display, usize)]) -> String {
    let lines: String = cells.iter().map(|(name, top)| format!("  {name} = 0 : [0:{top}]\n")).collect();
    if lines.is_empty() { lines } else { format!("{heading}\n{lines}") }
}

fn array(name: &str, indices: std::ops::Range<usize>, top: usize) -> Vec<(String, usize)> {
    indices.map(|index| (format!("{name}{index}"), top)).collect()
}

impl Role {
    fn others(self) -> impl Iterator<Item = usize> {
        (0..self.count).filter(move |&other| other != self.me)
    }

    fn for_others(self, separator: &str, statement: impl Fn(usize) -> String) -> String {
        self.others().map(statement).collect::<Vec<_>>().join(separator)
    }
}

fn bakery(role @ Role { me, count, lock }: Role) -> Process {
    let mut body = vec![format!("L: {lock} choosing{me} := 1"), "$max := 0".into()];
    for other in role.others() {
        body.extend([format!("read: $r := ticket{other}"), "if $r > $max then $max := $r".into()]);
    }
    body.extend(["$max := $max + 1".into(), format!("write: ticket{me} := $max"), format!("{lock} choosing{me} := 0")]);
    for other in role.others() {
        let yields = format!("assume: $r = 0 || $r {} $max", if other < me { ">" } else { ">=" });
        body.extend([format!("read: choosing{other} = 0"), format!("read: $r := ticket{other}"), yields]);
    }
    body.push(format!("CS: write: ticket{me} := 0"));
    let data = [array("choosing", 0..count, 1), array("ticket", 0..count, count)].concat();
    Process { data, registers: vec![("$r", count), ("$max", count)], body }
}

fn burns(Role { me, count, lock }: Role) -> Process {
    let is_down = |other| format!("read: flag{other} = 0");
    let mut body = vec![format!("L: write: flag{me} := 0")];
    body.extend((0..me).map(is_down));
    body.push(format!("{lock} flag{me} := 1"));
    body.extend((0..me).map(|other| format!("either{{ read: flag{other} = 0 or read: flag{other} = 1; goto L }}")));
    body.extend((me + 1..count).map(is_down));
    body.push("CS: nop".into());
    Process { data: array("flag", 0..count, 1), registers: Vec::new(), body }
}

fn dijkstra(role @ Role { me, count, lock }: Role) -> Process {
    let mut body = vec![
        format!("L: write: flag{me} := 1"),
        "read: $t := turn".into(),
        format!(
            "while $t != {me} do {{ read: $r := [$t]; if $r = 0 then\n    write: turn := {me}; read: $t := turn }}"
        ),
        format!("{lock} flag{me} := 2"),
    ];
    body.extend(role.others().flat_map(|other| [format!("read: $r := flag{other}"), "if $r = 2 then goto L".into()]));
    body.push(format!("CS: write: flag{me} := 0"));
    let data = [array("flag", 0..count, 2), vec![("turn".into(), count - 1)]].concat();
    Process { data, registers: vec![("$t", count - 1), ("$r", 2)], body }
}

fn fast(role @ Role { me, count, lock }: Role) -> Process {
    let (id, wait) = (me + 1, role.for_others("; ", |other| format!("read: b{other} = 0")));
    let body = vec![
        format!("L: write: b{me} := 1"),
        format!("{lock} x := {id}"),
        "read: $r := y".into(),
        format!("if $r != 0 then {{ write: b{me} := 0; read: y = 0; goto L }}"),
        format!("{lock} y := {id}"),
        "read: $r := x".into(),
        format!(
            "if $r != {id} then {{ write: b{me} := 0; {wait}; read: $r := y; if $r != {id} then {{ read: y = 0; goto L }} }}"
        ),
        "CS: write: y := 0".into(),
        format!("write: b{me} := 0"),
    ];
    let data = [array("b", 0..count, 1), vec![("x".into(), count), ("y".into(), count)]].concat();
    Process { data, registers: vec![("$r", count)], body }
}

fn filter(role @ Role { me, count, lock }: Role) -> Process {
    let mut body = vec!["L: nop".into()];
    for level in 1..count {
        let all_below = role.for_others("; ", |other| format!("read: $r := level{other}; assume: $r < {level}"));
        body.extend([
            format!("write: level{me} := {level}"),
            format!("{lock} victim{level} := {me}"),
            format!("either{{ read: $r := victim{level}; assume: $r != {me} or {all_below} }}"),
        ]);
    }
    body.push(format!("CS: write: level{me} := 0"));
    let data = [array("level", 0..count, count - 1), array("victim", 1..count, count - 1)].concat();
    Process { data, registers: vec![("$r", count - 1)], body }
}

fn szymanski(role @ Role { me, count, lock }: Role) -> Process {
    let seen = |other: usize, test: &str| format!("read: $r := flag{other}; assume: {test}");
    let some = |value: usize| {
        format!("either{{ {} }}", role.for_others(" or ", |other| format!("read: flag{other} = {value}")))
    };
    let nobody_waits = role.for_others("; ", |other| seen(other, "$r != 1"));
    let mut body = vec![format!("L: {lock} flag{me} := 1")];
    body.extend(role.others().map(|other| seen(other, "$r < 3")));
    body.push(format!("{lock} flag{me} := 3"));
    body.push(format!("either{{ {}; {lock} flag{me} := 2; {} or {nobody_waits} }}", some(1), some(4)));
    body.push(format!("{lock} flag{me} := 4"));
    body.extend((0..me).map(|other| seen(other, "$r < 2")));
    body.push("CS: nop".into());
    body.extend((me + 1..count).map(|other| seen(other, "$r < 2 || $r = 4")));
    body.push(format!("write: flag{me} := 0"));
    Process { data: array("flag", 0..count, 4), registers: vec![("$r", 4)], body }
}
