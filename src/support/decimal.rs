//! Long bignums in decimal, in pieces, so that threads share the work and an interrupt is noticed.

use std::f64::consts::{LOG2_10, LOG10_2};
use std::sync::Arc;

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use rayon::prelude::*;

use super::divisor::Divisor;
use crate::Result;
use crate::budget::{Meter, dense_work, words};

/// Digits in a piece that dashu writes in one call.
const PIECE_DIGITS: usize = 1 << 16;

pub(crate) fn digits(meter: &mut Meter, value: &IBig) -> Result<String> {
    let length = (value.bit_len() as f64 * LOG10_2) as usize + 1;
    if length <= PIECE_DIGITS {
        return Ok(value.to_string());
    }
    let halvings = length.div_ceil(PIECE_DIGITS).next_power_of_two().ilog2();
    let width = length.div_ceil(1 << halvings);
    // A power of 10 is one of 5 and a shift, and the shorter divisor is quicker.
    let mut fives = vec![UBig::from(5u8).pow(width)];
    for _ in 1..halvings {
        meter.checkpoint()?;
        fives.push(fives[fives.len() - 1].sqr());
    }
    let (mut pieces, meter) = (vec![value.unsigned_abs()], &*meter);
    // Printing is bounded by the limit on digits, not by that on work.
    let prepare = |(level, five): (usize, UBig)| {
        let (work, quotient_bits) = (dense_work(words(five.bit_len())), ((width << level) as f64 * LOG2_10) as usize);
        meter.uncounted_step::<(), _, 0>(work, [], move |[]| Arc::new(Divisor::new(five, quotient_bits)))
    };
    let fives: Vec<_> = fives.into_par_iter().enumerate().with_max_len(1).map(prepare).collect::<Result<_>>()?;
    for (level, five) in fives.iter().enumerate().rev() {
        let halve = |piece: UBig| {
            meter.check_interrupt()?;
            let (work, (low, high)) = (dense_work(words(piece.bit_len())), piece.split_bits(width << level));
            let (high, middle) = meter.uncounted_step(work, [five], |[five]| five.div_rem(high))?;
            Ok([high, (middle << (width << level)) + low])
        };
        pieces = pieces.into_par_iter().map(halve).collect::<Result<Vec<_>>>()?.into_flattened();
    }
    let write = |piece: &UBig| {
        let text = meter.check_interrupt().map(|()| piece.to_string())?;
        Ok("0".repeat(width - text.len()) + &text)
    };
    let text: String = pieces.par_iter().map(write).collect::<Result<_>>()?;
    Ok([if *value < IBig::ZERO { "-" } else { "" }, text.trim_start_matches('0')].concat())
}
