//! The functions of the language, by name.

use super::{Binary, Op, Unary, closest};
use crate::error::quoted;

pub(super) struct Function {
    pub name: &'static str,
    /// What it does with one argument, with two and with three.
    ops: [Option<Op>; 3],
    /// Whether it takes any number of arguments from two up, by folding them.
    pub folds: bool,
}

const fn unary(name: &'static str, op: Unary) -> Function {
    Function { name, ops: [Some(Op::Unary(op)), None, None], folds: false }
}

const fn binary(name: &'static str, op: Binary) -> Function {
    Function { name, ops: [None, Some(Op::Binary(op)), None], folds: false }
}

const FUNCTIONS: [Function; 17] = [
    unary("sign", Unary::Sign),
    unary("abs", Unary::Abs),
    Function { name: "ilog", ops: [Some(Op::Unary(Unary::Ilog)), Some(Op::Binary(Binary::Log)), None], folds: false },
    Function {
        name: "valuation",
        ops: [Some(Op::Unary(Unary::Valuation)), Some(Op::Binary(Binary::Multiplicity)), None],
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
    Function { name: "pow", ops: [None, Some(Op::Binary(Binary::Power)), Some(Op::PowerMod)], folds: false },
    binary("Power", Binary::Power),
    Function { name: "PowerMod", ops: [None, None, Some(Op::PowerMod)], folds: false },
];

/// Functions of other tools, and what to write for them. None gets a suggestion for its spelling alone.
const FOREIGN: [(&str, &str); 14] = [
    ("log10 lg", "`ilog(x, 10)` is its floor, and `digits(x)` counts the digits"),
    ("log2", "`ilog(x, 2)` is its floor"),
    ("log ln logint", "only integers are read, and `ilog(x, b)` is the floor of the logarithm in base `b`"),
    ("ackermann ack", "for `m` from 3 on, `A(m, n)` is `2↑^{k}(n + 3) - 3` with `k = m - 2` in digits"),
    ("tetrate tetration tet tower hyper arrow knuth", "write `a^^n` for a tower, and `a↑^{k}n` for `k` arrows"),
    ("slog", "`height(x, b)` is the greatest `h` with `b^^h <= x`"),
    ("lcm", "write `a / gcd(a, b) * b`"),
    ("binomial binom choose comb", "write `n! / (k! * (n - k)!)`"),
    ("floor lfloor quotient div", "`a // b` is the floor of a quotient"),
    ("ceil ceiling lceil", "`-(-a // b)` is the ceiling of a quotient"),
    ("lift", "`Mod(a, m)` is an integer already; write `pow(a, n, m)` for a power of it"),
    ("powmod modpow modexp", "write `pow(a, n, m)`"),
    ("len length integerlength", "`digits(x)` counts the decimal digits"),
    ("sqrt isqrt exp sin sinh cos tan asin sinc sigma sum prod mean det rad ord arg pi round", "it has no counterpart"),
];

/// What to write in place of another tool's function.
pub(super) fn advice_on(name: &str) -> Option<&'static str> {
    FOREIGN
        .iter()
        .find(|(names, _)| names.split(' ').any(|known| known.eq_ignore_ascii_case(name)))
        .map(|entry| entry.1)
}

impl Function {
    /// The operation for so many arguments, or else what to tell the user.
    pub fn op(&self, arguments: u32) -> Result<Op, String> {
        self.ops.get(arguments as usize - 1).copied().flatten().ok_or_else(|| {
            let count = match (self.ops.map(|op| op.is_some()), self.folds) {
                (_, true) => "two arguments or more",
                ([true, true, _], _) => "one argument or two",
                ([true, ..], _) => "one argument",
                ([_, true, true], _) => "two arguments or three",
                ([.., true], _) => "three arguments",
                _ => "two arguments",
            };
            format!("`{}` takes {count}", self.name)
        })
    }

    /// The function of this name in any letter case, or else what to tell the user.
    pub fn named(name: &str) -> Result<&'static Self, String> {
        let names = FUNCTIONS.map(|function| function.name);
        FUNCTIONS.iter().find(|function| function.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            // A short name is as likely to be another function as a slip.
            match (advice_on(name), closest(name, names).filter(|_| name.len() > 3)) {
                (Some(advice), _) => format!("{} is not a function: {advice}", quoted(name)),
                (_, Some(function)) => format!("{} is not a function: did you mean `{function}`?", quoted(name)),
                _ => format!(
                    "{} is not a function: write `*` for a product, or use one of {}",
                    quoted(name),
                    names.join(", ")
                ),
            }
        })
    }
}
