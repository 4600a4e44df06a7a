//! Nothing recurses on depth: everything here runs on a stack of 2 MiB.

use towerdb::circuit::Circuit;
use towerdb::{Context, Int, Notation, Number, Store, baumslag};

use crate::support::{int, line, session};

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

#[test]
fn a_sum_a_million_deep_is_built_stored_loaded_printed_and_dropped() {
    on_a_small_stack(|| {
        let build = || (0..MILLION).fold(Number::from(100), |x, _| (Number::from(2).pow(x) + 1) / 3);
        let (sum, folder) = (build(), tempfile::tempdir().unwrap());
        let (text, rest) = (sum.to_string(), &sum % 1000);
        assert!(text.len() < 20 * MILLION);

        let store = Store::open(&folder).unwrap();
        store.set_number("x", sum).unwrap();
        store.close().unwrap();
        let loaded = Store::open(&folder).unwrap().get_number("x").unwrap().unwrap();
        assert!(&loaded % 1000 == rest && loaded == text.parse::<Number>().unwrap());
    });
}

#[test]
fn towers_that_differ_only_at_the_bottom_are_ordered() {
    on_a_small_stack(|| {
        let mut session = session(None);
        let rounds = "x = 2^x + 3^x\ny = 2^y + 3^y\nz = 3^z - 2^z\n".repeat(20_000);
        session.run(format!("x = 2^^9\ny = x + 1\nz = x\n{rounds}").as_bytes(), |_| Ok(())).unwrap();
        for order in ["x < y", "z < x"] {
            assert_eq!(session.eval(order).unwrap().truth(), Some(true));
        }
    });
}

#[test]
fn arrows_and_powers_of_sums_nest_deeply() {
    on_a_small_stack(|| {
        let arrows = "^".repeat(MILLION);
        assert_eq!(line(None, &format!("3^^^3 < 3{arrows}3 < 3{arrows}4 and 3{arrows}3 mod 1000 == 387")), "true");
        let towers = "2^^".repeat(MILLION / 20);
        assert_eq!(line(None, &format!("{towers}5 < {towers}6")), "true");
        let chain = |x: Number| (0..300).fold(x, |x, _| (&x + 1).pow(&x));
        assert!(chain(Number::from(100)) < chain(Number::from(101)));
    });
}
