//! The operators and functions of the language. Each is one row of the table here.

use crate::number::Arithmetic;
use crate::{Base, Error, Number, Result};

/// A guess at the work of an operation, by which a statement is spread over threads.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    Light,
    Medium,
    Heavy,
}

/// How the arguments of a call become operands.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Arguments {
    /// There is one for each parameter.
    Fixed,
    /// There may be more than two, which are taken from the left: `min(a, b, c)` is `min(min(a, b), c)`.
    Folded,
    /// The last may be left out, and is then the statement's base.
    WithBase,
}

/// An operator or a function of the language.
///
/// ```
/// let gcd = towerdb::Builtin::functions().find(|function| function.name() == "gcd").unwrap();
/// assert_eq!(gcd.signature(), "gcd(x, y, ...)");
/// ```
pub struct Builtin {
    pub(crate) operation: Operation,
    /// Stands for it in stored memo keys and functions, so it never changes.
    pub(crate) key: &'static str,
    /// What it is called by, in any letter case. An operator may have no name.
    pub(crate) names: &'static [&'static str],
    pub(crate) parameters: &'static [&'static str],
    pub(crate) arguments: Arguments,
    pub(crate) effort: Effort,
    help: &'static str,
    evaluate: fn(&mut Arithmetic, &[Number]) -> Result<Number>,
}

/// Makes the enum of all operations and their table, in one order.
macro_rules! table {
    ($(
        $operation:ident $key:literal $names:tt $arguments:ident $effort:ident $help:literal
        |$arithmetic:ident, $($operand:ident),+| $value:expr;
    )*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Operation {
            $($operation),*
        }

        pub(crate) const BUILTINS: &[Builtin] = &[$(Builtin {
            operation: Operation::$operation,
            key: $key,
            names: &$names,
            parameters: &[$(stringify!($operand)),+],
            arguments: Arguments::$arguments,
            effort: Effort::$effort,
            help: $help,
            evaluate: |$arithmetic, operands| {
                let [$($operand),+] = operands else { unreachable!("there is an operand for each parameter") };
                $value
            },
        }),*];
    };
}

table! {
    Negate "negate" [] Fixed Light "`-x`"
        |arithmetic, x| arithmetic.neg(x);
    Add "+" [] Fixed Light "`x + y`"
        |arithmetic, x, y| arithmetic.add(x, y);
    Subtract "-" [] Fixed Light "`x - y`"
        |arithmetic, x, y| arithmetic.sub(x, y);
    Multiply "*" [] Fixed Medium "`x * y`"
        |arithmetic, x, y| arithmetic.mul(x, y);
    Divide "/" [] Fixed Medium "`x / y`"
        |arithmetic, x, y| arithmetic.div_exact(x, y);
    FloorDivide "//" [] Fixed Medium "`x // y`"
        |arithmetic, x, y| arithmetic.div_floor(x, y);
    ShiftLeft "<<" [] Fixed Light "`x << y`"
        |arithmetic, x, y| arithmetic.shl(x, y);
    ShiftRight ">>" [] Fixed Light "`x >> y`"
        |arithmetic, x, y| arithmetic.shr(x, y);
    Scale "scale" [] Fixed Heavy "`x * b^y`, the paper's operation, which may be an integer where `b^y` is not"
        |arithmetic, x, b, y| arithmetic.scale(x, b, y);
    Sign "sign" ["sign"] Fixed Light "-1, 0 or 1"
        |arithmetic, x| arithmetic.sign(x).map(|sign| Number::small(sign as i64));
    Abs "abs" ["abs"] Fixed Light "the absolute value"
        |arithmetic, x| arithmetic.abs(x);
    Min "min" ["min"] Folded Light "the least"
        |arithmetic, x, y| Ok(if arithmetic.compare(x, y)?.is_le() { x } else { y }.clone());
    Max "max" ["max"] Folded Light "the greatest"
        |arithmetic, x, y| Ok(if arithmetic.compare(x, y)?.is_ge() { x } else { y }.clone());
    Gcd "gcd" ["gcd"] Folded Medium "the greatest common divisor"
        |arithmetic, x, y| arithmetic.gcd(x, y);
    Modulo "%" ["mod"] Fixed Medium "`x mod m`"
        |arithmetic, x, m| arithmetic.rem(x, m);
    Power "^" ["pow", "Power"] Fixed Heavy "`a^n`"
        |arithmetic, a, n| arithmetic.pow(a, n);
    PowerMod "pow mod" ["pow", "PowerMod"] Fixed Heavy "`a^n` modulo `m`, where a negative `n` takes the inverse"
        |arithmetic, a, n, m| arithmetic.pow_mod(a, n, m);
    Factorial "!" ["factorial"] Fixed Medium "`n!`"
        |arithmetic, n| arithmetic.factorial(n);
    Log "ilog in" ["ilog"] WithBase Medium "the floor of the logarithm in base `b`; undefined unless `x > 0` and `b > 1`"
        |arithmetic, x, b| arithmetic.ilog(x, b);
    Valuation "valuation in" ["valuation"] WithBase Medium "how often `b` divides `x`; undefined for 0"
        |arithmetic, x, b| arithmetic.valuation(x, b);
    Height "height" ["height"] Fixed Medium "the greatest `h` with `b^^h <= x`"
        |arithmetic, x, b| arithmetic.height(x, b);
    Digits "digits" ["digits"] Fixed Heavy "the number of decimal digits of `abs(x)`"
        |arithmetic, x| arithmetic.digits(x);
    Leading "leading" ["leading"] Fixed Heavy "the first `k` decimal digits, or all if there are fewer; undefined unless `k > 0`"
        |arithmetic, x, k| arithmetic.leading_digits(x, k);
    Terms "terms in" ["terms"] WithBase Medium "the marked vertices of the normal circuit in base `b`; 0 for 0"
        |arithmetic, x, b| arithmetic.count_in_circuit(x, b, "`terms`", |calc, circuit| calc.terms(circuit));
    Vertices "vertices in" ["vertices"] WithBase Medium "all vertices of that circuit, with the zero vertex"
        |arithmetic, x, b| arithmetic.count_in_circuit(x, b, "`vertices`", |calc, circuit| calc.vertices(circuit));
    Arrows "^^" ["arrows"] Fixed Heavy "`a` with `n` of Knuth's arrows to `b`; with none it is a product"
        |arithmetic, a, n, b| arithmetic.arrows(a, n, b);
    Ackermann "ackermann" ["ackermann"] Fixed Heavy "Ackermann's function, which is `arrows(2, m - 2, n + 3) - 3` from `m = 2` on"
        |arithmetic, m, n| arithmetic.ackermann(m, n);
    Binomial "binomial" ["binomial"] Fixed Heavy "`n` choose `k`, for an `n` of any sign; 0 if `k < 0`"
        |arithmetic, n, k| arithmetic.binomial(n, k);
    Fibonacci "fibonacci" ["fibonacci"] Fixed Medium "the `n`th Fibonacci number, which is 0 for 0 and 1 for 1"
        |arithmetic, n| arithmetic.fibonacci(n);
    Primorial "primorial" ["primorial"] Fixed Heavy "the product of the primes up to `n`"
        |arithmetic, n| arithmetic.primorial(n);
    SquareRoot "isqrt" ["isqrt"] Fixed Heavy "the floor of the square root"
        |arithmetic, x| arithmetic.isqrt(x);
    BitLength "bit_length" ["bit_length"] Fixed Medium "the number of binary digits of `abs(x)`; 0 for 0"
        |arithmetic, x| arithmetic.bit_length(x);
    Divides "divides" [] Fixed Medium "1 if `a ∣ b`, and otherwise 0"
        |arithmetic, a, b| arithmetic.divides(a, b).map(|divides| Number::small(divides.into()));
}

