//! How a number is made, one level at a time.

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::number::{Arithmetic, Atom, Factor, Polynomial, Term, grouped};
use crate::{Base, Int, Number, Numbers, Result, View};

impl Number {
    /// Bytes that two numbers share only if they are equal, and that they do share if they have the same form. It takes
    /// no arithmetic, so it suits a walk over views that is to meet each shared part once. It may differ between releases.
    pub fn form_key(&self) -> [u8; 32] {
        let (mut hasher, base) = (blake3::Hasher::new(), self.int().and_then(Int::base).map_or(0, Base::get));
        self.digest_into(hasher.update(&base.to_le_bytes()).update(&[self.int().is_some().into()]));
        hasher.finalize().into()
    }
}

impl Numbers<'_> {
    /// How `x` is made.
    ///
    /// ```
    /// use towerdb::{Context, View};
    ///
    /// let context = Context::default();
    /// let View::Quotient(above, below) = context.numbers().view(&"(3^^9 + 1)/4".parse()?)? else { panic!() };
    /// assert_eq!((above.to_string(), below.to_string()), ("3^^9 + 1".into(), "4".into()));
    /// # Ok::<(), towerdb::Error>(())
    /// ```
    pub fn view(&self, x: &Number) -> Result<View> {
        let mut arithmetic = self.context.arithmetic();
        match (x.as_sum(), x.int().and_then(|x| Some((x, x.base()?)))) {
            (Some(sum), _) => arithmetic.view_of_terms(sum.polynomial()),
            (_, Some((circuit, base))) if x.bits() > arithmetic.thresholds.short => {
                arithmetic.view_of_circuit(circuit, base)
            }
            _ => arithmetic.write_out(x).map(View::Integer),
        }
    }
}

impl Arithmetic<'_> {
    /// A circuit is a sum of stretches of digits, each a coefficient times a power of the base.
    fn view_of_circuit(&mut self, x: &Int, base: Base) -> Result<View> {
        let calc = self.calc.in_base(base);
        let mut stretches = calc.stretches(x)?;
        if stretches.len() > 1 {
            let term = |(digits, origin)| calc.compress(digits).and_then(|digits| calc.shift(&digits, &origin));
            return stretches
                .into_iter()
                .rev()
                .map(term)
                .map(|term| term.map(Number::from))
                .collect::<Result<_>>()
                .map(View::Sum);
        }
        let (digits, origin) = stretches.swap_remove(0);
        let (sign, mut size) = digits.into_parts();
        let zeros = size.remove(&base.get().into()).unwrap_or(0);
        let (coefficient, exponent) = (IBig::from_parts(sign, size), calc.add_word(&origin, zeros as i64)?);
        Ok(if coefficient.is_one() {
            View::Power(base.get().into(), exponent.into())
        } else if exponent.is_zero() {
            View::Integer(coefficient)
        } else {
            View::Product(vec![coefficient.into(), calc.shift(&Int::ONE, &exponent)?.into()])
        })
    }

    fn view_of_terms(&mut self, polynomial: Polynomial) -> Result<View> {
        if !polynomial.denominator().is_one() {
            return self.over_denominator(polynomial).map(|(above, below)| View::Quotient(above, below.into()));
        }
        let mut terms: Vec<Term> = polynomial.into_terms().collect();
        if terms.len() > 1 {
            terms.sort_by_key(|term| term.monomial.is_one());
            let number = |term: Term| self.number(Polynomial::of_term(term.coefficient, term.monomial));
            return terms.into_iter().map(number).collect::<Result<_>>().map(View::Sum);
        }
        let Term { coefficient, monomial } = terms.swap_remove(0);
        match &grouped(monomial.factors())[..] {
            [Factor { atom, exponent }] if coefficient == RBig::ONE => Ok(match exponent.word() {
                Some(1) => atom.view(),
                _ => View::Power(self.value_of_atom(atom)?, exponent.clone()),
            }),
            factors => {
                let mut parts = Vec::from_iter((coefficient != RBig::ONE).then(|| coefficient.into_parts().0.into()));
                for Factor { atom, exponent } in factors {
                    let base = self.value_of_atom(atom)?;
                    parts.push(self.pow(&base, exponent)?);
                }
                Ok(View::Product(parts))
            }
        }
    }

    fn value_of_atom(&mut self, atom: &Atom) -> Result<Number> {
        atom.held_value().map_or_else(|| self.number_of_atom(atom.clone()), Ok)
    }
}
