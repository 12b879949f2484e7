//! Declarations, types and initializers.

use super::ast::{
    Base, Declaration, Declarator, Definition, Derivation, Designated, Designator, Expression, Initializer, Name,
    Specifiers, StatementKind, Storage, TypeName,
};
use super::expressions::integer;
use super::lexer::{Kind, Token};
use super::parser::Parser;
use crate::model::{Role, Type};
use crate::refusal::{Result, invalid, undeclared, unsupported};
use fencewright_common::Span;
use fencewright_common::syntax::Parse;
use std::rc::Rc;

/// They change no run under sequential consistency.
const QUALIFIERS: [&str; 12] = [
    "const",
    "volatile",
    "restrict",
    "inline",
    "register",
    "auto",
    "_Noreturn",
    "__const",
    "__restrict",
    "__inline",
    "__inline__",
    "__extension__",
];

const ARITHMETIC: [&str; 8] = ["char", "short", "int", "long", "signed", "unsigned", "float", "double"];

const OTHER_SPECIFIERS: [&str; 16] = [
    "typedef",
    "static",
    "extern",
    "$input",
    "$output",
    "void",
    "_Bool",
    "$real",
    "$proc",
    "$scope",
    "$range",
    "$domain",
    "struct",
    "union",
    "enum",
    "$abstract",
];

