//! Types, as far as they say how large a value is and where its parts lie. Pointers have 64 bits.

use super::{Fault, Lexeme, Outcome, Parser};
use fencewright_common::syntax::{MAX_NESTING, Parse, too_deep};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Of a value that is kept in registers.
const MAX_SCALARS: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Type {
    Void,
    /// With its width. A pointer is an integer.
    Integer(u32),
    Float(u32),
    /// By its position in [`Types::compounds`].
    Compound(usize),
    /// A vector, with its size in bytes.
    Vector(u64),
    Metadata,
}

pub(super) const POINTER: Type = Type::Integer(64);

#[derive(Clone)]
enum Shape {
    Opaque,
    Array(u64, Type),
    Structure { fields: Rc<[Type]>, is_packed: bool },
}

struct Compound<'a> {
    name: Option<&'a str>,
    shape: Shape,
    layout: Option<Layout>,
}

#[derive(Clone)]
struct Layout {
    /// With the padding at its end.
    size: u64,
    alignment: u64,
    offsets: Rc<[u64]>,
}

#[derive(Default)]
pub(super) struct Types<'a> {
    compounds: Vec<Compound<'a>>,
    by_name: FxHashMap<&'a str, usize>,
}

/// A part of a value that fits a register.
#[derive(Clone, Copy)]
pub(super) struct Scalar {
    pub offset: u64,
    pub width: u8,
}

impl Scalar {
    pub(super) fn size(self) -> u8 {
        self.width.div_ceil(8)
    }
}

fn simple_type(word: &str) -> Option<Type> {
    Some(match word {
        "void" => Type::Void,
        "ptr" => POINTER,
        "half" | "bfloat" => Type::Float(16),
        "float" => Type::Float(32),
        "double" => Type::Float(64),
        "x86_fp80" | "fp128" | "ppc_fp128" => Type::Float(128),
        "metadata" | "label" | "token" => Type::Metadata,
        _ => Type::Integer(word.strip_prefix('i')?.parse().ok().filter(|width| (1..1 << 23).contains(width))?),
    })
}

impl<'a> Types<'a> {
    fn add(&mut self, name: Option<&'a str>, shape: Shape) -> usize {
        self.compounds.push(Compound { name, shape, layout: None });
        self.compounds.len() - 1
    }

    fn named(&mut self, name: &'a str) -> usize {
        let number = self.by_name.get(name).copied().unwrap_or_else(|| self.add(Some(name), Shape::Opaque));
        *self.by_name.entry(name).or_insert(number)
    }

    /// What the source calls a structure that the IR calls `struct.node` or `class.space::node.12`.
    pub(super) fn source_name(&self, ty: Type) -> Option<&'a str> {
        let Type::Compound(number) = ty else { return None };
        self.compounds[number].name?.split('.').nth(1)?.rsplit("::").next()
    }
}

