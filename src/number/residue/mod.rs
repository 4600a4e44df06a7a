//! Residues, one prime power at a time.
//!
//! A sum modulo `m` needs its numerator modulo `m` times the denominator, and each exponent modulo a period of that.
//! So a modulus can grow on the way down. Deep nodes therefore keep their residues, with digits to spare.

mod short;

use std::sync::Arc;

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use crate::modular::{LONG_EXPONENT, Modulus, Parts, coprime_part, is_short_exponent};
use crate::number::sum::KeptResidue;
use crate::number::{Arithmetic, ByForm, Factor, Polynomial, Repr, Sum, SumNode, Term};
use crate::{ErrorKind, Int, Number, Result};

/// Digits that a chain may gain over its lowest level, where its first levels happen to have no denominators.
const DIGITS_GAINED: u32 = 16;

/// The modulus for a numerator, and the part of the denominator by which it is wider.
fn widened(modulus: &Modulus, denominator: &UBig) -> (Modulus, UBig) {
    if !modulus.is_prime {
        let shared = denominator / coprime_part(denominator, &modulus.value);
        return (Modulus::unfactored(&modulus.value * &shared), shared);
    }
    match denominator.clone().remove(&modulus.base).unwrap_or(0) {
        0 => (modulus.clone(), UBig::ONE),
        times => (modulus.with_power(modulus.power + times as u32), modulus.base.pow(times)),
    }
}

/// Whether the factor is a power of a multiple of the modulus's base.
fn shares_base(factor: &Factor, modulus: &Modulus) -> bool {
    factor.atom.integer().is_some_and(|n| n.is_multiple_of(&modulus.base))
}

