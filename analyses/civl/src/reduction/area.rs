//! A future access such as `a[id].x` is kept as an expression for its address. While nobody will write the variables in
//! that, it can be evaluated now, and so tells the very cell.

use fencewright_civlc::model::{Expression, Extent, Place, VariableId};

const MAX_OPERATORS: usize = 32;

/// Some cells that contain an access.
#[derive(PartialEq)]
pub(super) struct Area {
    pub(super) address: Expression,
    /// `None` for all that the address may range over.
    pub(super) cells: Option<u32>,
    /// Those whose values the address depends on.
    pub(super) variables: Vec<VariableId>,
}

/// Parameters, each with its argument.
type Bindings = [(VariableId, Expression)];

#[derive(Default)]
struct Copier {
    variables: Vec<VariableId>,
    operators: usize,
}

impl Area {
    /// `None` unless the address is short, and reads only whole variables.
    pub(super) fn new(address: &Expression, cells: Option<u32>, bindings: &Bindings) -> Option<Self> {
        let mut copier = Copier::default();
        copier.expression(address, bindings).map(|address| Self { address, cells, variables: copier.variables })
    }
}

impl Copier {
    fn expression(&mut self, expression: &Expression, bindings: &Bindings) -> Option<Expression> {
        self.operators = Some(self.operators + 1).filter(|&count| count <= MAX_OPERATORS)?;
        Some(match *expression {
            Expression::Number(_) => expression.clone(),
            Expression::Unary(operator, ref it) => Expression::Unary(operator, self.expression(it, bindings)?.into()),
            Expression::Binary(operator, ref both) => Expression::Binary(operator, self.pair(both, bindings)?),
            Expression::Offset(ref both, stride) => Expression::Offset(self.pair(both, bindings)?, self.extent(stride)),
            Expression::Reinterpret { ref pointer, from, to } => {
                Expression::Reinterpret { pointer: self.expression(pointer, bindings)?.into(), from, to }
            }
            Expression::Address(ref place) => Expression::Address(self.place(place, bindings)?),
            Expression::Load(Place::Variable(variable)) => match bindings.iter().find(|it| it.0 == variable) {
                Some((_, argument)) => self.expression(argument, &[])?,
                None => self.extent(Extent::Stored(variable)).into(),
            },
            _ => return None,
        })
    }

    fn pair(&mut self, [one, other]: &[Expression; 2], bindings: &Bindings) -> Option<Box<[Expression; 2]>> {
        Some(Box::new([self.expression(one, bindings)?, self.expression(other, bindings)?]))
    }

    fn place(&mut self, place: &Place, bindings: &Bindings) -> Option<Place> {
        Some(match *place {
            Place::Variable(_) | Place::Literal { .. } => place.clone(),
            Place::Target(ref pointer) => Place::Target(self.expression(pointer, bindings)?.into()),
            Place::Member { ref record, offset, cells, is_array } => {
                let record = self.place(record, bindings)?.into();
                Place::Member { record, offset: self.extent(offset), cells: self.extent(cells), is_array }
            }
            Place::Element { ref array, ref index, length, stride } => {
                let (array, index) = (self.place(array, bindings)?.into(), self.expression(index, bindings)?.into());
                Place::Element { array, index, length: self.extent(length), stride: self.extent(stride) }
            }
        })
    }

    fn extent(&mut self, extent: Extent) -> Extent {
        if let Extent::Stored(variable) = extent {
            self.variables.push(variable);
        }
        extent
    }
}
