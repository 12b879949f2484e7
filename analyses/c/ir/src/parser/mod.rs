//! From the text of a module to the statics of a program.

mod body;
mod calls;
mod constants;
mod instructions;
mod lexer;
mod module;
mod operators;
mod types;

use crate::address::MAX_STATICS;
use crate::{
    Address, Definition, Function, IndexSet, Instruction, Op, Program, Region, Site, SiteId, Static, StaticId,
};
use fencewright_common::syntax::{Cursor, Lexer, Parse, SyntaxError, too_many};
use fencewright_common::{Budget, Diagnostic, Failure, LineIndex, Source, Span, Stop, cursor_over};
use lexer::Lexeme;
use rustc_hash::FxHashMap;
use types::Types;

enum Fault {
    Malformed(Diagnostic),
    /// Names what is valid IR, but not modelled.
    Unsupported(String),
}

impl SyntaxError for Fault {
    fn at(span: Span, message: String) -> Self {
        Self::Malformed(Diagnostic::new(span, message))
    }
}

type Outcome<T> = Result<T, Fault>;

/// Where an instruction of the user's module comes from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    /// A node of debug information, which may be defined later.
    Location(u32),
    /// The offset of its own text.
    Text(u32),
}

/// Collects modules. The first definition of a name holds.
#[derive(Default)]
pub(crate) struct Linker<'a> {
    pub(crate) program: Program,
    addresses: FxHashMap<&'a str, Address>,
    /// Until the end, an instruction's site is a position in this.
    origins: IndexSet<Origin>,
    /// With their priorities.
    constructors: Vec<(u64, Address)>,
}

struct Parser<'a, 'l> {
    cursor: Cursor<Lexer<'a, Lexeme>>,
    linker: &'l mut Linker<'a>,
    is_runtime: bool,
    types: Types<'a>,
    body: body::Body<'a>,
}

impl<'a> Parse<'a, Fault> for Parser<'a, '_> {
    cursor_over!(Lexer<'a, Lexeme>);
}

impl<'a> Linker<'a> {
    pub(crate) fn add(&mut self, text: &'a str, is_runtime: bool, budget: &Budget) -> Result<(), Failure> {
        let (cursor, types, body) = (Cursor::new(Lexer::new(text, 0)?), Types::default(), body::Body::default());
        let mut parser = Parser { cursor, linker: self, is_runtime, types, body };
        while !parser.sees_end() {
            budget.check()?;
            parser.entity().map_err(|fault| match fault {
                Fault::Malformed(diagnostic) => Failure::from(diagnostic),
                Fault::Unsupported(what) => Stop::Other(format!("{what} is not modelled")).into(),
            })?;
        }
        Ok(())
    }

    pub(crate) fn finish(mut self, source: &Source) -> Result<Program, Failure> {
        if self.addresses.get("main").and_then(|&main| self.program.function_at(main)).is_none() {
            return Err(Failure::Invalid(format!("{} has no function `main`", source.name)));
        }
        self.constructors.sort_by_key(|constructor| constructor.0);
        let call = |&(_, Address(callee)): &(u64, Address)| Op::Call {
            results: 0..0,
            callee: callee.into(),
            arguments: [].into(),
        };
        let ops = self.constructors.iter().map(call).chain([Op::Return([].into())]);
        let code = ops.map(|op| Instruction { op, site: None, member: None }).collect();
        let function =
            Function { code, parameters: 0, registers: 0, is_of_runtime: true, liveness: Default::default() };
        if let Region::Static(id) = self.addresses["fw.construct"].region() {
            self.program[id].definition = Definition::Code(function);
        }
        self.program.start = self.addresses["fw.start"];

        let (lines, mut sites) = (std::cell::LazyCell::new(|| LineIndex::new(&source.text)), IndexSet::default());
        // Among places in the source, a line of the IR would pass for one. Clang gives none to the functions that it makes up.
        let has_locations = self.origins.iter().any(|origin| matches!(origin, Origin::Location(_)));
        let site_of = |origin: &Origin| match *origin {
            Origin::Location(node) => self.program.debug.site(node),
            Origin::Text(_) if has_locations => None,
            Origin::Text(start) => {
                let position = lines.position(Span { start, end: start });
                Some(Site { file: None, line: position.line, column: position.column })
            }
        };
        let mut numbered = |site| SiteId(sites.insert_full(site).0 as u32);
        let ids = Vec::from_iter(self.origins.iter().map(|origin| site_of(origin).map(&mut numbered)));
        for it in &mut self.program.statics {
            let Definition::Code(function) = &mut it.definition else { continue };
            function.code.iter_mut().for_each(|it| it.site = it.site.and_then(|origin| ids[origin.index()]));
        }
        Ok(Program { sites: sites.into_iter().collect(), ..self.program })
    }
}

impl<'a> Parser<'a, '_> {
    fn is(&self, lexeme: Lexeme) -> bool {
        self.peek().lexeme == lexeme
    }

    /// Takes a token of this kind, and gives it without its sigil and its quotes.
    fn name(&mut self, lexeme: Lexeme, wanted: &str) -> Outcome<&'a str> {
        Ok(self.require(self.is(lexeme), wanted)?.text[1..].trim_matches('"'))
    }

    fn count(&mut self) -> Outcome<u64> {
        let count = self.peek().text.parse().map_err(|_| self.expected("a count"))?;
        self.advance();
        Ok(count)
    }

    /// Of the variable or function with this name, which may be defined later.
    fn address_of(&mut self, name: &'a str) -> Outcome<Address> {
        let (addresses, statics) = (&mut self.linker.addresses, &mut self.linker.program.statics);
        if let Some(&address) = addresses.get(name) {
            return Ok(address);
        } else if statics.len() == MAX_STATICS {
            return Err(self.error(too_many(MAX_STATICS, "functions and global variables")));
        }
        let address = Region::Static(StaticId(statics.len() as u32)).start();
        statics.push(Static { name: name.into(), definition: Definition::Missing });
        addresses.insert(name, address);
        Ok(address)
    }

    fn ends_line(&self) -> bool {
        self.is(Lexeme::Newline) || self.sees_end()
    }

    fn skip_newlines(&mut self) {
        while self.is(Lexeme::Newline) {
            self.advance();
        }
    }

    /// Passes over one token, or over a pair of brackets with all between them.
    fn skip_item(&mut self) -> Outcome<()> {
        let mut depth = 0;
        loop {
            match self.require(!self.ends_line(), "more on this line")?.text {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                _ => {}
            }
            if depth <= 0 {
                return Ok(());
            }
        }
    }

    /// Passes over the rest of the line, and gives the number after its `!dbg`, if it has one.
    fn finish_line(&mut self) -> Option<u32> {
        let mut location = None;
        while !self.ends_line() {
            if self.advance().text == "!dbg" {
                location = location.or(self.node_number());
            }
        }
        location
    }

    /// That of the next token, if it is one like `!12`.
    fn node_number(&self) -> Option<u32> {
        self.peek().text.strip_prefix('!')?.parse().ok()
    }
}
