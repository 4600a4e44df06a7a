//! A payload as it is on disk, where it can be found and checked with nothing else to go on.
//!
//! ```text
//! | magic: 4 | length: 8 | payload: length | XXH3 of all before: 8 |
//! ```
//!
//! The checksum has a seed that says where the frame belongs, so it fails anywhere else.

use twox_hash::XxHash3_64;

/// No text has these bytes.
const MAGIC: &[u8; 4] = b"\xf1td3";
const HEADER_BYTES: usize = 12;
const SUM_BYTES: usize = 8;

/// A whole frame.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a> {
    /// With the header and the checksum.
    pub bytes: &'a [u8],
}

/// Appends a frame, and returns it.
pub(crate) fn push<'a>(output: &'a mut Vec<u8>, seed: u64, payload: &[u8]) -> Frame<'a> {
    let start = output.len();
    for part in [MAGIC, &(payload.len() as u64).to_le_bytes()[..], payload] {
        output.extend_from_slice(part);
    }
    output.extend(XxHash3_64::oneshot_with_seed(seed, &output[start..]).to_le_bytes());
    Frame { bytes: &output[start..] }
}

impl<'a> Frame<'a> {
    /// The frame that starts `bytes`, if it is whole.
    pub fn parse(bytes: &'a [u8], seed: u64) -> Option<Self> {
        Self::unchecked(bytes).filter(|frame| {
            XxHash3_64::oneshot_with_seed(seed, &frame.bytes[..frame.bytes.len() - SUM_BYTES]) == frame.sum()
        })
    }

    /// What looks like a frame at the start of `bytes`. Its checksum has not been tried.
    pub fn unchecked(bytes: &'a [u8]) -> Option<Self> {
        let length = usize::try_from(u64::from_le_bytes(*bytes.strip_prefix(MAGIC)?.first_chunk()?)).ok()?;
        Some(Self { bytes: bytes.get(..length.checked_add(HEADER_BYTES + SUM_BYTES)?)? })
    }

    /// Every whole frame among other bytes, with its offset. `seed` gives the seed for an offset.
    pub fn find_all(bytes: &'a [u8], seed: impl Fn(usize) -> u64) -> impl Iterator<Item = (usize, Self)> {
        let (finder, mut next) = (memchr::memmem::Finder::new(MAGIC), 0);
        std::iter::from_fn(move || {
            loop {
                let at = next + finder.find(&bytes[next..])?;
                let frame = Self::parse(&bytes[at..], seed(at));
                next = at + frame.map_or(1, |frame| frame.bytes.len());
                if let Some(frame) = frame {
                    return Some((at, frame));
                }
            }
        })
    }

    pub fn payload(self) -> &'a [u8] {
        &self.bytes[HEADER_BYTES..self.bytes.len() - SUM_BYTES]
    }

    pub fn sum(self) -> u64 {
        u64::from_le_bytes(*self.bytes.last_chunk().expect("a frame ends in its checksum"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_frames_with_the_right_seed_are_found() {
        let mut bytes = b"\xf1td3 noise".to_vec();
        for (seed, payload) in [(7, &b"first"[..]), (8, b"foreign"), (7, b"flipped"), (7, b"last"), (7, b"cut")] {
            push(&mut bytes, seed, payload);
        }
        let flipped = memchr::memmem::find(&bytes, b"flipped").unwrap();
        bytes[flipped] ^= 1;
        bytes.pop();
        let found: Vec<_> = Frame::find_all(&bytes, |_| 7).map(|(_, frame)| frame.payload()).collect();
        assert_eq!(found, [&b"first"[..], b"last"]);
    }
}
