//! A random program as IR.

use crate::programs::{BASE, BITS, Order, Program, Statement, VARIABLES};
use std::collections::BTreeSet;

#[derive(Default)]
struct Writer {
    lines: Vec<String>,
    names: usize,
    patience: Option<u32>,
}

fn name(order: Order) -> &'static str {
    ["monotonic", "acquire", "release", "acq_rel", "seq_cst"][order as usize]
}

/// It fails unless its outcome is one of those that are allowed. An access has a comment with its thread and its index.
pub(crate) fn of(program: &Program, allowed: Option<&BTreeSet<u64>>) -> String {
    let mut writer = Writer { patience: program.patience, ..Writer::default() };
    writer
        .lines
        .extend((0..VARIABLES).flat_map(|at| [format!("@v{at} = global i32 0"), format!("@sum{at} = global i64 0")]));
    writer.put("@outcome = global i64 0\n@mutex = global [5 x i64] zeroinitializer\n@barrier = global [4 x i64] zeroinitializer");
    for (number, (statements, copies)) in program.threads.iter().enumerate() {
        writer
            .put(&format!("define ptr @thread{number}(ptr %unused) {{\nentry:\n%sum = alloca i64\n%last = alloca i32"));
        writer.put("%old = alloca i32\n%rounds = alloca i32\nstore i64 0, ptr %sum\nstore i32 0, ptr %last");
        statements.iter().enumerate().for_each(|(at, it)| writer.statement(it, &format!("at {number} {at}")));
        writer.put("%all = load i64, ptr %sum");
        writer.put(&match copies {
            1 => format!("store i64 %all, ptr @sum{number}"),
            _ => format!("%square = mul i64 %all, %all\natomicrmw add ptr @sum{number}, i64 %square monotonic"),
        });
        writer.put("ret ptr null\n}");
    }

    writer.put(&format!(
        "define i32 @main() {{\ncall i32 @pthread_barrier_init(ptr @barrier, ptr null, i32 {})",
        program.parties
    ));
    let threads = program.threads.iter().enumerate().flat_map(|(number, (_, copies))| vec![number; *copies]);
    for (at, number) in threads.clone().enumerate() {
        writer.put(&format!(
            "%t{at} = alloca i64\ncall i32 @pthread_create(ptr %t{at}, ptr null, ptr @thread{number}, ptr null)"
        ));
    }
    for (at, _) in threads.enumerate() {
        writer.put(&format!("%h{at} = load i64, ptr %t{at}\ncall i32 @pthread_join(i64 %h{at}, ptr null)"));
    }
    let outcome = (0..program.threads.len()).fold("0".to_owned(), |outcome, number| {
        let sum = writer.value(&format!("load i64, ptr @sum{number}"));
        let shifted = writer.value(&format!("shl i64 {sum}, {}", BITS * number));
        writer.value(&format!("add i64 {outcome}, {shifted}"))
    });
    let cases = String::from_iter(allowed.iter().copied().flatten().map(|it| format!("i64 {it}, label %good ")));
    let other = if allowed.is_some() { "bad" } else { "good" };
    writer.put(&format!("store i64 {outcome}, ptr @outcome\nswitch i64 {outcome}, label %{other} [ {cases}]"));
    writer.put("bad:\ncall void @abort()\nunreachable\ngood:\nret i32 0\n}");
    writer.lines.join("\n")
}

