//! A number on its way to a set, with what can be worked out without the store.

use super::Bucket;
use crate::error::unless_refused;
use crate::int::Calc;
use crate::{Context, Number, Result};

/// Work that is spent on finding the circuit of any number. It only decides how the number is kept and found.
const QUICK_WORK: u64 = 4096;

pub(crate) struct Candidate {
    /// A circuit of the store's base, if one was easy to build.
    pub number: Number,
    pub is_circuit: bool,
    /// `None` until it is needed.
    bucket: Option<Bucket>,
}

impl Candidate {
    /// `context` has the store's base.
    #[inline]
    pub fn new(context: &Context, x: &Number) -> Result<Self> {
        let (base, mut arithmetic) = (context.base(), context.arithmetic());
        let circuit = if let Some(circuit) = x.circuit_in(base) {
            Some(circuit.clone())
        } else if let Some(value) = x.written() {
            Some(Calc::unlimited(base, |calc| calc.compress(value.into_owned())))
        } else {
            if !x.is_made_of_towers(base) {
                arithmetic.calc.cap_work(QUICK_WORK);
            }
            unless_refused(arithmetic.circuit(x, base))?
        };
        let mut candidate = Self {
            is_circuit: circuit.is_some(),
            number: circuit.map_or_else(|| x.clone(), Number::from),
            bucket: None,
        };
        if !candidate.is_circuit {
            candidate.bucket(context)?;
        }
        Ok(candidate)
    }

    pub(super) fn bucket(&mut self, context: &Context) -> Result<Bucket> {
        if let Some(bucket) = self.bucket {
            return Ok(bucket);
        }
        let signature = unless_refused(context.arithmetic().signature(&self.number))?;
        Ok(*self.bucket.insert(signature.map_or(Bucket::Unsigned, Bucket::Signed)))
    }

    /// The low words that a circuit of the same value could have, or `None` if that is not known.
    pub fn low_words(&self, context: &Context) -> Result<Option<Vec<i64>>> {
        if let Some(circuit) = self.number.circuit_in(context.base()) {
            return Ok(Some(vec![circuit.parts().1]));
        }
        let (mut arithmetic, modulus) = (context.arithmetic(), context.base().block_size());
        let words = arithmetic.word(&self.number).and_then(|word| {
            let rest =
                i128::try_from(arithmetic.residue(&self.number, &modulus.unsigned_abs().into())?).unwrap_or_default();
            // The low word of a circuit with a node is the balanced residue, which is one of these two.
            Ok(word.map_or_else(
                || [rest, rest - modulus].into_iter().flat_map(i64::try_from).collect(),
                |word| vec![word],
            ))
        });
        unless_refused(words)
    }
}
