//! The head: one small file that says what the store holds. Replacing it is the commit.

use super::name::FileId;
use crate::store::codec::{checked, checksum, decode, encode};
use crate::store::fault::damaged;
use crate::{Base, Error, ErrorKind, Result};

const MAGIC: &[u8] = b"towerdb store\n";
/// The format that this release writes.
pub(crate) const FORMAT: u32 = 3;

/// The magic line, the format and the closing checksum are the same in every format, so that any release
/// can tell a newer store from a damaged one.
#[derive(Clone, PartialEq)]
pub(crate) struct Head {
    /// 0 for a store that has been claimed, and has no commit yet.
    pub format: u32,
    pub base: Base,
    /// Whether the store only remembers results so far, so that any base may still become its own. It is a byte
    /// after the other fields, which format 1 never has.
    pub is_base_open: bool,
    /// The id of the log and of the sled database. Before format 3 it is the number of the data folder.
    pub journal: FileId,
    /// Its meaning depends on the format.
    pub manifest: Vec<u8>,
}

impl Head {
    /// The head of a store that has been claimed.
    pub fn claimed(base: Base, is_base_open: bool) -> Self {
        Self { format: 0, base, is_base_open, journal: FileId::default(), manifest: Vec::new() }
    }

    pub fn fixed_base(&self) -> Option<Base> {
        (!self.is_base_open).then_some(self.base)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let body = encode(&(self.base.get(), self.journal, &self.manifest));
        let mut bytes = [MAGIC, &self.format.to_le_bytes(), &body, if self.is_base_open { &[1] } else { &[] }].concat();
        bytes.extend(checksum(&bytes));
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let body = checked(bytes).and_then(|body| body.strip_prefix(MAGIC)?.split_first_chunk());
        let (format, body) = body.ok_or_else(|| damaged("its head file fails its checksum"))?;
        let format = u32::from_le_bytes(*format);
        if format > FORMAT {
            let message =
                format!("the store has format {format}, and this release reads up to {FORMAT}: upgrade towerdb");
            return Err(Error::new(ErrorKind::TooNew, message));
        }
        let fixed = || decode(body).map(|fields| (fields, false));
        let ((base, journal, manifest), is_base_open) = decode(body).or_else(|_| fixed())?;
        Ok(Self { format, base: Base::new(base).map_err(damaged)?, is_base_open, journal, manifest })
    }
}