impl Parser<'_> {
    pub(super) fn is_specifier(word: &str) -> bool {
        QUALIFIERS.contains(&word) || ARITHMETIC.contains(&word) || OTHER_SPECIFIERS.contains(&word)
    }

    pub(super) fn starts_type(&self, token: &Token) -> bool {
        token.kind == Kind::Word && (Self::is_specifier(&token.text) || self.is_type.get(&token.text) == Some(true))
    }

    /// A declaration, or the definition of a function.
    pub(super) fn declaration(&mut self) -> Result<StatementKind> {
        let (specifiers, mut declarators) = (self.specifiers()?, Vec::new());
        while !(declarators.is_empty() && self.sees(";")) {
            let declarator = self.declarator()?;
            let Some(name) = &declarator.name else { return Err(self.expected("a name")) };
            self.is_type.declare(&name.text, specifiers.storage == Storage::Typedef);
            if declarators.is_empty() && self.sees("{") {
                return self.definition(TypeName { specifiers, declarator });
            }
            declarators.push((declarator, self.eat("=").then(|| self.initializer()).transpose()?));
            if !self.eat(",") {
                break;
            }
        }
        self.expect(";")?;
        Ok(StatementKind::Declaration(Box::new(Declaration { specifiers, declarators })))
    }

    fn definition(&mut self, head: TypeName) -> Result<StatementKind> {
        let Some(Derivation::Function { parameters, .. }) = head.declarator.derivations.last() else {
            return Err(self.expected("`;`"));
        };
        let body = self.scoped(|this| {
            let names = parameters.iter().filter_map(|parameter| parameter.declarator.name.as_ref());
            names.for_each(|name| this.is_type.declare(&name.text, false));
            this.block()
        })?;
        Ok(StatementKind::Definition(Box::new(Definition { head, body })))
    }

    pub(super) fn type_name(&mut self) -> Result<Box<TypeName>> {
        self.parameter().map(Box::new)
    }

    fn parameter(&mut self) -> Result<TypeName> {
        Ok(TypeName { specifiers: self.plain_specifiers()?, declarator: self.declarator()? })
    }

    /// Those of a parameter, a member or a type name.
    pub(super) fn plain_specifiers(&mut self) -> Result<Specifiers> {
        let specifiers = self.specifiers()?;
        if specifiers.role != Role::Plain {
            return invalid(specifiers.span, "`$input` and `$output` belong at file scope");
        }
        Ok(specifiers)
    }

    fn specifiers(&mut self) -> Result<Specifiers> {
        let start = self.here();
        let (mut storage, mut role, mut base, mut words) = (Storage::Automatic, Role::Plain, None, Vec::new());
        let (mut is_const, mut continuity) = (false, None);
        loop {
            is_const |= self.qualifiers()?;
            let word = self.peek().text.clone();
            let is_typeless = base.is_none() && words.is_empty();
            match &*word {
                "typedef" => storage = Storage::Typedef,
                "static" => storage = Storage::Static,
                "extern" => storage = Storage::Extern,
                "$input" => role = Role::Input,
                "$output" => role = Role::Output,
                "$abstract" => {
                    let none = Expression { kind: integer(0), span: self.advance().span };
                    continuity = Some(Box::new(if self.eat("$contin") { self.parenthesized()? } else { none }));
                    continue;
                }
                _ if base.is_none() && ARITHMETIC.contains(&&*word) => words.push(word),
                _ if is_typeless && self.starts_type(self.peek()) => {
                    base = Some(self.nested(Self::base)?);
                    continue;
                }
                _ if is_typeless && Self::is_name(self.peek()) && self.is_type.get(&word).is_none() => {
                    return Err(undeclared(self.here(), &word));
                }
                _ if is_typeless => return Err(self.expected("a type")),
                _ => break,
            }
            self.advance();
        }
        let span = self.since(start);
        let base = base.map_or_else(|| arithmetic(&words, span).map(Base::Plain), Ok)?;
        Ok(Specifiers { storage, role, is_const, is_plain_character: words == ["char".into()], continuity, base, span })
    }

    /// Returns whether `const` is among them.
    fn qualifiers(&mut self) -> Result<bool> {
        let mut is_const = false;
        loop {
            if self.sees("__attribute__") {
                return unsupported(self.here(), "`__attribute__`");
            } else if !QUALIFIERS.contains(&&*self.peek().text) {
                return Ok(is_const);
            }
            is_const |= self.advance().is("const");
        }
    }

    fn base(&mut self) -> Result<Base> {
        if Self::is_name(self.peek()) {
            return self.name().map(Base::Named);
        }
        let keyword = self.advance();
        Ok(Base::Plain(match &*keyword.text {
            "void" => Type::Void,
            "_Bool" => Type::Boolean,
            "$real" => Type::Real { bytes: 8 },
            "$proc" => Type::Process,
            "$scope" => Type::Scope,
            "$range" => Type::Range,
            "$domain" if self.sees("(") => return self.parenthesized().map(Box::new).map(Base::Domain),
            "$domain" => Type::Domain(None),
            _ => return self.tagged(keyword),
        }))
    }

    /// From after `struct`, `union` or `enum`.
    fn tagged(&mut self, keyword: &Token) -> Result<Base> {
        if self.sees("__attribute__") {
            return unsupported(self.here(), "`__attribute__`");
        }
        let tag = (!self.sees("{")).then(|| self.name()).transpose()?;
        if keyword.is("enum") {
            let constants = self.eat("{").then(|| self.list_in_braces(Self::constant)).transpose()?;
            return Ok(Base::Enumeration(constants.unwrap_or_default()));
        }
        let members = self.eat("{").then(|| self.members()).transpose()?;
        Ok(Base::Record { is_union: keyword.is("union"), tag, members })
    }

    fn constant(&mut self) -> Result<(Name, Option<Expression>)> {
        let name = self.name()?;
        self.is_type.declare(&name.text, false);
        Ok((name, self.eat("=").then(|| self.assignment()).transpose()?))
    }

    fn members(&mut self) -> Result<Vec<Declaration>> {
        let mut members = Vec::new();
        while !self.eat("}") {
            let specifiers = self.plain_specifiers()?;
            let declarators = self.list_until(";", |this| {
                let declarator = this.declarator()?;
                match declarator.name {
                    _ if this.sees(":") => unsupported(this.here(), "a bit-field"),
                    Some(_) => Ok((declarator, None)),
                    None => Err(this.expected("a name")),
                }
            })?;
            if declarators.is_empty() {
                return unsupported(specifiers.span, "a member without a name");
            }
            members.push(Declaration { specifiers, declarators });
        }
        Ok(members)
    }

    /// With or without a name.
    fn declarator(&mut self) -> Result<Declarator> {
        self.nested(|this| {
            let (start, mut derivations) = (this.here(), Vec::new());
            while this.eat("*") {
                this.sink()?;
                this.qualifiers()?;
                derivations.push(Derivation::Pointer);
            }
            let (mut name, mut inner) = (None, Vec::new());
            if Self::is_name(this.peek()) {
                name = Some(this.name()?);
            } else if this.sees("(") && !this.ahead(1).is(")") && !this.starts_type(this.ahead(1)) {
                this.advance();
                Declarator { name, derivations: inner, .. } = this.declarator()?;
                this.expect(")")?;
            }
            let pointers = derivations.len();
            while let Some(suffix) = this.suffix()? {
                this.sink()?;
                derivations.push(suffix);
            }
            derivations[pointers..].reverse();
            derivations.append(&mut inner);
            this.qualifiers()?;
            Ok(Declarator { name, derivations, span: this.since(start) })
        })
    }

    fn suffix(&mut self) -> Result<Option<Derivation>> {
        if self.eat("[") {
            self.eat("static");
            self.qualifiers()?;
            let length = (!self.sees("]")).then(|| self.assignment()).transpose()?;
            self.expect("]")?;
            return Ok(Some(Derivation::Array(length)));
        } else if !self.eat("(") {
            return Ok(None);
        } else if self.sees("void") && self.ahead(1).is(")") {
            self.advance();
            self.advance();
            return Ok(Some(Derivation::Function { parameters: Vec::new(), is_open: false }));
        }
        let listed = self.list_until(")", |this| (!this.eat("...")).then(|| this.parameter()).transpose())?;
        let is_open = listed.last().is_none_or(Option::is_none);
        Ok(Some(Derivation::Function { parameters: listed.into_iter().flatten().collect(), is_open }))
    }

    pub(super) fn initializer(&mut self) -> Result<Initializer> {
        let start = self.here();
        Ok(if self.eat("{") {
            Initializer::List(self.braced()?, self.since(start))
        } else {
            Initializer::Single(self.assignment()?)
        })
    }

    /// From after the opening brace.
    pub(super) fn braced(&mut self) -> Result<Vec<Designated>> {
        self.nested(|this| this.list_in_braces(Self::designated))
    }

    fn designated(&mut self) -> Result<Designated> {
        let mut path = Vec::new();
        loop {
            if self.eat(".") {
                path.push(Designator::Member(self.name()?));
            } else if self.eat("[") {
                path.push(Designator::Index(self.before("]", Self::assignment)?));
            } else {
                break;
            }
        }
        if !path.is_empty() {
            self.expect("=")?;
        }
        Ok(Designated { path, value: self.initializer()? })
    }
}

/// Sizes are those of the usual 64-bit systems.
fn arithmetic(words: &[Rc<str>], span: Span) -> Result<Type> {
    let is_unsigned = words.iter().any(|word| &**word == "unsigned");
    let mut sizes: Vec<&str> = words.iter().map(|word| &**word).filter(|word| !word.ends_with("signed")).collect();
    sizes.sort_unstable();
    let bytes = match sizes[..] {
        ["float"] => return Ok(Type::Real { bytes: 4 }),
        ["double"] => return Ok(Type::Real { bytes: 8 }),
        ["double", "long"] => return Ok(Type::Real { bytes: 16 }),
        ["char"] => 1,
        ["short"] | ["int", "short"] => 2,
        [] | ["int"] => 4,
        ["long"] | ["long", "long"] | ["int", "long"] | ["int", "long", "long"] => 8,
        _ => return invalid(span, "these words do not make a type"),
    };
    Ok(Type::Integer { bytes, is_unsigned })
}
