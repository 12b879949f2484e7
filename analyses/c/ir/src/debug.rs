//! Debug information: where an instruction comes from, and what the source calls a variable and its parts.
//!
//! Most of it is never needed, so each node stays as its text until a field is asked for.

use crate::Site;
use fencewright_common::text::lines;
use rustc_hash::FxHashMap;

/// Of scopes, of inlined calls, and of types within types. Malformed nodes may form a circle.
const MAX_DEPTH: usize = 200;
/// The files below these are not the user's.
const SYSTEM_FOLDERS: &[&str] =
    &["/usr/include/", "/include/c++/", "/lib/clang/", "/lib/gcc/", "/sysroot/", "<fencewright>/"];

#[derive(Default)]
pub struct Debug(FxHashMap<u32, Box<str>>);

/// The node that describes one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variable(pub(crate) u32);

/// The user's files that some IR was compiled from, each once.
pub fn source_files(ir: &str) -> Vec<String> {
    let nodes = lines(ir).filter_map(|line| line.split_once(" = !DIFile(")).map(|(_, fields)| Node(fields));
    let names = nodes.filter_map(|file| file.text("filename")).filter(|name| !is_of_system(name));
    crate::IndexSet::from_iter(names.map(|name| tidy(&name).to_owned())).into_iter().collect()
}

/// Whether a header is not the user's.
fn is_of_system(file: &str) -> bool {
    SYSTEM_FOLDERS.iter().any(|folder| file.contains(folder))
}

fn tidy(file: &str) -> &str {
    file.trim_start_matches("./")
}

/// The bytes of a string in IR, in which `\0A` is a newline.
pub(crate) fn unescaped(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), text);
    while let Some((plain, escape)) = rest.split_once('\\') {
        let code = escape.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.extend(plain.bytes().chain([code.unwrap_or(b'\\')]));
        rest = if code.is_some() { &escape[2..] } else { escape.strip_prefix('\\').unwrap_or(escape) };
    }
    bytes.extend(rest.bytes());
    bytes
}

#[derive(Clone, Copy)]
struct Node<'a>(&'a str);

impl<'a> Node<'a> {
    /// What follows a key. No string has a quote, so every other piece between quotes is outside them.
    fn after(self, key: &str) -> Option<&'a str> {
        let is_key = |&(at, _): &(usize, &str)| {
            let before = &self.0[..at];
            (at == 0 || before.ends_with(['(', ' '])) && before.matches('"').count().is_multiple_of(2)
        };
        self.0.match_indices(key).filter(is_key).find_map(|(at, _)| self.0[at + key.len()..].strip_prefix(": "))
    }

    fn number(self, key: &str) -> Option<u64> {
        leading_number(self.after(key)?.trim_start_matches('!'))
    }

    fn text(self, key: &str) -> Option<String> {
        let quoted = self.after(key)?.strip_prefix('"')?.split('"').next()?;
        Some(String::from_utf8_lossy(&unescaped(quoted)).into())
    }

    fn has_tag(self, tag: &str) -> bool {
        self.after("tag").and_then(|it| it.strip_prefix("DW_TAG_")).is_some_and(|own| own.starts_with(tag))
    }
}

fn leading_number(text: &str) -> Option<u64> {
    text[..text.find(|it: char| !it.is_ascii_digit()).unwrap_or(text.len())].parse().ok()
}

impl Debug {
    /// A line such as `!3 = !DIFile(...)`.
    pub(crate) fn add(&mut self, line: &str) {
        let number = leading_number(&line[1..]).and_then(|number| number.try_into().ok());
        self.0.extend(number.zip(line.split_once('=')).map(|(number, (_, node))| (number, node.into())));
    }

    /// The innermost place in the user's files, among those into which the code was inlined.
    pub(crate) fn site(&self, location: u32) -> Option<Site> {
        self.chain(self.node(location.into()), "inlinedAt").find_map(|location| {
            let file = self.chain(Some(location), "scope").find_map(|scope| self.field(scope, "file"))?;
            let name = file.text("filename").filter(|name| !is_of_system(name))?;
            let (line, column) = (location.number("line").filter(|&line| line > 0)?, location.number("column"));
            Some(Site { file: Some(tidy(&name).into()), line: line as u32, column: column.unwrap_or(1).max(1) as u32 })
        })
    }

