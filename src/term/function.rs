//! The functions of the language, by name.

use super::{Binary, Op, Unary, closest};
use crate::error::quoted;

pub(super) struct Function {
    pub name: &'static str,
    pub op: Op,
}

const FUNCTIONS: [Function; 11] = [
    Function { name: "sign", op: Op::Unary(Unary::Sign) },
    Function { name: "abs", op: Op::Unary(Unary::Abs) },
    Function { name: "ilog", op: Op::Unary(Unary::Ilog) },
    Function { name: "valuation", op: Op::Unary(Unary::Valuation) },
    Function { name: "terms", op: Op::Unary(Unary::Terms) },
    Function { name: "vertices", op: Op::Unary(Unary::Vertices) },
    Function { name: "digits", op: Op::Unary(Unary::Digits) },
    Function { name: "min", op: Op::Binary(Binary::Min) },
    Function { name: "max", op: Op::Binary(Binary::Max) },
    Function { name: "leading", op: Op::Binary(Binary::Leading) },
    Function { name: "mod", op: Op::Binary(Binary::Modulo) },
];

impl Function {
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
