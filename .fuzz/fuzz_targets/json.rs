//! Circuits in JSON, and term text. Where Reduce applies, it must agree with the fast path.
#![no_main]

use towerdb::Base;
use towerdb::circuit::Circuit;
use towerdb_fuzz::{context, import};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    import(file);
    let context = context(Base::TWO);
    let Ok(circuit) = Circuit::read_json(file, context.limits()) else { return };
    assert!(circuit.standard().is_standard());
    if let (Ok(paper), Ok(fast)) = (circuit.normal_form(&context), circuit.normalize(&context)) {
        assert!(paper.is_isomorphic(&context, &fast).unwrap());
    }
    circuit.write_dot(std::io::sink()).unwrap();
    if circuit.vertex_count() < 8 {
        let _ = circuit.write_svg(std::io::sink());
    }
});
