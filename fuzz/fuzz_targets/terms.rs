//! Batches of statements. Each number that comes out must read back from its canonical term.
#![no_main]

use towerdb::{Answer, Context, Notation, Session};
use towerdb_fuzz::{base_for, context};

libfuzzer_sys::fuzz_target!(|batch: &[u8]| {
    let mut session = Session::new(context(base_for(batch))).with_auto_base(true);
    let check = |answer: &Answer| {
        let Answer::Number(x) = answer else { return };
        let base = x.base().unwrap_or_default();
        context(base).format(x, Notation::Approx).unwrap();
        if let Ok(term) = context(base).format(x, Notation::Term) {
            assert!(Context::new(base).parse(&term).unwrap() == *x);
        }
    };
    session.run(batch, |outcomes| Ok(outcomes.iter().flat_map(|outcome| &outcome.answer).for_each(check))).unwrap();
    if let Ok(term) = str::from_utf8(batch) {
        let _ = towerdb::circuit::Circuit::from_term(session.context(), term);
    }
});