impl Writer {
    fn put(&mut self, text: &str) {
        self.lines.push(text.into());
    }

    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("n{}", self.names)
    }

    fn value(&mut self, instruction: &str) -> String {
        let name = format!("%{}", self.fresh());
        self.put(&format!("{name} = {instruction}"));
        name
    }

    fn observe(&mut self, value: &str) {
        let (sum, wide) = (self.value("load i64, ptr %sum"), self.value(&format!("zext i32 {value} to i64")));
        let (shifted, digit) =
            (self.value(&format!("mul i64 {sum}, {BASE}")), self.value(&format!("urem i64 {wide}, {BASE}")));
        let sum = self.value(&format!("add i64 {shifted}, {digit}"));
        self.put(&format!("store i64 {sum}, ptr %sum\nstore i32 {value}, ptr %last"));
    }

    /// `round` gives the condition on which the loop is left.
    fn repeat(&mut self, round: impl FnOnce(&mut Self) -> String) {
        let [head, again, exit] = [(); 3].map(|()| self.fresh());
        self.put(&format!("store i32 0, ptr %rounds\nbr label %{head}\n{head}:"));
        let is_done = round(self);
        self.put(&format!("br i1 {is_done}, label %{exit}, label %{again}\n{again}:"));
        if let Some(patience) = self.patience {
            let rounds = self.value("load i32, ptr %rounds");
            let (more, goes_on) = (
                self.value(&format!("add i32 {rounds}, 1")),
                self.value(&format!("icmp ult i32 {rounds}, {patience}")),
            );
            self.put(&format!("store i32 {more}, ptr %rounds\ncall void @__VERIFIER_assume(i1 {goes_on})"));
        }
        self.put(&format!("br label %{head}\n{exit}:"));
    }

    /// Gives the old value, and whether it has written.
    fn compare_exchange(
        &mut self,
        variable: usize,
        [old, new]: [&str; 2],
        orders: [Order; 2],
        is_weak: bool,
    ) -> [String; 2] {
        let (weak, [success, failure]) = (if is_weak { "weak" } else { "" }, orders.map(name));
        let pair = self.value(&format!("cmpxchg {weak} ptr @v{variable}, i32 {old}, i32 {new} {success} {failure}"));
        [0, 1].map(|at| self.value(&format!("extractvalue {{ i32, i1 }} {pair}, {at}")))
    }

    fn statement(&mut self, statement: &Statement, mark: &str) {
        let load = |variable, order| format!("load atomic i32, ptr @v{variable} {} ; {mark}", name(order));
        let update = |what, variable, value, order| {
            format!("atomicrmw {what} ptr @v{variable}, i32 {value} {} ; {mark}", name(order))
        };
        let read = match *statement {
            Statement::Load(variable, order) => self.value(&load(variable, order)),
            Statement::Store(variable, value, order) => {
                return self.put(&format!("store atomic i32 {value}, ptr @v{variable} {} ; {mark}", name(order)));
            }
            Statement::Exchange(variable, value, order) => self.value(&update("xchg", variable, value, order)),
            Statement::Add(variable, order) => self.value(&update("add", variable, 1, order)),
            Statement::Fence(order) => return self.put(&format!("fence {}", name(order))),
            Statement::If(value, ref inner) => {
                let (last, [then, done]) = (self.value("load i32, ptr %last"), [(); 2].map(|()| self.fresh()));
                self.put(&format!("switch i32 {last}, label %{done} [ i32 {value}, label %{then} ]\n{then}:"));
                self.statement(inner, mark);
                return self.put(&format!("br label %{done}\n{done}:"));
            }
            Statement::CompareExchange { variable, values, order, is_weak } => {
                let [old, new] = values.map(|value| value.to_string());
                let [_, has_written] = self.compare_exchange(variable, [&old, &new], [order, Order::Relaxed], is_weak);
                self.value(&format!("zext i1 {has_written} to i32"))
            }
            Statement::Await(variable, order) | Statement::Signal { awaited: variable, orders: [order, _], .. } => {
                self.repeat(|it| {
                    if let Statement::Signal { stored, value, orders: [_, order], .. } = *statement {
                        it.statement(&Statement::Store(stored, value, order), mark);
                    }
                    let value = it.value(&load(variable, order));
                    it.put(&format!("store i32 {value}, ptr %old"));
                    it.value(&format!("icmp ne i32 {value}, 0"))
                });
                self.value("load i32, ptr %old")
            }
            Statement::Retry { variable, orders: [first, success, failure], is_weak, loads_again, scribbles } => {
                let note = scribbles.then(|| self.value("call ptr @malloc(i64 4)"));
                let look = |it: &mut Self| {
                    let value = it.value(&load(variable, first));
                    it.put(&format!("store i32 {value}, ptr %old"));
                };
                (!loads_again).then(|| look(self));
                self.repeat(|it| {
                    loads_again.then(|| look(it));
                    let old = it.value("load i32, ptr %old");
                    it.lines.extend(note.iter().map(|note| format!("store i32 {old}, ptr {note}")));
                    let new = it.value(&format!("add i32 {old}, 1"));
                    let [found, has_written] = it.compare_exchange(variable, [&old, &new], [success, failure], is_weak);
                    it.put(&format!("store i32 {found}, ptr %old"));
                    has_written
                });
                self.value(&format!("load i32, ptr {}", note.as_deref().unwrap_or("%old")))
            }
            Statement::Locked(ref inner) => {
                self.put("call i32 @pthread_mutex_lock(ptr @mutex)");
                inner.iter().for_each(|statement| self.statement(statement, mark));
                return self.put("call i32 @pthread_mutex_unlock(ptr @mutex)");
            }
            Statement::Barrier(true) => self.value("call i32 @pthread_barrier_wait(ptr @barrier)"),
            Statement::Barrier(false) => return self.put("call i32 @pthread_barrier_wait(ptr @barrier)"),
        };
        self.observe(&read);
    }
}
