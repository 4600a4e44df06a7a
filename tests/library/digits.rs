//! `digits` and `leading`, against decimal strings and published values.

use proptest::prelude::*;
use towerdb::{ErrorKind, IBig, Limit};

use crate::support::{any_base, assert_lines, cases, error, line};

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn of_sums_of_powers(x in 2u32..14, n in 3000usize..30_000, factor in -99i32..99, offset in -2i32..3, count in 1usize..40, q in any_base()) {
        let (term, value) = (format!("({factor} * {x}^{n} + {offset}) // 7"), IBig::from(x).pow(n) * factor + offset);
        let text = dashu_int::ops::DivEuclid::div_euclid(value, IBig::from(7)).to_string();
        let digits = text.trim_start_matches('-');
        prop_assert_eq!(line(Some(q), &format!("digits({term})")), digits.len().to_string());
        prop_assert_eq!(line(Some(q), &format!("leading({term}, {count})")), &digits[..count.min(digits.len())]);
    }

    /// The left side goes through logarithms, and the right through squarings alone.
    #[test]
    fn logarithms_agree_with_squaring(x in 2u32..1000, n in any::<u64>()) {
        let sides = [format!("{x}^(({n} + 2^200) * 2^100)"), format!("({x}^({n} + 2^200))^(2^100)")];
        let [left, right] = sides.map(|power| format!("digits({power}) * 10^20 + leading({power}, 20)"));
        prop_assert_eq!(line(Some(65521), &format!("{left} == {right}")), "true");
    }
}

#[test]
fn published_values() {
    assert_lines(
        None,
        &[
            // The Mersenne prime found by GIMPS in 2024, and OEIS A241298, A241292 and A241291.
            ("digits(2^136279841 - 1)", "41024320"),
            ("digits(9^9^9)", "369693100"),
            ("leading(3^^4, 12)", "125801429062"),
            ("leading(2^^6, 10)", "2120038728"),
            ("digits(digits(2^^6))", "19728"),
        ],
    );
}

#[test]
fn beside_powers_of_ten() {
    for base in [None, Some(2), Some(10), Some(100)] {
        assert_lines(
            base,
            &[
                ("digits(0) + digits(-9) + digits(10)", "4"),
                ("digits(10^40 - 1)", "40"),
                ("digits(10^100000 - 1)", "100000"),
                ("digits(10^10^12)", "1000000000001"),
                ("digits(10^10^12 - 1)", "1000000000000"),
                ("leading(10^10^12 - 1, 5)", "99999"),
                ("leading(-123, 99)", "123"),
            ],
        );
    }
    assert_lines(None, &[("digits(10^^9) == 10^^8 + 1", "true"), ("digits(2^10^12 * 5^10^12)", "1000000000001")]);
}

#[test]
fn refusals() {
    assert_eq!(error("digits(2^^7)").kind(), ErrorKind::Limit(Limit::Digits));
    assert_eq!(error("leading(2^^6, 10^12)").kind(), ErrorKind::Limit(Limit::Digits));
    for count in ["2^63", "10^20"] {
        assert_eq!(error(&format!("leading(7 * 10^10^30, {count})")).kind(), ErrorKind::Limit(Limit::Digits));
    }
}
