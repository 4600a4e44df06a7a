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
    fn a_vast_claimed_length_is_damage_and_allocates_nothing() {
        assert!(decode::<Vec<u64>>(&encode(&(1u64 << 60))).is_err());
    }
}
