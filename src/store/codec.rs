//! Records as bytes. This is the only file that names bincode.

use bincode::Options;
use serde::Serialize;
use serde::de::DeserializeOwned;
use smallvec::SmallVec;

use super::fault::damaged;
use crate::Result;

pub(crate) fn encode(record: &impl Serialize) -> Vec<u8> {
    bincode::DefaultOptions::new().serialize(record).expect("flat records always serialize")
}

/// The same for a record that is seldom longer than a few words, and so need not be allocated.
#[inline]
pub(crate) fn encode_short(record: &impl Serialize) -> SmallVec<[u8; 64]> {
    let mut cursor = std::io::Cursor::new([0; 64]);
    match bincode::DefaultOptions::new().serialize_into(&mut cursor, record) {
        Ok(()) => SmallVec::from_buf_and_len(*cursor.get_ref(), cursor.position() as usize),
        Err(_) => encode(record).into(),
    }
}

/// Safe on any bytes: a slice cannot yield more than it holds, and serde caps what a claimed length reserves.
pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    bincode::DefaultOptions::new().deserialize(bytes).map_err(|_| damaged("a record cannot be read"))
}

/// Reads bincode's bytes one integer at a time. It is for the lists in a page, where serde would take most of the time
/// of a search. Each method gives `None` where the bytes run out or are malformed.
pub(crate) struct Integers<'a>(pub &'a [u8]);

impl<'a> Integers<'a> {
    #[inline]
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    #[inline]
    pub fn unsigned(&mut self) -> Option<u64> {
        match self.take()? {
            [small @ ..=250] => Some(small.into()),
            [251] => self.take().map(u16::from_le_bytes).map(u64::from),
            [252] => self.take().map(u32::from_le_bytes).map(u64::from),
            [253] => self.take().map(u64::from_le_bytes),
            _ => None,
        }
    }

    #[inline]
    pub fn signed(&mut self) -> Option<i64> {
        self.unsigned().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// The length of a list. Each item takes at least a byte, so no claimed length reserves more than there is.
    pub fn length(&mut self) -> Option<usize> {
        usize::try_from(self.unsigned()?).ok().filter(|&length| length <= self.0.len())
    }

    /// A list of lengths, as the ends that they give to things that follow one another.
    pub fn ends(&mut self) -> Option<Vec<u32>> {
        let (mut ends, mut total) = (vec![0; self.length()?], 0u32);
        for end in &mut ends {
            total = total.checked_add(self.unsigned()?.try_into().ok()?)?;
            *end = total;
        }
        Some(ends)
    }

    /// A list of bytes that ends the record.
    pub fn last_bytes(mut self) -> Option<&'a [u8]> {
        (self.length()? == self.0.len()).then_some(self.0)
    }
}

/// The first 128 bits of BLAKE3.
pub(crate) fn checksum(bytes: &[u8]) -> [u8; 16] {
    *blake3::hash(bytes).as_bytes().first_chunk().expect("a hash has 32 bytes")
}

/// What precedes a checksum at the end of `bytes`, if that checksum holds.
pub(crate) fn checked(bytes: &[u8]) -> Option<&[u8]> {
    let (body, sum) = bytes.split_last_chunk()?;
    (checksum(body) == *sum).then_some(body)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bytes_of_integers_options_and_lists_are_fixed() {
        let record = (250u64, 251u64, -1i64, i64::MIN, Some(70_000u32), vec![1u8, 255]);
        let golden =
            [250, 251, 251, 0, 1, 253, 255, 255, 255, 255, 255, 255, 255, 255, 1, 252, 112, 17, 1, 0, 2, 1, 255];
        assert_eq!(encode(&record), golden);
    }

    #[test]
    fn integers_are_read_as_bincode_writes_them() {
        for word in (0..64).flat_map(|bit| [1u64 << bit, (1 << bit) - 1, 250 + bit, u64::MAX - bit]) {
            let bytes = encode(&(word, word as i64, vec![300u32, 0, 7], b"rest".to_vec()));
            let mut integers = Integers(&bytes);
            assert_eq!((integers.unsigned(), integers.signed()), (Some(word), Some(word as i64)));
            assert_eq!((integers.ends(), integers.last_bytes()), (Some(vec![300, 300, 307]), Some(&b"rest"[..])));
        }
        assert_eq!(Integers(&encode(&(1u64 << 60))).ends(), None);
    }

    #[test]
    fn a_vast_claimed_length_is_damage_and_allocates_nothing() {
        assert!(decode::<Vec<u64>>(&encode(&(1u64 << 60))).is_err());
    }
}
