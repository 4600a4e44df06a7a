//! The paper's section 2.

use proptest::prelude::*;
use towerdb::IBig;
use towerdb::circuit::BinarySum;

use crate::support::cases;

fn any_sum() -> impl Strategy<Value = BinarySum> {
    let exponents = || prop::collection::vec(0..12u32, 0..8);
    (exponents(), exponents()).prop_map(|(plus, minus)| BinarySum::new(&plus, &minus))
}

proptest! {
    #![proptest_config(cases(2000))]

    #[test]
    fn reduction_keeps_the_value_and_the_sign_is_that_of_the_leading_term(sum in any_sum()) {
        let (reduced, plain) = (sum.reduced(), sum.without_superfluous_pairs());
        prop_assert!(reduced.is_reduced() && plain.is_reduced() && !plain.has_superfluous_pair());
        prop_assert!(reduced.value() == sum.value() && plain.value() == sum.value());
        prop_assert_eq!(IBig::from(reduced.terms().next().map_or(0, |term| term.1)), sum.value().signum());
        prop_assert_eq!(reduced.terms().last().map(|term| term.0 as usize), sum.value().trailing_zeros());
    }

    #[test]
    fn the_compact_form_is_unique_shortest_and_near_the_reduced_one(sum in any_sum()) {
        let (compact, reduced) = (sum.compact(), sum.reduced());
        prop_assert!(compact.is_compact() && compact.value() == sum.value() && compact.terms().len() <= sum.terms().len());
        prop_assert_eq!(&compact, &BinarySum::of(&sum.value()).compact());
        prop_assert!(compact.terms().all(|(d, _)| reduced.terms().any(|(e, _)| d == e || d == e + 1)));
    }
}

#[test]
fn the_five_way_comparison_on_all_short_sums() {
    let sum = |code: u32| {
        let with = |digit| (0..5).filter(|&place| code / 3u32.pow(place) % 3 == digit).collect::<Vec<_>>();
        BinarySum::new(&with(1), &with(2))
    };
    let sums: Vec<_> = (0..3u32.pow(5)).map(sum).collect();
    for (a, b) in sums.iter().flat_map(|a| sums.iter().map(move |b| (a, b))) {
        assert_eq!(a.compare(b) as i32, i32::try_from(a.value() - b.value()).unwrap().clamp(-2, 2), "{a:?} {b:?}");
    }
}

/// The paper bounds the exponents of the compact sum of `n` by `log2(n)`, and its number of terms too.
#[test]
fn counterexample_a_compact_sum_can_exceed_the_logarithm() {
    let compact = |n: i32| BinarySum::of(&n.into()).compact().terms().collect::<Vec<_>>();
    assert_eq!(compact(3), [(2, 1), (0, -1)]);
    assert_eq!(compact(1), [(0, 1)]);
}
