//! The magnitude of a number, for people.

use crate::number::{Arithmetic, ByForm, Repr};
use crate::real::{Magnitude, Rough, Round};
use crate::{Number, Result};

impl Arithmetic<'_> {
    /// A rough size that starts with `~`, or the value itself if it fits a word.
    pub fn approx(&mut self, x: &Number) -> Result<String> {
        if let Some(word) = self.word(x)? {
            return Ok(word.to_string());
        }
        let sign = if self.sign(x)?.is_lt() { "-" } else { "" };
        Ok(format!("~{sign}{}", self.rough(x)?))
    }

    pub fn rough(&mut self, x: &Number) -> Result<Rough> {
        match &x.0 {
            Repr::Int(x) => Ok(Rough::of(Magnitude::of(x, Round::Up))),
            Repr::Big(x) => Ok(Rough::of(Magnitude::of_bignum(x, Round::Up))),
            Repr::Sum(_) => self.ask(ByForm(x.clone()), |this, ByForm(x)| this.rough_sum(x)),
        }
    }

    fn rough_sum(&mut self, x: &Number) -> Result<Rough> {
        let size = self.tight_size(x)?;
        if !size.low.is_vast() {
            return Ok(Rough::of(if x.as_sum().is_some() { size.low.toward(size.high) } else { size.high }));
        }
        // Beside a vast arrow, no power shows. So where no terms cancel, the greatest part of any will do.
        let monomials = match x.as_sum().filter(|_| x.size().sign.is_some()) {
            Some(sum) => sum.terms().iter().map(|term| term.monomial.clone()).collect(),
            None => vec![self.leading(x)?.monomial],
        };
        let mut greatest = None;
        for factor in monomials.iter().flat_map(|monomial| monomial.factors()) {
            for operand in factor.atom.operands().take(1).chain([&factor.exponent]).filter(|x| x.size().high.is_vast())
            {
                greatest = Some(self.rough(operand)?.max(greatest.unwrap_or(Rough::of(size.low))));
            }
            if factor.atom.log2().high.is_vast()
                && let Some(own) = factor.atom.rough(self)?
            {
                greatest = Some(own.max(greatest.unwrap_or(Rough::of(size.low))));
            }
        }
        Ok(greatest.unwrap_or(Rough::of(size.low)))
    }
}
