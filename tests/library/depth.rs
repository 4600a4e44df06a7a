//! Nothing recurses on depth: everything here runs on a stack of 2 MiB.

use towerdb::circuit::Circuit;
use towerdb::{Context, Int, Notation, Store, baumslag};

use crate::support::{int, line};

const MILLION: usize = 1_000_000;

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_tower_a_million_high_is_built_compared_printed_read_stored_loaded_and_dropped() {
    on_a_small_stack(|| {
        let build = |seed: &str| (0..MILLION).fold(int(seed), |x, _| Int::ONE.shift(&x).unwrap() + 1);
        let (tower, folder) = (build("100"), tempfile::tempdir().unwrap());
        assert!(tower < build("101"));
        let (text, fingerprint) = (Context::default().format(&tower, Notation::Term).unwrap(), tower.fingerprint());
        assert!(text.len() < 9 * MILLION && int(&text) == tower);

        let store = Store::open(&folder).unwrap();
        store.set("x", tower).unwrap();
        store.close().unwrap();
        let loaded = Store::open(&folder).unwrap().get("x").unwrap().unwrap();
        assert_eq!(loaded.fingerprint(), fingerprint);
        assert_eq!(loaded.modulo(&Int::from(1024)).unwrap(), Int::ONE);
    });
}

#[test]
fn input_nests_a_million_deep() {
    on_a_small_stack(|| {
        let nested =
            |open: &str, core: &str, close: &str, depth: usize| open.repeat(depth) + core + &close.repeat(depth);
        assert_eq!(line(None, &nested("(", "7", ")", MILLION)), "7");
        assert_eq!(line(None, &nested("-", "7", "", MILLION)), "7");
        assert_eq!(line(None, &nested("let a = 1 in ", "a", "", MILLION / 10)), "1");
        assert_eq!(line(None, &nested("3^", "3 mod 1000", "", MILLION / 10)), "387");
        assert!(baumslag::is_trivial(&Context::default(), &nested("(b", "", "B)", MILLION)).unwrap());
        let circuit = Circuit::from_term(&Context::default(), &nested("2^(", "x", ")", MILLION / 10)).unwrap();
        assert_eq!(circuit.standard().vertex_count(), MILLION / 10 + 1);
    });
}
