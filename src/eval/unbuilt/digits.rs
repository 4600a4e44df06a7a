//! The length and the first digits of numbers that have no circuit.

use dashu_int::ops::UnsignedAbs;
use hashbrown::HashMap;

use super::{Form, Number, Unbuilt};
use crate::int::{Calc, Enclosure, Leading};
use crate::{Error, Int, Limit, Result};

/// Bits in the longest base whose powers are enclosed from its exact value.
const SHORT_BASE: f64 = 1024.0;

/// The length of `|x|` in decimal, and its first `count` digits.
pub(in crate::eval) fn leading(calc: &mut Calc, x: &Number, count: usize) -> Result<Leading> {
    match x {
        Number::Built(x) => calc.leading(x, count),
        Number::Unbuilt(x) => calc.leading_by_bounds(count, |calc, precision| enclose(calc, x, precision)),
    }
}

fn enclose(calc: &mut Calc, root: &Unbuilt, precision: usize) -> Result<Enclosure> {
    let (mut known, mut pending) = (HashMap::<*const Unbuilt, Enclosure>::new(), vec![root]);
    while let Some(&number) = pending.last() {
        let needed = if matches!(number.form, Form::Power | Form::Tower(_)) { 1 } else { 2 };
        let missing = number.operands[..needed].iter().find_map(|operand| match operand {
            Number::Unbuilt(operand) if !known.contains_key(&operand.identity()) => Some(&**operand),
            _ => None,
        });
        if let Some(operand) = missing {
            pending.push(operand);
            continue;
        }
        let of = |calc: &mut Calc, operand: &Number| match operand {
            Number::Built(operand) => Enclosure::of(calc, operand, precision),
            Number::Unbuilt(operand) => Ok(known[&operand.identity()].clone()),
        };
        let [x, y] = &number.operands;
        let enclosure = match &number.form {
            Form::Sum => of(calc, x).and_then(|x| of(calc, y)?.add(calc, &x))?,
            Form::Difference => of(calc, x).and_then(|x| of(calc, y)?.neg().add(calc, &x))?,
            Form::Product => of(calc, x).and_then(|x| of(calc, y)?.mul(calc, &x))?,
            Form::Quotient { divisor, exact: true } => of(calc, x)?.div(calc, divisor)?,
            Form::Quotient { divisor, exact: false } => {
                let dropped = Enclosure::fraction(calc, precision)?;
                of(calc, x)?.div(calc, divisor)?.add(calc, &dropped)?
            }
            Form::Power | Form::Tower(_) => {
                let exponent = exponent(calc, number)?;
                match x.built().filter(|x| x.bits() <= SHORT_BASE) {
                    Some(x) => {
                        let size = calc.expand(x)?.unsigned_abs();
                        let power = Enclosure::power(calc, &size, &exponent, precision)?;
                        if x.is_negative() && calc.is_odd(&exponent)? { power.neg() } else { power }
                    }
                    None => {
                        calc.expand(&exponent).and_then(|exponent| of(calc, x)?.pow(calc, &exponent.unsigned_abs()))?
                    }
                }
            }
        };
        known.insert(number.identity(), enclosure);
        pending.pop();
    }
    Ok(known[&root.identity()].clone())
}

/// The exponent of a power or a tower. It is about as long as the answer, so it has to be built.
fn exponent(calc: &mut Calc, number: &Unbuilt) -> Result<Int> {
    let too_long = calc.limits.exceeded(Limit::Digits);
    match (&number.form, &number.operands) {
        (Form::Tower(height @ ..=6), [Number::Built(x), _]) => {
            calc.arrows(x, 2, &Int::from(height - 1)).map_err(|_| too_long)
        }
        (Form::Tower(_), _) => Err(too_long),
        (_, [_, Number::Built(exponent)]) => Ok(exponent.clone()),
        (_, [_, Number::Unbuilt(exponent)]) => Err(Error::clone(&exponent.refusal)),
    }
}
