//! Number literals: decimal, `0x`, `0b`, `0o`, with `_` between digits, in LaTeX's groups, and `1e100`.

use std::borrow::Cow;

use dashu_int::IBig;

use crate::{Error, Limit, Limits, Result};

/// What LaTeX puts before each group of three digits.
const GROUP_MARKS: [&str; 2] = ["\\,", "{,}"];

/// `digits * 10^exponent`.
pub(super) struct Literal {
    pub digits: IBig,
    pub exponent: Option<IBig>,
    /// The byte after it.
    pub end: usize,
}

/// Reads the literal that starts with a digit at `start`.
pub(super) fn read(text: &str, start: usize, limits: &Limits) -> Result<Literal> {
    let bytes = text.as_bytes();
    let is_digit = |at: usize, radix: u32| bytes.get(at).is_some_and(|&byte| char::from(byte).is_digit(radix));
    let digits_end = |mut at: usize, radix: u32| {
        while is_digit(at, radix) || (bytes.get(at) == Some(&b'_') && is_digit(at + 1, radix)) {
            at += 1;
        }
        at
    };
    let value = |digits: &str, radix: u32| {
        limits.check(Limit::Digits, digits.len() as u64).map_err(|error| error.at(start))?;
        IBig::from_str_radix(digits, radix).map_err(|_| Error::syntax(start, "this is not a number"))
    };

    let radix = match bytes.get(start..start + 2) {
        Some(b"0x" | b"0X") => 16,
        Some(b"0o" | b"0O") => 8,
        Some(b"0b" | b"0B") => 2,
        _ => 10,
    };
    if radix != 10 {
        let end = digits_end(start + 2, radix);
        if end == start + 2 || bytes.get(end).is_some_and(u8::is_ascii_alphanumeric) {
            return Err(Error::syntax(end, format!("`{}` needs digits in base {radix}", &text[start..start + 2])));
        }
        return Ok(Literal { digits: value(&text[start + 2..end], radix)?, exponent: None, end });
    }

    let mut point = digits_end(start, 10);
    let group_after = |end: usize| {
        let first = end + GROUP_MARKS.iter().find(|&mark| text[end..].starts_with(mark))?.len();
        (digits_end(first, 10) == first + 3 && is_digit(first + 1, 10)).then_some(first + 3)
    };
    while let Some(end) = group_after(point) {
        point = end;
    }
    let whole = GROUP_MARKS.iter().fold(Cow::from(&text[start..point]), |digits, mark| {
        if digits.contains(mark) { digits.replace(mark, "").into() } else { digits }
    });
    let has_point = bytes.get(point) == Some(&b'.');
    let mantissa_end = if has_point && is_digit(point + 1, 10) { digits_end(point + 1, 10) } else { point };
    let exponent_digits = mantissa_end + 1 + usize::from(matches!(bytes.get(mantissa_end + 1), Some(b'+' | b'-')));
    if !(matches!(bytes.get(mantissa_end), Some(b'e' | b'E')) && is_digit(exponent_digits, 10)) {
        if has_point {
            return Err(Error::syntax(
                point,
                "only integers are read: write a fraction as a quotient such as `5/2`, and thousands as `1000` or `1_000`",
            ));
        }
        return Ok(Literal { digits: value(&whole, 10)?, exponent: None, end: point });
    }
    let end = digits_end(exponent_digits, 10);
    let fraction = text[point..mantissa_end].trim_start_matches('.');
    let digits = value(&format!("{whole}{fraction}"), 10)?;
    let exponent = value(&text[mantissa_end + 1..end], 10)? - fraction.bytes().filter(u8::is_ascii_digit).count();
    Ok(Literal { digits, exponent: Some(exponent), end })
}
