//! Files of words. A word and its square are trivial together, since the group has no torsion.
#![no_main]

use towerdb::baumslag;
use towerdb_fuzz::{base_for, context};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let context = context(base_for(file));
    baumslag::run(&context, file, |_| Ok(())).unwrap();
    let word = String::from_utf8_lossy(file);
    let verdicts = [word.to_string(), format!("({word})^2"), format!("({word})^-3 ({word})({word})({word})")];
    if let [Ok(once), Ok(twice), Ok(undone)] = verdicts.map(|word| baumslag::is_trivial(&context, &word)) {
        assert!(once == twice && undone);
    }
});
