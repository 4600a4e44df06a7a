//! A Bloom filter of a run's keys, so that a search for a key that is not there reads no page.
//!
//! All the bits of a key lie in one block, so a search costs one read of memory. The bits are part of the format.

use serde_bytes::{ByteBuf, Bytes};
use twox_hash::XxHash3_64;

use crate::Result;
use crate::store::codec::{decode, encode};
use crate::store::fault::damaged;
use crate::store::pages::Page;

/// This lets about 1 in 200 of the other keys through.
const BITS_PER_KEY: u64 = 12;

/// A key sets one bit in each of the eight words.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Block([u32; 8]);

/// A key, as filters take it.
#[derive(Clone, Copy)]
pub(super) struct KeyHash(pub u64);

impl KeyHash {
    #[inline]
    pub fn of(key: &[u8]) -> Self {
        Self(XxHash3_64::oneshot(key))
    }

    /// Five bits for each word. The top of the hash chooses the block, and the product spreads the rest upwards.
    #[inline]
    fn bits(self) -> Block {
        let spread = self.0.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Block(std::array::from_fn(|word| 1 << ((spread >> (59 - 5 * word)) & 31)))
    }
}

pub(super) struct Filter(Vec<Block>);

impl Filter {
    pub fn new(keys: u64) -> Self {
        Self(vec![Block::default(); (keys * BITS_PER_KEY / 256 + 1) as usize])
    }

    #[inline]
    fn place(&self, key: KeyHash) -> usize {
        ((u128::from(key.0) * self.0.len() as u128) >> 64) as usize
    }

    /// Adding many keys in one loop lets their misses in the processor's cache overlap.
    pub fn extend(&mut self, keys: impl Iterator<Item = KeyHash>) {
        for key in keys {
            let place = self.place(key);
            self.0[place].0.iter_mut().zip(key.bits().0).for_each(|(word, bit)| *word |= bit);
        }
    }

    #[inline]
    pub fn may_hold(&self, key: KeyHash) -> bool {
        self.0[self.place(key)].0.iter().zip(key.bits().0).fold(0, |unset, (word, bit)| unset | (bit & !word)) == 0
    }

    pub fn encode(self) -> Vec<u8> {
        let words: Vec<[u8; 4]> = self.0.into_iter().flat_map(|block| block.0.map(u32::to_le_bytes)).collect();
        encode(&Bytes::new(words.as_flattened()))
    }
}

impl Page for Filter {
    fn decode(bytes: &[u8]) -> Result<Self> {
        let bytes: ByteBuf = decode(bytes)?;
        let block = |bytes: &[u8; 32]| Block(std::array::from_fn(|word| u32::from_le_bytes(bytes.as_chunks().0[word])));
        match bytes.as_chunks() {
            (blocks @ [_, ..], []) => Ok(Self(blocks.iter().map(block).collect())),
            _ => Err(damaged("a filter is malformed")),
        }
    }

    fn weight(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_holds_its_keys_and_few_others() {
        let (mut filter, key) = (Filter::new(20_000), |n: u32| KeyHash::of(&n.to_be_bytes()));
        filter.extend((0..20_000).map(key));
        let filter = Filter::decode(&filter.encode()).unwrap();
        assert!((0..20_000).all(|n| filter.may_hold(key(n))));
        assert!((20_000..120_000).filter(|&n| filter.may_hold(key(n))).count() < 700);
    }
}