impl Operation {
    /// Whether its name always means it. A user's function may take the name of any other, so that adding a row
    /// changes no statement that was answered before.
    pub fn is_reserved(self) -> bool {
        self as usize <= Self::Vertices as usize
    }

    #[inline]
    pub fn builtin(self) -> &'static Builtin {
        &BUILTINS[self as usize]
    }

    #[inline]
    pub fn arity(self) -> usize {
        self.builtin().parameters.len()
    }
}

impl Builtin {
    /// Those that are called by a name. Two may share one if they take different numbers of arguments.
    pub fn functions() -> impl Iterator<Item = &'static Self> + Clone {
        BUILTINS.iter().filter(|builtin| !builtin.names.is_empty())
    }

    /// Its usual name.
    pub fn name(&self) -> &'static str {
        self.names.first().unwrap_or(&self.key)
    }

    /// A call of it, such as `ilog(x, b)`.
    pub fn signature(&self) -> String {
        let more = if self.arguments == Arguments::Folded { ", ..." } else { "" };
        format!("{}({}{more})", self.name(), self.parameters.join(", "))
    }

    /// Its value, in a few words.
    pub fn help(&self) -> &'static str {
        self.help
    }
}

impl std::fmt::Debug for Builtin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.signature())
    }
}

impl Arithmetic<'_> {
    /// The value of an operation, given an operand for each of its parameters.
    pub fn apply(&mut self, operation: Operation, operands: &[Number]) -> Result<Number> {
        (operation.builtin().evaluate)(self, operands)
    }

    /// What `count` makes of the circuit of `x`. `user` is the function that needs the circuit.
    fn count_in_circuit(
        &mut self,
        x: &Number,
        base: &Number,
        user: &str,
        count: fn(&mut crate::int::Calc, &crate::Int) -> Result<u64>,
    ) -> Result<Number> {
        let base = self.word(base)?.and_then(|base| Base::new(base.try_into().ok()?).ok());
        let base = base.ok_or_else(|| Error::undefined("the base of a circuit is from 2 to 65536"))?;
        let circuit = self.circuit(x, base).map_err(|error| error.lacking_circuit(user, "`height`"))?;
        count(self.calc.in_base(base), &circuit).map(Number::from)
    }
}
