//! The head: one small file outside sled that says what the store holds. Replacing it is the commit.

use serde::{Deserialize, Serialize};

use crate::store::codec::{checked, checksum, decode, encode};
use crate::store::fault::damaged;
use crate::{Base, Error, ErrorKind, Result};

const MAGIC: &[u8] = b"towerdb store\n";

/// Counts the sled folders that a store has had. `gc` and each migration make a new one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Generation(pub u64);

impl Generation {
    pub fn next(self) -> Self {
        Self(self.0.wrapping_add(1))
    }
}

/// The magic line, the format and the closing checksum are the same in every format, so that any release
/// can tell a newer store from a damaged one.
#[derive(Clone)]
pub(crate) struct Head {
    /// 0 for a store that has been claimed, but that the first migration has not yet filled in.
    pub format: u32,
    pub base: Base,
    /// Whether the store only remembers results so far, so that any base may still become its own. It is a byte
    /// after the other fields, which format 1 never has.
    pub is_base_open: bool,
    pub generation: Generation,
    /// Its meaning depends on the format.
    pub manifest: Vec<u8>,
}

impl Head {
    /// That of a store that has been claimed.
    pub fn new(base: Base, is_base_open: bool) -> Self {
        Self { format: 0, base, is_base_open, generation: Generation::default(), manifest: Vec::new() }
    }

    pub fn fixed_base(&self) -> Option<Base> {
        (!self.is_base_open).then_some(self.base)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let body = encode(&(self.base.get(), self.generation, &self.manifest));
        let mut bytes = [MAGIC, &self.format.to_le_bytes(), &body, if self.is_base_open { &[1] } else { &[] }].concat();
        bytes.extend(checksum(&bytes));
        bytes
    }

    pub fn from_bytes(bytes: &[u8], newest_format: u32) -> Result<Self> {
        let body = checked(bytes).and_then(|body| body.strip_prefix(MAGIC)?.split_first_chunk());
        let (format, body) = body.ok_or_else(|| damaged("its head file fails its checksum"))?;
        let format = u32::from_le_bytes(*format);
        if format > newest_format {
            let message =
                format!("the store has format {format}, and this release reads up to {newest_format}: upgrade towerdb");
            return Err(Error::new(ErrorKind::TooNew, message));
        }
        let fixed = || decode(body).map(|fields| (fields, false));
        let ((base, generation, manifest), is_base_open) = decode(body).or_else(|_| fixed())?;
        Ok(Self { format, base: Base::new(base).map_err(damaged)?, is_base_open, generation, manifest })
    }
}
