//! A name for a value that is the same everywhere.

use std::fmt;

use super::{Calc, Int, NormalForm, NormalVertex};
use crate::Result;

/// A Merkle hash of a base and a normal form: the same in every store, on every machine and in every
/// release. It prints as 64 hexadecimal digits.
///
/// The fingerprint of a number is the BLAKE3 hash of its base as a little-endian `u32`, followed, for
/// each term `d * q^e` of its normal form from the largest down, by `d` as a little-endian `i32` and the
/// fingerprint of `e`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint([u8; 32]);

impl Fingerprint {
    /// The hash itself.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&blake3::Hash::from_bytes(self.0).to_hex())
    }
}

impl std::str::FromStr for Fingerprint {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        let hash = blake3::Hash::from_hex(text)
            .map_err(|_| crate::Error::invalid("a fingerprint is 64 hexadecimal digits"))?;
        Ok(Self(hash.into()))
    }
}

impl fmt::Debug for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Fingerprint({self})")
    }
}

impl Calc<'_> {
    pub fn fingerprint(&mut self, x: &Int) -> Result<Fingerprint> {
        let mut form = NormalForm::new(self.base());
        let marks = form.add(self, x)?;
        let mut bytes = Vec::new();
        let mut hash = |terms: &[(NormalVertex, i32)], exponents: &[Fingerprint]| {
            bytes.clear();
            bytes.extend(form.base.get().to_le_bytes());
            for (vertex, digit) in terms {
                bytes.extend(digit.to_le_bytes());
                bytes.extend(exponents[vertex.index()].0);
            }
            Fingerprint(blake3::hash(&bytes).into())
        };
        let mut exponents = Vec::with_capacity(form.vertices().len());
        for vertex in form.vertices() {
            self.check_interrupt()?;
            exponents.push(hash(form.edges(vertex), &exponents));
        }
        Ok(hash(&marks, &exponents))
    }
}
