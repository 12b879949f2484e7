//! The types of parameters, declarations and casts. They change no value, and count only for the hash.

use crate::syntax::Parser;
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Parse, Parsed};

const QUALIFIERS: [&str; 3] = ["volatile", "const", "_Atomic"];
const INTEGERS: [&str; 6] = ["int", "long", "unsigned", "signed", "char", "short"];
const OTHERS: [&str; 6] = ["void", "struct", "atomic", "atomic_int", "mutex", "bool"];
/// A value would lose bits in these.
const NARROW: [&str; 7] = ["char", "short", "bool", "int8_t", "uint8_t", "int16_t", "uint16_t"];

pub(super) fn begins_type(word: &str) -> bool {
    word.ends_with("_t") || [&QUALIFIERS[..], &INTEGERS, &OTHERS].iter().any(|words| words.contains(&word))
}

impl Parser<'_> {
    /// Reads a type, and returns herd7's spelling of it.
    pub(super) fn c_type(&mut self) -> Parsed<String> {
        let mut qualifiers = Vec::new();
        while QUALIFIERS.contains(&self.peek().text) {
            qualifiers.push(self.advance().text);
        }
        let mut spelling = self.base_type(&mut qualifiers)?;
        let mut is_base = !spelling.ends_with('*');
        loop {
            spelling = match qualifiers.pop() {
                Some(qualifier) if is_base && qualifier != "const" => format!("{qualifier} {spelling}"),
                Some("_Atomic") => format!("_Atomic ({spelling})"),
                Some(qualifier) => format!("{spelling} {qualifier}"),
                None if self.eat("*") => spelling + "*",
                None if QUALIFIERS.contains(&self.peek().text) => {
                    qualifiers.push(self.advance().text);
                    continue;
                }
                None => return Ok(spelling),
            };
            is_base = false;
        }
    }

    fn base_type(&mut self, qualifiers: &mut Vec<&str>) -> Parsed<String> {
        if self.eat("(") {
            return self.before(")", |parser| parser.nested(Self::c_type));
        }
        let mut name = self.word("a type")?.to_owned();
        match name.as_str() {
            "struct" => name.extend([" ", self.word("the name of a structure")?]),
            "atomic_int" => {
                qualifiers.push("_Atomic");
                name = "int".into();
            }
            "atomic" if self.eat("<") => {
                qualifiers.push("_Atomic");
                name = self.before(">", |parser| parser.word("a type"))?.into();
            }
            _ => {
                while INTEGERS.contains(&self.peek().text) {
                    name.extend([" ", self.advance().text]);
                }
            }
        }
        Ok(name)
    }

    /// The type of a local variable, or of a cast.
    pub(super) fn value_type(&mut self) -> Parsed<()> {
        let (start, spelling) = (self.here(), self.c_type()?);
        if !spelling.ends_with('*') && spelling.split(' ').any(|word| NARROW.contains(&word)) {
            return Err(Diagnostic::new(self.since(start), "values narrower than `int` are not modelled"));
        }
        self.note_if_unlike_int(&spelling);
        Ok(())
    }

    /// For the type of a value.
    pub(crate) fn note_if_unlike_int(&mut self, spelling: &str) {
        let is_unlike = |word: &str| word == "unsigned" || word.starts_with("uint") || NARROW.contains(&word);
        if !spelling.ends_with('*') && spelling.split(' ').any(is_unlike) {
            self.test.caveats.insert(format!("`{spelling}` is taken for `int`, which has a sign and 32 bits"));
        }
    }
}