impl Arithmetic<'_> {
    /// `x` modulo a positive number, from 0 up.
    pub fn residue(&mut self, x: &Number, modulus: &UBig) -> Result<UBig> {
        if let Some(value) = x.written() {
            return self.calc.reduce_bignum(value.into_owned(), modulus);
        }
        if let Ok(short) = modulus.try_into()
            && let Some(residue) = self.short_residue(x, short)?
        {
            return Ok(residue.unsigned_abs().into());
        }
        let parts = self.calc.parts(modulus)?;
        self.or_on_expansion(x, |this, x| this.by_parts(&parts, |this, part| this.residue_modulo(x, part)))
    }

    pub fn by_parts(
        &mut self,
        parts: &Parts,
        mut residue: impl FnMut(&mut Self, &Modulus) -> Result<UBig>,
    ) -> Result<UBig> {
        let mut joined = (UBig::ZERO, UBig::ONE);
        for part in parts {
            let next = residue(self, part)?;
            joined = self.calc.join(joined, next, &part.value)?;
        }
        Ok(joined.0)
    }

    /// Factors a modulus that nothing has needed the factors of so far, and goes on with its prime powers.
    pub fn by_primes(
        &mut self,
        modulus: &Modulus,
        residue: impl FnMut(&mut Self, &Modulus) -> Result<UBig>,
    ) -> Result<UBig> {
        let (tables, calc) = self.tables();
        let parts = tables.factors.prime_powers(calc, &modulus.value)?;
        self.by_parts(&parts, residue)
    }

    pub fn residue_modulo(&mut self, x: &Number, modulus: &Modulus) -> Result<UBig> {
        match &x.0 {
            Repr::Sum(Sum { node, offset }) => {
                let kept = node.kept().and_then(|kept| {
                    let known = kept.residue(&modulus.base)?;
                    (known.modulus.power >= modulus.power).then(|| known.value.clone())
                });
                let residue = kept.map_or_else(|| self.node_residue(node, modulus), Ok)?;
                self.calc.reduce_bignum(IBig::from(residue) + *offset, &modulus.value)
            }
            Repr::Int(circuit) if circuit.base().is_some() => self.circuit_residue(circuit, modulus),
            _ => self.residue(x, &modulus.value),
        }
    }

    /// That of a sum without its offset.
    fn node_residue(&mut self, node: &Arc<SumNode>, modulus: &Modulus) -> Result<UBig> {
        self.ask((Sum { node: Arc::clone(node), offset: 0 }, modulus.clone()), |this, (Sum { node, .. }, wanted)| {
            if !node.is_deep() || !wanted.is_prime {
                return this.polynomial_residue(node.polynomial(), wanted);
            }
            let Some((power, most_digits)) = this.digits_worth_keeping(node, wanted)? else {
                return this.polynomial_residue(node.polynomial(), wanted);
            };
            let modulus = wanted.with_power(power);
            let residue = this.polynomial_residue(node.polynomial(), &modulus)?;
            node.keep(|kept| kept.keep_residue(KeptResidue { modulus, value: residue.clone(), most_digits }));
            Ok(residue % &wanted.value)
        })
    }

    /// The circuits' own method is quickest, unless the modulus may be a high power of a prime, which makes each of its powers long.
    fn circuit_residue(&mut self, x: &Int, modulus: &Modulus) -> Result<UBig> {
        if (!modulus.is_prime || modulus.power > 1) && modulus.value.bit_len() > 128 && x.width() < 16 {
            return self.ask((ByForm(x.into()), modulus.clone()), |this, (ByForm(x), modulus)| {
                this.polynomial(x).and_then(|polynomial| this.polynomial_residue(&polynomial, modulus))
            });
        }
        let (tables, calc) = self.tables();
        calc.in_base(x.base().unwrap_or_default()).residue(x, &modulus.value, &mut tables.factors)
    }

    /// The power of the prime to which a deep node's residue is computed and kept, with the most that a level above
    /// may keep, or `None` if it takes no descent.
    ///
    /// The lowest deep node of a chain takes more digits than it is asked for, and each above it all that its
    /// exponents have. More at every level would be exponential, and at none quadratic. A descent costs over the cube
    /// of its digits, so for long ones a quarter more wastes least.
    fn digits_worth_keeping(&mut self, node: &SumNode, wanted: &Modulus) -> Result<Option<(u32, u32)>> {
        let (wider, _) = widened(wanted, &node.polynomial().denominator());
        let (needed, terms) = (wider.exponent_digits(), &node.polynomial().terms);
        let units =
            terms.iter().map(|term| term.monomial.factors()).filter(|all| !all.iter().any(|f| shares_base(f, wanted)));
        let (mut spare, mut most_digits, mut descends) = (None::<u32>, 0, false);
        for Factor { atom, exponent } in units.flatten() {
            descends |= needed > 0 || atom.integer().is_none();
            if let Some(below) =
                exponent.as_sum().filter(|sum| needed > 0 && sum.node.is_deep() && atom.integer().is_some())
            {
                self.residue_modulo(exponent, &wanted.with_power(needed))?;
                let digits = |known: &KeptResidue| (known.modulus.power, known.most_digits);
                let known = below.node.kept().and_then(|kept| kept.residue(&wanted.base).map(digits));
                // One long question must not make every later level as long, unless the chain will need the digits.
                let is_useful = needed > wanted.power || self.inquiry.is_nested();
                let (available, most) = known.filter(|_| is_useful).unwrap_or_default();
                let offered = available.saturating_sub(needed).min(most.saturating_sub(wanted.power));
                (spare, most_digits) = (Some(spare.map_or(offered, |spare| spare.min(offered))), most_digits.max(most));
            }
        }
        let is_lowest = node.polynomial().operands().all(|x| x.as_sum().is_none_or(|sum| !sum.node.is_deep()));
        let power = wanted.power + if is_lowest { wanted.power.min(16 + wanted.power / 4) } else { spare.unwrap_or(0) };
        Ok(descends.then_some((power, if is_lowest { power + DIGITS_GAINED } else { most_digits.max(power) })))
    }

    fn polynomial_residue(&mut self, polynomial: &Polynomial, modulus: &Modulus) -> Result<UBig> {
        let denominator = polynomial.denominator();
        let (wider, shared) = widened(modulus, &denominator);
        let numerator = |ratio: &dashu_ratio::RBig| ratio.numerator() * (&denominator / ratio.denominator());
        let mut sum = numerator(&polynomial.constant);
        // The terms of an expanded product share their factors.
        let mut known = (polynomial.terms.len() > 1 && wider.value.bit_len() > 128).then(HashMap::<_, UBig>::new);
        for Term { coefficient, monomial } in &polynomial.terms {
            let mut product = self.calc.reduce_bignum(numerator(coefficient), &wider.value)?;
            // A factor that makes the term vanish saves the descent into the others.
            let vanishing = monomial.factors().iter().filter(|factor| shares_base(factor, &wider));
            for factor in vanishing.chain(monomial.factors().iter().filter(|factor| !shares_base(factor, &wider))) {
                if product.is_zero() {
                    break;
                }
                let power = match known.as_mut().map(|known| known.entry(factor)) {
                    Some(Entry::Occupied(entry)) => entry.get().clone(),
                    Some(Entry::Vacant(entry)) => entry.insert(self.factor_residue(factor, &wider)?).clone(),
                    None => self.factor_residue(factor, &wider)?,
                };
                product = self.calc.reduce_bignum((product * power).into(), &wider.value)?;
            }
            sum += product;
        }
        let sum = self.calc.reduce_bignum(sum, &wider.value)?;
        self.calc.div_mod(sum / &shared, &(denominator / shared), &modulus.value)
    }

    fn factor_residue(&mut self, Factor { atom, exponent }: &Factor, modulus: &Modulus) -> Result<UBig> {
        self.atom_residue(atom, modulus).and_then(|base| self.power_residue(&base, exponent, modulus))
    }

    /// `x^exponent` for a residue `x` and a positive exponent.
    pub fn power_residue(&mut self, x: &UBig, exponent: &Number, modulus: &Modulus) -> Result<UBig> {
        if *x <= UBig::ONE || exponent.word() == Some(1) {
            return Ok(x.clone());
        }
        if !modulus.is_prime {
            return self.power_residue_unfactored(x, exponent, modulus);
        }
        let Modulus { base: prime, power, value, .. } = modulus;
        if x.is_multiple_of(prime) {
            let count = if exponent.size().reaches(f64::from(*power)) { None } else { self.word(exponent)? };
            return count.map_or(Ok(UBig::ZERO), |count| self.calc.pow_mod(x, &count.unsigned_abs().into(), value));
        }
        let reduced = if exponent.written().is_some() || is_short_exponent(exponent.bits(), prime) {
            self.write_out(exponent)?.unsigned_abs()
        } else {
            match self.exponent_residue(exponent, modulus) {
                Err(error) if error.kind() == ErrorKind::Undecided && exponent.bits() <= LONG_EXPONENT => {
                    self.write_out(exponent)?.unsigned_abs()
                }
                reduced => reduced?,
            }
        };
        self.calc.unit_power(x, &reduced, modulus)
    }

    /// An exponent modulo the period of a prime power.
    fn exponent_residue(&mut self, exponent: &Number, modulus: &Modulus) -> Result<UBig> {
        let order = &modulus.base - 1u8;
        let below = self.residue(exponent, &order)?;
        if modulus.exponent_digits() == 0 {
            return Ok(below);
        }
        let digits = modulus.with_power(modulus.exponent_digits());
        let above = self.residue_modulo(exponent, &digits)?;
        Ok(self.calc.join((above, digits.value), below, &order)?.0)
    }

    /// Factors are looked for only if the exponent is long, and it is written out if they are not found.
    fn power_residue_unfactored(&mut self, x: &UBig, exponent: &Number, modulus: &Modulus) -> Result<UBig> {
        if !is_short_exponent(exponent.bits(), &modulus.value) {
            match self.by_primes(modulus, |this, part| this.power_residue(&(x % &part.value), exponent, part)) {
                Err(error) if error.kind() == ErrorKind::Undecided && exponent.bits() <= LONG_EXPONENT => {}
                residue => return residue,
            }
        }
        let exponent = self.write_out(exponent)?.unsigned_abs();
        self.calc.pow_mod(x, &exponent, &modulus.value)
    }
}
