//! The store's manifest and pages.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = towerdb::fuzz_pages(bytes);
});
