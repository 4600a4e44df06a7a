//! What can be had without a search: the primes of a word, small primes, and common factors.

use dashu_int::UBig;
use dashu_int::ops::{BitTest, Gcd};
use num_prime::nt_funcs::factorize64;
use smallvec::SmallVec;

use super::factor::SMALL_PRIMES;
use crate::Result;
use crate::budget::{Meter, gcd_work, words};

/// Primes in ascending order, each with how often it divides a number.
pub(crate) type Factors = SmallVec<[(u64, u32); 4]>;

/// Up to here, trial division is quicker than a map of factors is to allocate.
const TRIAL_BOUND: u64 = 1 << 20;

/// The primes of a positive word.
pub(crate) fn word_factors(word: u64) -> Factors {
    if word > TRIAL_BOUND {
        return factorize64(word).into_iter().map(|(prime, times)| (prime, times as u32)).collect();
    }
    let (mut factors, mut rest) = (Factors::new(), word as u32);
    if let twos @ 1..32 = rest.trailing_zeros() {
        factors.push((2, twos));
        rest >>= twos;
    }
    for prime in SMALL_PRIMES[1..].iter().map(|&prime| prime as u32) {
        if prime * prime > rest {
            break;
        }
        let mut times = 0;
        while rest.is_multiple_of(prime) {
            (rest, times) = (rest / prime, times + 1);
        }
        factors.extend((times > 0).then_some((prime.into(), times)));
    }
    factors.extend((rest > 1).then_some((rest.into(), 1)));
    factors
}

/// Whether `n` is a prime that is quick to prove one.
pub(crate) fn is_small_prime(n: &UBig) -> bool {
    u64::try_from(n).is_ok_and(|n| n <= TRIAL_BOUND && word_factors(n)[..] == [(n, 1)])
}

/// The primes of a positive `n` that are quickly found, and what is left: 1, or more than a word.
pub(crate) fn small_factors(n: &UBig) -> (Factors, UBig) {
    if let Ok(word) = n.try_into() {
        return (word_factors(word), UBig::ONE);
    }
    let (mut factors, mut rest) = (Factors::new(), n.clone());
    let mut primes = SMALL_PRIMES.iter();
    while rest.bit_len() > 64 {
        let Some(&prime) = primes.next() else { return (factors, rest) };
        if &rest % prime == 0 {
            factors.extend(rest.remove_word(prime).map(|times| (prime, times as u32)));
        }
    }
    factors.extend(word_factors(rest.try_into().unwrap_or(1)));
    (factors, UBig::ONE)
}

impl Meter<'_> {
    /// [`small_factors`], with its work counted.
    #[inline]
    pub fn small_factors(&mut self, n: &UBig) -> Result<(Factors, UBig)> {
        let bits = n.bit_len();
        self.reserve(if bits > 64 { 64 * words(bits) } else { (bits * bits / 16) as u64 }).map(|()| small_factors(n))
    }
}

/// The least common multiple of two positive numbers.
pub(crate) fn lcm(a: &UBig, b: &UBig) -> UBig {
    a / a.gcd(b) * b
}

/// A positive `n` without the primes of `other`.
pub(crate) fn coprime_part(n: &UBig, other: &UBig) -> UBig {
    let mut rest = n.clone();
    while rest.remove(&(&rest).gcd(other)).is_some() {}
    rest
}

/// Pairwise coprime numbers above 1, of whose powers each of `numbers` is a product.
pub(crate) fn coprime_basis(meter: &mut Meter, mut numbers: Vec<UBig>) -> Result<Vec<UBig>> {
    let mut basis: Vec<UBig> = Vec::new();
    'next: while let Some(mut number) = numbers.pop() {
        for index in 0..basis.len() {
            meter.reserve(gcd_work(number.bit_len(), basis[index].bit_len()))?;
            let common = (&number).gcd(&basis[index]);
            if !common.is_one() {
                let mut other = basis.swap_remove(index);
                number.remove(&common);
                other.remove(&common);
                numbers.extend([common, number, other].into_iter().filter(|part| !part.is_one()));
                continue 'next;
            }
        }
        basis.push(number);
    }
    Ok(basis)
}
