//! The operators whose meaning in Python is not simply one of the library's.

use dashu_int::ops::BitTest;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyValueError, PyZeroDivisionError};
use pyo3::prelude::*;
use towerdb::{ErrorKind, IBig, Number, Numbers, Result};

use crate::convert::{Operand, to_int};
use crate::errors::exception;
use crate::number::PyNumber;
use crate::work::{attempt, compute};

/// The modulus of `hash` for an `int`.
const HASH_MODULUS: i64 = if cfg!(target_pointer_width = "64") { (1 << 61) - 1 } else { (1 << 31) - 1 };
/// No `int` has this many bits.
const BEYOND_ANY_INT: i64 = 1 << 44;

/// Runs what is undefined, among other things, if `divisor` is 0.
#[inline]
pub fn divide<T: Send>(py: Python, divisor: &Number, work: impl Fn(Numbers) -> Result<T> + Sync) -> PyResult<T> {
    attempt(py, work)?.or_else(|error| {
        let by_zero = error.kind() == ErrorKind::Undefined && compute(py, |numbers| numbers.sign(divisor))?.is_eq();
        Err(if by_zero { PyZeroDivisionError::new_err("division by zero") } else { exception(error) })
    })
}

/// An `int` if the modulus is one.
#[inline]
pub fn remainder<'py>(py: Python<'py>, x: &Number, modulus: &Operand) -> PyResult<Bound<'py, PyAny>> {
    like(py, divide(py, &modulus.value, |numbers| numbers.modulo(x, &modulus.value))?, modulus)
}

#[inline]
fn like<'py>(py: Python<'py>, rest: Number, modulus: &Operand) -> PyResult<Bound<'py, PyAny>> {
    if modulus.is_int { to_int(py, &rest) } else { PyNumber::from(rest).into_bound_py_any(py) }
}

pub fn divmod<'py>(py: Python<'py>, x: &Number, y: &Operand) -> PyResult<(PyNumber, Bound<'py, PyAny>)> {
    Ok((divide(py, &y.value, |numbers| numbers.div_floor(x, &y.value))?.into(), remainder(py, x, y)?))
}

pub fn power<'py>(py: Python<'py>, x: &Number, y: &Number, modulus: Option<Operand>) -> PyResult<Bound<'py, PyAny>> {
    let Some(modulus) = modulus else {
        return PyNumber::from(divide(py, x, |numbers| numbers.pow(x, y))?).into_bound_py_any(py);
    };
    // As for an `int`, no inverse and a modulus of 0 are a `ValueError`.
    let rest = attempt(py, |numbers| numbers.pow_mod(x, y, &modulus.value))?.map_err(|error| match error.kind() {
        ErrorKind::Undefined => PyValueError::new_err(error.to_string()),
        _ => exception(error),
    })?;
    like(py, rest, &modulus)
}

pub fn shift(py: Python, count: &Number, work: impl Fn(Numbers) -> Result<Number> + Sync) -> PyResult<PyNumber> {
    let shifted = compute(py, |numbers| numbers.sign(count)?.is_ge().then(|| work(numbers)).transpose())?;
    shifted.map(PyNumber::from).ok_or_else(|| PyValueError::new_err("negative shift count"))
}

/// `x & y`. Only the shorter one is written out, and says how many bits of the other matter.
pub fn and(numbers: Numbers, x: &Number, y: &Number) -> Result<Number> {
    let is_shorter = numbers.compare(&numbers.abs(x)?, &numbers.abs(y)?)?.is_le();
    let (mask, other) = if is_shorter { (numbers.to_bignum(x)?, y) } else { (numbers.to_bignum(y)?, x) };
    let low = numbers.to_bignum(&numbers.modulo(other, &(IBig::ONE << (mask.bit_len() + 1)).into())?)?;
    if mask < IBig::ZERO { numbers.sub(other, &(low & !mask).into()) } else { Ok((low & mask).into()) }
}

/// `x + y - times * (x & y)`, which is `x | y` for 1 and `x ^ y` for 2.
pub fn without_common_bits(numbers: Numbers, x: &Number, y: &Number, times: i64) -> Result<Number> {
    numbers.sub(&numbers.add(x, y)?, &numbers.mul(&and(numbers, x, y)?, &times.into())?)
}

/// That of the equal `int`, if there can be one. Its modulus would leave only 61 values for all towers of 2s.
///
/// The last try has the default limits. Where even those refuse the residue, as for `(10^9)!`, it is the library's hash.
pub fn hash(numbers: Numbers, x: &Number, is_last_try: bool) -> Result<isize> {
    match hash_of_int(numbers, x) {
        Ok(Some(hash)) => Ok(hash),
        Err(error) if !(is_last_try && matches!(error.kind(), ErrorKind::Limit(_) | ErrorKind::Undecided)) => {
            Err(error)
        }
        _ => Ok((numbers.hash(x)? >> 1) as isize),
    }
}

fn hash_of_int(numbers: Numbers, x: &Number) -> Result<Option<isize>> {
    let word = numbers.to_i64(x)?.map(Number::from);
    let size = numbers.abs(word.as_ref().unwrap_or(x))?;
    let beyond = || numbers.shl(&Number::ONE, &BEYOND_ANY_INT.into());
    if word.is_none() && numbers.compare(&size, &beyond()?)?.is_ge() {
        return Ok(None);
    }
    let rest = numbers.to_i64(&numbers.modulo(&size, &HASH_MODULUS.into())?)?.unwrap_or_default();
    Ok(Some(match rest * numbers.sign(x)? as i64 {
        -1 => -2,
        hash => hash as isize,
    }))
}

/// To so many decimal places, and a tie to the even multiple, as an `int` is rounded.
pub fn round(numbers: Numbers, x: &Number, places: &Number) -> Result<Number> {
    if numbers.sign(places)?.is_ge() {
        return Ok(x.clone());
    }
    let (unit, two) = (numbers.pow(&10.into(), &numbers.neg(places)?)?, Number::from(2));
    let raised = numbers.add(x, &numbers.div_exact(&unit, &two)?)?;
    let is_tie_to_odd = numbers.equal(&numbers.modulo(&raised, &numbers.mul(&unit, &two)?)?, &unit)?;
    numbers.sub(&raised, &if is_tie_to_odd { unit } else { numbers.modulo(&raised, &unit)? })
}
