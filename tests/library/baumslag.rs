//! The word problem.

use proptest::prelude::*;
use towerdb::baumslag::is_trivial;

use crate::support::{cases, context};

fn inverse(word: &str) -> String {
    word.bytes().rev().map(|letter| char::from(letter ^ 0x20)).collect()
}

fn word(most: usize) -> impl Strategy<Value = String> {
    prop::collection::vec(prop::sample::select(&["a", "A", "t", "T", "b", "B", "bb", "BB"][..]), 0..most)
        .prop_map(|letters| letters.concat())
}

proptest! {
    #![proptest_config(cases(1000))]

    #[test]
    fn products_of_conjugates_of_relators_are_trivial_until_a_letter_is_added(
        q in prop::sample::select(&[2, 2, 3, 6][..]),
        factors in prop::collection::vec((word(10), 0..4usize), 1..6),
        letter in prop::sample::select(&['a', 'A', 't', 'T', 'b', 'B'][..]),
        place: prop::sample::Index,
    ) {
        let squaring = format!("taT{}", "A".repeat(q as usize));
        let relators = [inverse(&squaring), squaring, "baBT".into(), "tbAB".into()];
        let mut product: String = factors.iter().map(|(by, relator)| format!("{by}{}{}", relators[*relator], inverse(by))).collect();
        prop_assert!(is_trivial(&context(q), &product)?);
        product.insert(place.index(product.len() + 1), letter);
        prop_assert!(!is_trivial(&context(q), &product)?);
    }

    #[test]
    fn a_power_is_its_letters_repeated(by in word(4), core in word(6), n in -6..7i32, q in 2..5u32) {
        let inner = format!("{by}{core}{}", inverse(&by));
        let undone = if n < 0 { inner.clone() } else { inverse(&inner) }.repeat(n.unsigned_abs() as usize);
        prop_assert!(is_trivial(&context(q), &format!("t({inner})^{n}{undone}T"))?, "{inner}");
    }
}

#[test]
fn known_words() {
    let (mut tower, mut undo) = ("t".to_owned(), "T".to_owned());
    for _ in 0..10 {
        (tower, undo) = (format!("b{tower}a{undo}B"), format!("b{tower}A{undo}B"));
    }
    let trivial = [
        "",
        "1",
        "bB",
        "abBA",
        "b a b^-1 * t^-1",
        "t·a·t⁻¹·a⁻²",
        "[t{a}T] a**-2",
        "a^{-1} a;",
        "t^(2^^8) a T^(2^^8) a^-(2^^9)",
        "b^(2^^9) B^(2^^9 - 1) B",
        "(baB)^(2^^9) T^(2^^9)",
        "(a b A)^(2^^9) a B^(2^^9) A",
        "(Tat)^(2^^9) A^(2^^9 / 2)",
        &format!("{tower} T^(2^^10)"),
    ];
    for word in trivial {
        assert!(is_trivial(&context(2), word).unwrap(), "{word}");
    }
    for word in ["a", "abAB", "TatAA", "BabT", "bTatB", &format!("{tower} T^(2^^10 + 1)")] {
        assert!(!is_trivial(&context(2), word).unwrap(), "{word}");
    }
}

#[test]
fn a_word_long_enough_to_be_cut_into_pieces() {
    let word = format!("{}{}", "taTAb".repeat(300_000), "BA".repeat(300_000));
    assert!(is_trivial(&context(2), &word).unwrap() && !is_trivial(&context(2), &(word + "t")).unwrap());
}

#[test]
fn faults_have_their_column() {
    for (word, column) in [
        ("abx", 3),
        ("a^", 3),
        ("a^2^3", 4),
        ("a2", 2),
        ("[a,b]", 3),
        ("a(b", 2),
        ("a)", 2),
        ("a^(1/2)", 5),
        ("é", 1),
        ("a^b", 3),
    ] {
        assert_eq!(is_trivial(&context(2), word).unwrap_err().position().unwrap().column, column, "{word}");
    }
    assert!(matches!(is_trivial(&context(2), "(ab)^(2^^9)").unwrap_err().kind(), towerdb::ErrorKind::Limit(_)));
}