impl<'a> Parser<'a, '_> {
    /// What follows `%name = type`.
    pub(super) fn define_type(&mut self, name: &'a str) -> Outcome<()> {
        if !self.eat("opaque")
            && let Type::Compound(body) = self.ty()?
        {
            let (shape, number) = (self.types.compounds[body].shape.clone(), self.types.named(name));
            if !matches!(self.types.compounds[number], Compound { shape: Shape::Opaque, layout: None, .. }) {
                return Err(self.error(format!("the type `%{name}` is defined twice, or after its use")));
            }
            self.types.compounds[number].shape = shape;
        }
        Ok(())
    }

    /// Passes over the attributes before a type.
    pub(super) fn attributed_type(&mut self) -> Outcome<Type> {
        while !(self.is(Lexeme::Local) || self.ends_line() || ["[", "{", "<"].iter().any(|it| self.sees(it)))
            && simple_type(self.peek().text).is_none()
        {
            self.skip_item()?;
        }
        self.ty()
    }

    /// For the type of a function, that of its result.
    pub(super) fn ty(&mut self) -> Outcome<Type> {
        let mut ty = self.nested(Self::base_type)?;
        loop {
            if self.eat("*") {
                ty = POINTER;
            } else if self.eat("addrspace") || self.sees("(") {
                self.skip_item()?;
            } else {
                return Ok(ty);
            }
        }
    }

    fn base_type(&mut self) -> Outcome<Type> {
        let shape = if self.is(Lexeme::Local) {
            let name = self.name(Lexeme::Local, "a type")?;
            return Ok(Type::Compound(self.types.named(name)));
        } else if self.eat("[") {
            let (count, element) = self.before("]", Self::repetition)?;
            Shape::Array(count, element)
        } else if self.eat("{") {
            Shape::Structure { fields: self.list_until("}", Self::ty)?.into(), is_packed: false }
        } else if !self.eat("<") {
            let ty = simple_type(self.peek().text).ok_or_else(|| self.expected("a type"))?;
            self.advance();
            return Ok(ty);
        } else if self.eat("{") {
            Shape::Structure { fields: self.before(">", |it| it.list_until("}", Self::ty))?.into(), is_packed: true }
        } else {
            let (count, element) = self.before(">", Self::repetition)?;
            return Ok(Type::Vector(self.size_of(element)?.saturating_mul(count)));
        };
        Ok(Type::Compound(self.types.add(None, shape)))
    }

    fn repetition(&mut self) -> Outcome<(u64, Type)> {
        Ok((self.before("x", Self::count)?, self.ty()?))
    }

    pub(super) fn size_of(&mut self, ty: Type) -> Outcome<u64> {
        Ok(self.layout(ty, 0)?.size)
    }

    fn layout(&mut self, ty: Type, depth: usize) -> Outcome<Layout> {
        let plain = |bytes: u64| {
            let size = bytes.min(1 << 62).next_power_of_two();
            Ok(Layout { size, alignment: size.min(16), offsets: Rc::default() })
        };
        let number = match ty {
            Type::Void | Type::Metadata => return Err(self.error("this needs a type that has a size")),
            Type::Integer(width) | Type::Float(width) => return plain(width.div_ceil(8).into()),
            Type::Vector(bytes) => return plain(bytes),
            Type::Compound(_) if depth == MAX_NESTING => return Err(self.error(too_deep())),
            Type::Compound(number) => number,
        };
        if let Some(known) = &self.types.compounds[number].layout {
            return Ok(known.clone());
        }
        // A size that saturates is refused wherever an object of it is made.
        let aligned = |offset: u64, alignment| offset.checked_next_multiple_of(alignment).unwrap_or(u64::MAX);
        let layout = match self.types.compounds[number].shape.clone() {
            Shape::Opaque => Layout { size: 0, alignment: 1, offsets: Rc::default() },
            Shape::Array(count, element) => {
                let element = self.layout(element, depth + 1)?;
                Layout { size: element.size.saturating_mul(count), ..element }
            }
            Shape::Structure { fields, is_packed } => {
                let (mut offsets, mut end, mut alignment) = (Vec::new(), 0, 1);
                for &field in fields.iter() {
                    let field = self.layout(field, depth + 1)?;
                    let own = if is_packed { 1 } else { field.alignment };
                    offsets.push(aligned(end, own));
                    (end, alignment) = (aligned(end, own).saturating_add(field.size), alignment.max(own));
                }
                Layout { size: aligned(end, alignment), alignment, offsets: offsets.into() }
            }
        };
        Ok(self.types.compounds[number].layout.insert(layout).clone())
    }

    /// The type of an array's elements.
    pub(super) fn element_of(&self, ty: Type) -> Option<Type> {
        let Type::Compound(number) = ty else { return None };
        if let Shape::Array(_, element) = self.types.compounds[number].shape { Some(element) } else { None }
    }

    /// The type and the offset of a field or an element, unless there are fewer.
    pub(super) fn part_of(&mut self, ty: Type, index: u64) -> Outcome<Option<(Type, u64)>> {
        let Type::Compound(number) = ty else { return Ok(None) };
        Ok(match self.types.compounds[number].shape.clone() {
            Shape::Array(count, element) if index < count => {
                Some((element, self.size_of(element)?.saturating_mul(index)))
            }
            Shape::Structure { fields, .. } if index < fields.len() as u64 => {
                Some((fields[index as usize], self.layout(ty, 0)?.offsets[index as usize]))
            }
            _ => None,
        })
    }

    /// The width of a type that fits one register.
    pub(super) fn width_of(&self, ty: Type) -> Outcome<u8> {
        match ty {
            Type::Integer(width @ ..=64) | Type::Float(width @ (32 | 64)) => Ok(width as u8),
            Type::Integer(width) => Err(Fault::Unsupported(format!("an integer of {width} bits"))),
            Type::Float(_) => Err(Fault::Unsupported("a float that is neither `float` nor `double`".into())),
            Type::Vector(_) => Err(Fault::Unsupported("a vector".into())),
            Type::Void | Type::Metadata | Type::Compound(_) => Err(self.error("this needs a number or a pointer")),
        }
    }

    /// In ascending order.
    pub(super) fn scalars_of(&mut self, ty: Type) -> Outcome<Vec<Scalar>> {
        let (mut scalars, mut waiting) = (Vec::new(), vec![(ty, 0u64)]);
        for _ in 0..4 * MAX_SCALARS {
            match waiting.pop() {
                None if scalars.len() <= MAX_SCALARS => return Ok(scalars),
                None => break,
                Some((Type::Void | Type::Metadata, _)) => {}
                Some((whole @ Type::Compound(_), start)) => {
                    for index in (0..=MAX_SCALARS as u64).rev() {
                        waiting.extend(self.part_of(whole, index)?.map(|(part, at)| (part, start.saturating_add(at))));
                    }
                }
                Some((scalar, offset)) => scalars.push(Scalar { offset, width: self.width_of(scalar)? }),
            }
        }
        Err(Fault::Unsupported(format!("a value of more than {MAX_SCALARS} parts")))
    }
}
