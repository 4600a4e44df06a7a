//! Arbitrary pages under good checksums: what a fuzzer cannot reach through files.

use crate::store::codec::decode;
use crate::store::contents::{Contents, Manifest};
use crate::store::pages::{Kind, Source};
use crate::store::{Memos, OnConflict};
use crate::{Base, Result};

/// Separates the manifest from the first page, and each page from the next.
const SEPARATOR: &[u8] = b"\xff\xfe\xfd";
const KINDS: [Kind; 5] = [Kind::Vertices, Kind::Directory, Kind::Index, Kind::Names, Kind::Memo];

fn empty(base: Base) -> Contents {
    Contents::new(base, Source::Memory(Default::default()), Manifest::default(), 1 << 20)
}

/// Reads, verifies and copies a store made of a manifest and of pages that each start with their kind.
/// Whatever passes `verify` must copy to a store that passes too, with the same values.
pub fn exercise(bytes: &[u8]) -> Result<()> {
    let ends = memchr::memmem::find_iter(bytes, SEPARATOR).chain([bytes.len()]);
    let mut parts = ends.scan(0, |start, end| Some(&bytes[std::mem::replace(start, end + SEPARATOR.len())..end]));
    let manifest: Manifest = decode(parts.next().unwrap_or_default())?;
    let mut store = empty(manifest.base().unwrap_or_default());
    for (kind, payload) in parts.filter_map(<[u8]>::split_first) {
        store.pages.write_bytes(KINDS[usize::from(*kind) % KINDS.len()], payload)?;
    }
    store.reset(manifest);
    let names = store.list(usize::MAX)?;
    let values = names.iter().map(|name| store.get(name)).collect::<Result<Vec<_>>>()?;
    store.verify()?;

    let mut copy = empty(store.graph.base);
    copy.copy_from(&mut store, Memos::Keep, OnConflict::Refuse).expect("a verified store copies");
    copy.seal().and_then(|_| copy.verify()).expect("its copy verifies");
    assert!(
        names
            .iter()
            .zip(values)
            .all(|(name, value)| copy.get(name).is_ok_and(|copied| copied.zip(value).is_some_and(|(a, b)| a.is(&b))))
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::codec::encode;
    use crate::store::pages::PageId;

    /// A sound store in the form that `exercise` reads.
    fn sample() -> Vec<u8> {
        let mut store = empty(Base::TWO);
        let values = ["2^^7 + 2^^6 - 5", "3^100", "(3^^5 + 10^30 + 1)/4"].map(|term| term.parse().unwrap());
        for (name, stored) in [b"x", b"y", b"z"].iter().zip(store.save(&values.each_ref()).unwrap()) {
            store.names.insert(&mut store.pages, *name, &encode(&stored)).unwrap();
        }
        let mut bytes = store.seal().unwrap();
        for kind in 0..4 {
            let payload = store.pages.read_bytes(PageId(kind.into()), KINDS[usize::from(kind)]).unwrap();
            bytes.extend([SEPARATOR, &[kind], &payload].concat());
        }
        bytes
    }

    #[test]
    fn no_change_to_one_byte_of_a_page_causes_a_panic() {
        let sample = sample();
        exercise(&sample).unwrap();
        let changes = (0..sample.len()).flat_map(|at| [0, 1, 2, 64, 251, 253].map(|byte| (at, byte)));
        let refused =
            changes.filter(|&(at, byte)| exercise(&[&sample[..at], &[byte], &sample[at + 1..]].concat()).is_err());
        assert!(refused.count() > sample.len());
    }
}
