//! The functions of the language, by name.

use super::{Binary, Op, Unary, closest};
use crate::error::quoted;

pub(super) struct Function {
    pub name: &'static str,
    /// What it does with one argument, and with two.
    ops: [Option<Op>; 2],
    /// Whether it takes any number of arguments from two up, by folding them.
    pub folds: bool,
}

const fn unary(name: &'static str, op: Unary) -> Function {
    Function { name, ops: [Some(Op::Unary(op)), None], folds: false }
}

const fn binary(name: &'static str, op: Binary) -> Function {
    Function { name, ops: [None, Some(Op::Binary(op))], folds: false }
}

const FUNCTIONS: [Function; 14] = [
    unary("sign", Unary::Sign),
    unary("abs", Unary::Abs),
    Function { name: "ilog", ops: [Some(Op::Unary(Unary::Ilog)), Some(Op::Binary(Binary::Log))], folds: false },
    Function {
        name: "valuation",
        ops: [Some(Op::Unary(Unary::Valuation)), Some(Op::Binary(Binary::Multiplicity))],
        folds: false,
    },
    binary("height", Binary::Height),
    unary("terms", Unary::Terms),
    unary("vertices", Unary::Vertices),
    unary("digits", Unary::Digits),
    unary("factorial", Unary::Factorial),
    Function { folds: true, ..binary("min", Binary::Min) },
    Function { folds: true, ..binary("max", Binary::Max) },
    Function { folds: true, ..binary("gcd", Binary::Gcd) },
    binary("leading", Binary::Leading),
    binary("mod", Binary::Modulo),
];

impl Function {
    /// The operation for so many arguments, or else what to tell the user.
    pub fn op(&self, arguments: u32) -> Result<Op, String> {
        self.ops.get(arguments as usize - 1).copied().flatten().ok_or_else(|| {
            let count = match (self.ops.map(|op| op.is_some()), self.folds) {
                (_, true) => "two arguments or more",
                ([true, true], _) => "one argument or two",
                ([true, _], _) => "one argument",
                _ => "two arguments",
            };
            format!("`{}` takes {count}", self.name)
        })
    }

    /// The function of this name in any letter case, or else what to tell the user.
    pub fn named(name: &str) -> Result<&'static Self, String> {
        let names = FUNCTIONS.map(|function| function.name);
        FUNCTIONS.iter().find(|function| function.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            match closest(name, names) {
                Some(function) => format!("{} is not a function: did you mean `{function}`?", quoted(name)),
                None => format!(
                    "{} is not a function: write `*` for a product, or use one of {}",
                    quoted(name),
                    names.join(", ")
                ),
            }
        })
    }
}
