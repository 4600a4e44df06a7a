//! Packs: as they are, and as the payload of a frame whose checksum is good.
#![no_main]

use towerdb_fuzz::import;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let magic = &b"\x89TDBPACK\r\n\x1a\n"[..];
    import(&[magic, bytes].concat());
    let sum = blake3::hash(&[&[0; 16], bytes].concat());
    import(&[magic, &(bytes.len() as u32).to_le_bytes(), bytes, &sum.as_bytes()[..16]].concat());
});
