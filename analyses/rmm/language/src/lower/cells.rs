//! Declarations as cells. An array is one cell for each element.

use super::arithmetic::Arithmetic;
use crate::syntax::{Token, Tokens, ast};
use crate::{Cell, Domain};
use fencewright_common::Diagnostic;
use rustc_hash::FxHashMap;

/// The most variables that arrays may bring a program to.
const MAX_VARIABLES: usize = 100_000;

/// Declared names, each with what it stands for and its declaration.
pub(super) type Names<'a, T = usize> = FxHashMap<&'a str, (T, Token<'a>)>;

/// The cells of one declaration.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) first: usize,
    /// Of an array.
    pub(super) length: Option<usize>,
}

/// Enters `name`, which must be new.
pub(super) fn declare<'a, T>(
    names: &mut Names<'a, T>,
    name: Token<'a>,
    meaning: T,
    tokens: &Tokens<'a>,
) -> Result<(), Diagnostic> {
    let Some((_, first)) = names.insert(name.text, (meaning, name)) else { return Ok(()) };
    let error = tokens.error(name, format!("`{}` is declared twice", name.text));
    Err(if first.span == name.span {
        error.help("each call of the macro declares it again; pass the name as an argument")
    } else {
        error.related(first.span, "first declared here")
    })
}

/// Declares the cells of one process, or the global ones.
pub(super) struct Declarer<'s, 'a> {
    pub(super) arithmetic: &'s Arithmetic<'s, 'a>,
    pub(super) process: Option<usize>,
}

impl<'a> Declarer<'_, 'a> {
    pub(super) fn add(
        &self,
        declarations: &[ast::Declaration<'a>],
        suffix: &str,
        cells: &mut Vec<Cell>,
    ) -> Result<Names<'a, Extent>, Diagnostic> {
        let mut names = Names::default();
        for declaration in declarations {
            let length = declaration.length.as_ref().map(|length| self.length(length, cells.len())).transpose()?;
            declare(&mut names, declaration.name, Extent { first: cells.len(), length }, self.arithmetic.tokens)?;
            let domain = declaration.domain.as_ref().map_or(Ok(Domain::Integers), |bounds| self.domain(bounds))?;
            for (index, initial) in self.initial_values(&declaration.initial, length, domain)?.into_iter().enumerate() {
                let subscript = length.map(|_| format!("[{index}]")).unwrap_or_default();
                cells.push(Cell { name: format!("{}{suffix}{subscript}", declaration.name.text), initial, domain });
            }
        }
        Ok(names)
    }

    fn constant(&self, written: &ast::Expression<'a>) -> Result<i64, Diagnostic> {
        self.arithmetic.constant(written, self.process)
    }

    fn length(&self, written: &ast::Expression<'a>, earlier: usize) -> Result<usize, Diagnostic> {
        let length = self.constant(written)?;
        let problem = match usize::try_from(length) {
            Ok(0) | Err(_) => format!("an array needs at least one element, not {length}"),
            Ok(length) if length <= MAX_VARIABLES.saturating_sub(earlier) => return Ok(length),
            Ok(_) => format!("this array brings the variables beyond the limit of {MAX_VARIABLES}"),
        };
        Err(self.arithmetic.tokens.error(written.first, problem))
    }

    fn domain(&self, bounds: &ast::Bounds<'a>) -> Result<Domain, Diagnostic> {
        let (low, high) = (self.constant(&bounds.low)?, self.constant(&bounds.high)?);
        let domain = Domain::Range { low, high };
        if low > high {
            return Err(self.arithmetic.tokens.error(bounds.bracket, format!("the domain {domain} is empty")));
        }
        Ok(domain)
    }

    fn initial_values(
        &self,
        initial: &ast::Initial<'a>,
        length: Option<usize>,
        domain: Domain,
    ) -> Result<Vec<Option<i64>>, Diagnostic> {
        let tokens = self.arithmetic.tokens;
        let value = |written: &Option<ast::Expression<'a>>| {
            let Some(written) = written else { return Ok(None) };
            let value = self.constant(written)?;
            let problem = || format!("the initial value {value} is outside the domain {domain}");
            if domain.contains(value) { Ok(Some(value)) } else { Err(tokens.error(written.first, problem())) }
        };
        match (initial, length) {
            (ast::Initial::Same(written), _) => Ok(vec![value(written)?; length.unwrap_or(1)]),
            (ast::Initial::List(_, list), Some(length)) if list.len() == length => list.iter().map(value).collect(),
            (ast::Initial::List(brace, list), Some(length)) => Err(tokens
                .error(*brace, format!("this list has length {}, but the array has length {length}", list.len()))
                .help("give a value for each element, or one for all without braces")),
            (ast::Initial::List(brace, list), None) => Err(tokens
                .error(*brace, "only an array starts as a list")
                .help(format!("give its length after its name, as in `a[{}]`", list.len()))),
        }
    }
}

pub(super) struct Memory<'a> {
    pub(super) variables: Vec<Cell>,
    /// How many of them are global.
    pub(super) global_count: usize,
    /// The least that holds the domains of all those.
    pub(super) global_domain: Domain,
    pub(super) globals: Names<'a, Extent>,
    pub(super) locals: Vec<Names<'a, Extent>>,
}

impl<'a> Memory<'a> {
    pub(super) fn declare(
        file: &ast::File<'a>,
        copies: &[&ast::Process<'a>],
        arithmetic: &Arithmetic<'_, 'a>,
    ) -> Result<Self, Diagnostic> {
        let (mut variables, mut locals) = (Vec::new(), Vec::new());
        let globals = Declarer { arithmetic, process: None }.add(&file.data, "", &mut variables)?;
        let global_count = variables.len();
        let global_domain = variables.iter().map(|cell| cell.domain).reduce(Domain::hull);
        for (owner, copy) in copies.iter().enumerate() {
            // Otherwise `x[0]` could mean either.
            for ast::Declaration { name, .. } in &copy.data {
                if let Some((Extent { length: Some(_), .. }, array)) = globals.get(name.text) {
                    let problem = format!("`{}` is both local data and a global array", name.text);
                    return Err(arithmetic.tokens.error(*name, problem).related(array.span, "the array"));
                }
            }
            let declarer = Declarer { arithmetic, process: Some(owner) };
            locals.push(declarer.add(&copy.data, &format!("[P{owner}]"), &mut variables)?);
        }
        let global_domain = global_domain.unwrap_or(Domain::Range { low: 0, high: 0 });
        Ok(Self { variables, global_count, global_domain, globals, locals })
    }
}
