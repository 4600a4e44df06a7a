//! The residue of a number that cannot be written out.

use dashu_int::ops::{BitTest, RemEuclid, UnsignedAbs};
use dashu_int::{IBig, UBig};
use hashbrown::{HashMap, HashSet};

use super::dense::{dense_work, words};
use super::{Calc, Carmichael, Int, Node, Serial};
use crate::{ErrorKind, Result};

/// Blocks this close are reduced as one bignum, which is cheaper than a modular power for each.
const RUN_REACH: u64 = 32;
/// Bits in an exponent that is written out rather than have a long modulus factored.
const SHORT_EXPONENT: f64 = (1 << 17) as f64;
/// Bits in an exponent that is written out once factoring has failed.
const LONG_EXPONENT: f64 = (1 << 26) as f64;

impl Calc<'_> {
    /// `value` modulo `modulus`, from 0 up.
    pub fn reduce_bignum(&mut self, value: IBig, modulus: &UBig) -> Result<UBig> {
        let (long, short) = (words(value.bit_len()), words(modulus.bit_len()));
        self.reserve(dense_work(short) * (1 + long / short))?;
        Ok(value.rem_euclid(IBig::from(modulus.clone())))
    }

    /// Whether a power modulo `modulus` is best taken with this exponent written out.
    pub fn is_short_exponent(&self, exponent: &Int, modulus: &UBig) -> bool {
        exponent.high.is_none() || (modulus.bit_len() > 64 && exponent.bits() <= SHORT_EXPONENT)
    }

    /// Whether this exponent is worth writing out when the modulus cannot be factored.
    pub fn is_writable_exponent(&self, exponent: &Int) -> bool {
        exponent.bits() <= LONG_EXPONENT
    }

    /// `x` modulo `modulus`, from 0 up.
    ///
    /// Exponents matter only modulo `λ(modulus)`, theirs modulo `λ(λ(modulus))`, and so on down to 1. The
    /// first pass finds the nodes that each link of that chain needs; the second reduces them, last link first.
    pub fn residue(&mut self, x: &Int, modulus: &UBig, chain: &mut Carmichael) -> Result<UBig> {
        let packing = self.packing;
        let mut links: Vec<(UBig, Vec<&Node>)> = vec![(modulus.clone(), x.high.as_deref().into_iter().collect())];
        while let Some((modulus, nodes)) = links.last().filter(|link| !link.0.is_one()) {
            self.charge(nodes.iter().map(|node| node.blocks().len() as u64).sum())?;
            let runs = nodes.iter().flat_map(|node| packing.runs(node.blocks(), RUN_REACH));
            let long: Vec<&Int> =
                runs.map(|run| &run[0].exponent).filter(|e| !self.is_short_exponent(e, modulus)).collect();
            if long.is_empty() {
                break;
            }
            let period = match chain.period(self, modulus) {
                Err(error)
                    if error.kind() == ErrorKind::Undecided && long.iter().all(|e| self.is_writable_exponent(e)) =>
                {
                    break;
                }
                period => period?,
            };
            let mut seen = HashSet::new();
            let next =
                long.iter().filter_map(|e| e.high.as_deref()).filter(|node| seen.insert(node.serial())).collect();
            links.push((period, next));
        }

        let mut below = HashMap::new();
        for (modulus, nodes) in links.iter().rev() {
            let reduce = |node: &&Node| Ok((node.serial(), self.node_residue(node, modulus, &below, chain)?));
            below = nodes.iter().map(reduce).collect::<Result<_>>()?;
        }
        let high = below.into_values().next().unwrap_or_default();
        self.reduce_bignum(IBig::from(high) + x.low, modulus)
    }

    fn node_residue(
        &mut self,
        node: &Node,
        modulus: &UBig,
        exponent_residues: &HashMap<Serial, UBig>,
        chain: &mut Carmichael,
    ) -> Result<UBig> {
        if modulus.is_one() {
            return Ok(UBig::ZERO);
        }
        let q = UBig::from(self.base().get());
        let mut sum = UBig::ZERO;
        for run in self.packing.runs(node.blocks(), RUN_REACH) {
            let origin = &run[0].exponent;
            let power = match origin.high.as_ref().and_then(|node| exponent_residues.get(&node.serial())) {
                Some(high) => {
                    let period = chain.period(self, modulus)?;
                    let exponent = self.reduce_bignum(IBig::from(high.clone()) + origin.low, &period)?;
                    chain.power(self, &q, &exponent, modulus)?
                }
                None => {
                    let exponent = self.expand(origin)?.unsigned_abs();
                    self.pow_mod(&q, &exponent, modulus)?
                }
            };
            let value = self.run_to_bignum(run, origin)?;
            let value = self.reduce_bignum(value, modulus)?;
            sum = self.reduce_bignum((value * power + sum).into(), modulus)?;
        }
        Ok(sum)
    }
}
