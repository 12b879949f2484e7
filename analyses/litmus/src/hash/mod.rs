//! The `Hash` of a test, by which herd7's other tools tell that two logs speak of the same one.
//!
//! It is the MD5 sum of three others: of the initial state, of the program, and of the places that a state shows. Each
//! is taken of a text that herd7 prints, so that text is built here as the test is read.

mod spelling;

use crate::isa::Architecture;
use std::fmt::Write;
use std::ops::Range;

/// In the order in which they are listed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place<'a> {
    Register(usize, &'a str),
    SharedRegister(&'a str),
    Variable(&'a str),
}

impl<'a> Place<'a> {
    pub(crate) fn register(thread: Option<usize>, name: &'a str) -> Self {
        thread.map_or(Self::SharedRegister(name), |thread| Self::Register(thread, name))
    }

    fn write(self, out: &mut String) {
        match self {
            Self::Register(thread, name) => _ = write!(out, "{thread}:{name}"),
            Self::SharedRegister(name) | Self::Variable(name) => out.push_str(name),
        }
    }
}

/// An entry of the initial state, as it is written.
#[derive(Clone, Copy)]
pub(crate) struct Declared<'a> {
    /// Of its type.
    pub name: Option<&'a str>,
    pub is_pointer: bool,
    pub length: Option<usize>,
    pub value: Option<&'a str>,
}

enum Line<'a> {
    Label(&'a str),
    /// A part of [`Digest::words`], and the label that it ends with.
    Instruction(Range<usize>, Option<&'a str>),
    Function(String),
}

#[derive(Default)]
pub(crate) struct Digest<'a> {
    initial: Vec<(Place<'a>, Declared<'a>)>,
    /// Each with its thread.
    lines: Vec<(usize, Line<'a>)>,
    words: Vec<&'a str>,
    /// Elements come after all other places.
    observed: Vec<(bool, Place<'a>, Option<usize>)>,
}

impl<'a> Digest<'a> {
    pub(crate) fn declare(&mut self, place: Place<'a>, declared: Declared<'a>) {
        self.initial.push((place, declared));
    }

    pub(crate) fn label(&mut self, thread: usize, name: &'a str) {
        self.lines.push((thread, Line::Label(name)));
    }

    pub(crate) fn instruction(&mut self, thread: usize, words: impl Iterator<Item = &'a str>, label: Option<&'a str>) {
        let start = self.words.len();
        self.words.extend(words);
        self.lines.push((thread, Line::Instruction(start..self.words.len(), label)));
    }

    pub(crate) fn function(&mut self, thread: usize, parameters: &str, body: &str) {
        self.lines.push((thread, Line::Function(format!("P{thread}({parameters}) {{\n{body}\n}}\n"))));
    }

    pub(crate) fn observe(&mut self, place: Place<'a>, index: Option<usize>) {
        self.observed.push((index.is_some(), place, index));
    }

    pub(crate) fn finish(mut self, architecture: Architecture, threads: usize) -> String {
        let sums = [self.initial_state(), self.program(architecture, threads), self.places()].map(md5::compute);
        format!("{:032x}", u128::from_be_bytes(md5::compute(sums.map(|sum| sum.0).as_flattened()).0))
    }

    fn initial_state(&mut self) -> String {
        self.initial.sort_by_key(|entry| entry.0);
        self.initial.dedup_by_key(|entry| entry.0);
        let mut text = String::new();
        for (place, Declared { name, is_pointer, length, value }) in &self.initial {
            text.push_str(if text.is_empty() { "" } else { "; " });
            text.extend(name.iter().flat_map(|name| [*name, " "]).chain(is_pointer.then_some("*")));
            place.write(&mut text);
            match length {
                Some(length) => _ = write!(text, "[{length}]"),
                None => text.extend(["=", value.unwrap_or("0")]),
            }
        }
        text
    }

    /// A table with a column for each thread. Labels are numbered in the order of their names.
    fn program(&self, architecture: Architecture, threads: usize) -> String {
        let defined =
            self.lines.iter().filter_map(|(_, line)| if let Line::Label(name) = line { Some(*name) } else { None });
        let mut labels: Vec<&str> = defined.collect();
        labels.sort_unstable();
        labels.dedup();
        let renamed = |name| format!("L{:02}", labels.partition_point(|&other| other < name));

        let mut columns = vec![Vec::new(); threads];
        for (thread, line) in &self.lines {
            columns[*thread].push(match line {
                &Line::Label(name) => renamed(name) + ":",
                Line::Instruction(words, label) => {
                    let words = &self.words[words.start..words.end - usize::from(label.is_some())];
                    spelling::instruction(architecture, words, label.map(renamed))
                }
                Line::Function(text) => text.clone(),
            });
        }
        let widths: Vec<usize> =
            columns.iter().map(|column| column.iter().map(String::len).max().unwrap_or(0)).collect();
        let mut text = String::new();
        for row in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
            for (thread, (column, width)) in columns.iter().zip(&widths).enumerate() {
                let cell = column.get(row).map_or("", String::as_str);
                text.extend([if thread == 0 { " " } else { "| " }, cell]);
                text.extend(std::iter::repeat_n(' ', width + 1 - cell.len()));
            }
            text.push_str(";\n");
        }
        text
    }

    fn places(&mut self) -> String {
        self.observed.sort_unstable();
        self.observed.dedup();
        let mut text = String::new();
        for (_, place, index) in &self.observed {
            text.push_str(if text.is_empty() { "" } else { "; " });
            place.write(&mut text);
            index.iter().for_each(|index| _ = write!(text, "[{index}]"));
        }
        text
    }
}
