//! Batches of statements. Each number that comes out must read back from each of its terms.
#![no_main]

use towerdb::{Answer, Base, Context, Notation, Session};
use towerdb_fuzz::{assert_not_different, base_for, context};

libfuzzer_sys::fuzz_target!(|batch: &[u8]| {
    let mut session = Session::new(context(base_for(batch))).with_auto_base(true);
    let check = |answer: &Answer| {
        let Some(x) = answer.value() else { return };
        let base = if let Answer::Number(x) = answer { x.base().unwrap_or_default() } else { Base::TWO };
        let (tight, roomy) = (context(base), Context::new(base));
        let _ = tight.numbers().format(&x, Notation::Approx);
        for notation in [Notation::Term, Notation::Short, Notation::Latex] {
            if let Ok(term) = tight.numbers().format(&x, notation) {
                assert_not_different(&roomy, roomy.numbers().parse(&term), &x);
            }
        }
    };
    session.run(batch, |outcomes| Ok(outcomes.iter().flat_map(|outcome| &outcome.answer).for_each(check))).unwrap();
    if let Ok(term) = str::from_utf8(batch) {
        let _ = towerdb::circuit::Circuit::from_term(session.context(), term);
    }
});
