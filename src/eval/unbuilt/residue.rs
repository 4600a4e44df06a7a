//! Residues of numbers that have no circuit.

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use hashbrown::HashMap;

use super::{Form, Number, Unbuilt};
use crate::int::{Calc, Carmichael};
use crate::{Error, ErrorKind, Int, Result};

/// Steps that looking up or filing one residue counts for.
const STEPS_PER_REQUEST: u64 = 16;

/// `x` modulo `modulus`, from 0 up.
pub(in crate::eval) fn residue(calc: &mut Calc, x: &Number, modulus: &UBig) -> Result<UBig> {
    let mut solver = Solver { calc, chain: Carmichael::default(), known: HashMap::new(), wanted: Vec::new() };
    loop {
        if let Some(answer) = solver.ask(x, modulus)? {
            return Ok(answer);
        }
        while let Some((number, modulus)) = solver.wanted.last().cloned() {
            let key = (number.identity(), modulus);
            if solver.known.contains_key(&key) {
                solver.wanted.pop();
            } else if let Some(answer) = solver.attempt(number, &key.1)? {
                solver.known.insert(key, answer);
            }
        }
    }
}

/// Works through a stack of wanted residues. An attempt that lacks some puts them on top, and is made again.
struct Solver<'c, 'l, 'n> {
    calc: &'c mut Calc<'l>,
    chain: Carmichael,
    known: HashMap<(*const Unbuilt, UBig), UBig>,
    wanted: Vec<(&'n Unbuilt, UBig)>,
}

impl<'n> Solver<'_, '_, 'n> {
    fn ask(&mut self, x: &'n Number, modulus: &UBig) -> Result<Option<UBig>> {
        self.calc.charge(STEPS_PER_REQUEST + modulus.bit_len() as u64 / 64)?;
        match x {
            _ if modulus.is_one() => Ok(Some(UBig::ZERO)),
            Number::Built(x) => self.calc.residue(x, modulus, &mut self.chain).map(Some),
            Number::Unbuilt(x) => {
                let known = self.known.get(&(x.identity(), modulus.clone())).cloned();
                if known.is_none() {
                    self.wanted.push((x, modulus.clone()));
                }
                Ok(known)
            }
        }
    }

    fn attempt(&mut self, number: &'n Unbuilt, modulus: &UBig) -> Result<Option<UBig>> {
        let [x, y] = &number.operands;
        let combine = match &number.form {
            Form::Sum => |x, y| x + y,
            Form::Difference => |x, y| x - y,
            Form::Product => |x: IBig, y: IBig| x * y,
            Form::Quotient { divisor, .. } => return self.quotient(x, divisor, modulus),
            Form::Power => return self.power(x, y, modulus),
            Form::Tower(height) => return self.tower(x, *height, modulus),
        };
        let (Some(x), Some(y)) = (self.ask(x, modulus)?, self.ask(y, modulus)?) else { return Ok(None) };
        self.calc.reduce_bignum(combine(x.into(), y.into()), modulus).map(Some)
    }

    /// The floor of `x / d` modulo `m` depends only on `x` modulo `m * d`.
    fn quotient(&mut self, x: &'n Number, divisor: &IBig, modulus: &UBig) -> Result<Option<UBig>> {
        let size = divisor.unsigned_abs();
        let wider = modulus * &size;
        let Some(rest) = self.ask(x, &wider)? else { return Ok(None) };
        let rest = self.calc.reduce_bignum(rest * divisor.signum(), &wider)?;
        Ok(Some(rest / size))
    }

    fn power(&mut self, x: &'n Number, exponent: &'n Number, modulus: &UBig) -> Result<Option<UBig>> {
        let Some(x) = self.ask(x, modulus)? else { return Ok(None) };
        if x <= UBig::ONE {
            return Ok(Some(x));
        }
        let built = exponent.built();
        let period = match built {
            Some(exponent) if self.calc.is_short_exponent(exponent, modulus) => {
                return self.plain_power(&x, exponent, modulus);
            }
            _ => self.chain.period(self.calc, modulus),
        };
        let period = match (period, built) {
            (Err(error), Some(exponent))
                if error.kind() == ErrorKind::Undecided && self.calc.is_writable_exponent(exponent) =>
            {
                return self.plain_power(&x, exponent, modulus);
            }
            (period, _) => period?,
        };
        if !exponent.size().reaches(modulus.bit_len() as f64) {
            return Err(Error::undecided("the size of an exponent cannot be decided, and its residue depends on that"));
        }
        let Some(exponent) = self.ask(exponent, &period)? else { return Ok(None) };
        self.chain.power(self.calc, &x, &exponent, modulus).map(Some)
    }

    fn plain_power(&mut self, x: &UBig, exponent: &Int, modulus: &UBig) -> Result<Option<UBig>> {
        let exponent = self.calc.expand(exponent)?.unsigned_abs();
        self.calc.pow_mod(x, &exponent, modulus).map(Some)
    }

    /// Goes down the tower and the Carmichael chain together, until the modulus is 1 or what is left of the
    /// tower can be written out. The chain is short, so the height hardly matters.
    fn tower(&mut self, x: &'n Number, height: u64, modulus: &UBig) -> Result<Option<UBig>> {
        let (mut levels, mut modulus) = (Vec::new(), modulus.clone());
        let mut answer = loop {
            let Some(x_residue) = self.ask(x, &modulus)? else { return Ok(None) };
            if x_residue <= UBig::ONE {
                break x_residue;
            }
            if let Some(exponent) = self.short_tower(x, height - levels.len() as u64 - 1, &modulus)? {
                break self.calc.pow_mod(&x_residue, &exponent, &modulus)?;
            }
            let period = self.chain.period(self.calc, &modulus)?;
            levels.push((x_residue, std::mem::replace(&mut modulus, period)));
        };
        for (x, modulus) in levels.iter().rev() {
            answer = self.chain.power(self.calc, x, &answer, modulus)?;
        }
        Ok(Some(answer))
    }

    /// `x^^height` if it is short enough to use as it is. Otherwise it is above `2^62`.
    fn short_tower(&mut self, x: &Number, height: u64, modulus: &UBig) -> Result<Option<UBig>> {
        let most_bits = if modulus.bit_len() > 64 { f64::from(1 << 17) } else { 128.0 };
        let mut tower = UBig::ONE;
        if height > 5 {
            return Ok(None);
        }
        for _ in 0..height {
            let (Some(x), Ok(exponent)) = (x.built(), u32::try_from(&tower)) else { return Ok(None) };
            if x.bits() * f64::from(exponent) > most_bits {
                return Ok(None);
            }
            tower = self.calc.expand(x)?.unsigned_abs().pow(exponent as usize);
        }
        Ok(Some(tower))
    }
}