    /// As in `queue.items[2]`, for so many bytes at an offset.
    pub fn name(&self, Variable(number): Variable, offset: u64, size: u8) -> Option<String> {
        let node = self.node(number.into())?;
        let variable = self.field(node, "var").unwrap_or(node);
        Some(variable.text("name")? + &self.path(self.field(variable, "type"), offset, size))
    }

    /// As in `.next`, for so many bytes at an offset in the structure of this name.
    pub fn member(&self, structure: &str, offset: u64, size: u8) -> Option<String> {
        let is_named = |node: &Node| {
            ["structure_type", "class_type", "union_type", "typedef"].iter().any(|tag| node.has_tag(tag))
                && node.text("name").is_some_and(|name| name == structure)
        };
        let named = self.0.iter().filter(|(_, node)| node.contains(structure) && is_named(&Node(node)));
        Some(self.path(Some(Node(named.min_by_key(|entry| entry.0)?.1)), offset, size))
    }

    fn path(&self, whole: Option<Node<'_>>, offset: u64, size: u8) -> String {
        let (mut path, mut bit, mut part) = (String::new(), 8 * offset, whole);
        for _ in 0..MAX_DEPTH {
            // The insides of `pthread_mutex_t` and `std::atomic` mean nothing to the user.
            let is_opaque = |node: Node| {
                node.number("size").is_some() && self.file_name(node).is_some_and(|name| is_of_system(&name))
            };
            let Some(outer) = self.sized(part).filter(|&node| !is_opaque(node)) else { break };
            if outer.has_tag("array_type") {
                part = self.field(outer, "baseType");
                let mut stride = outer.number("size").unwrap_or(0);
                for count in self.elements(outer).map(|range| range.number("count").unwrap_or(0)) {
                    let of_element = || self.sized(part)?.number("size");
                    stride = stride.checked_div(count).or_else(of_element).unwrap_or(0).max(8);
                    (path, bit) = (format!("{path}[{}]", bit / stride), bit % stride);
                }
                continue;
            }
            let holds = |member: &Node| {
                let start = member.number("offset").unwrap_or(0);
                let length = member.number("size").or_else(|| self.sized(Some(*member))?.number("size"));
                (member.has_tag("inheritance") || member.has_tag("member") && member.number("size").is_some())
                    && start <= bit
                    && bit + 8 * u64::from(size) <= start.saturating_add(length.unwrap_or(0))
            };
            let Some(member) = self.elements(outer).find(holds) else { break };
            path.extend(member.text("name").map(|name| format!(".{name}")));
            (part, bit) = (self.field(member, "baseType"), bit - member.number("offset").unwrap_or(0));
        }
        if bit > 0 { format!("{path}+{}", bit / 8) } else { path }
    }

    /// The type behind its names and qualifiers.
    fn sized<'a>(&'a self, node: Option<Node<'a>>) -> Option<Node<'a>> {
        self.chain(node, "baseType").find(|node| node.number("size").is_some() || node.has_tag("array_type"))
    }

    fn file_name(&self, node: Node<'_>) -> Option<String> {
        self.field(node, "file")?.text("filename")
    }

    fn elements(&self, node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
        let list = self.field(node, "elements").map_or("", |list| list.0);
        list.split('!').filter_map(|entry| self.node(leading_number(entry)?))
    }

    fn chain<'a>(&'a self, first: Option<Node<'a>>, key: &'a str) -> impl Iterator<Item = Node<'a>> {
        std::iter::successors(first, move |&node| self.field(node, key)).take(MAX_DEPTH)
    }

    fn field(&self, node: Node<'_>, key: &str) -> Option<Node<'_>> {
        self.node(node.number(key)?)
    }

    fn node(&self, number: u64) -> Option<Node<'_>> {
        self.0.get(&u32::try_from(number).ok()?).map(|text| Node(text))
    }
}
