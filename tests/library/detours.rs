//! Statements on which a sum's own methods would give up or take long, where bignums or circuits do not.

use dashu_int::UBig;
use towerdb::{Context, Limit, Limits, Session};

use crate::support::{assert_lines, context, number};

fn line_within(work: u64, statement: &str) -> String {
    let mut session = Session::new(Context::default().with_limits(Limits::default().with(Limit::Work, work)));
    session.eval(statement).map_or_else(|error| error.to_string(), |answer| answer.to_string())
}

/// Each takes a few powers, products and divisions of bignums, however their bases differ.
#[test]
fn long_powers_of_unrelated_bases_take_the_work_of_bignums() {
    let power = |base: u8, count| UBig::from(base).pow(count);
    let (x, y) = (power(7, 100_000), power(3, 100_000));
    let rows = [
        ("7^100000 >> 100000", &x >> 100_000, 250_000),
        ("7^100000 // 3^100000", &x / &y, 250_000),
        ("(7^100000 + 1) mod (3^100000 + 1)", (&x + 1u8) % (&y + 1u8), 250_000),
        ("(5 * 7^100000 - 7^5000) // (3^100000 - 1)", (&x * 5u8 - power(7, 5000)) / (&y - 1u8), 250_000),
        ("7^100000 + 10^70", &x + power(10, 70), 60_000),
        ("7^100000 * 5^3000", &x * power(5, 3000), 80_000),
        ("7^100000 mod 10^5000", &x % power(10, 5000), 50_000),
        ("(7^50000 + 1) * (5^50000 + 1)", (power(7, 50_000) + 1u8) * (power(5, 50_000) + 1u8), 100_000),
        (
            "(18^50001 + 18^20000) // (12^30000 - 12)",
            (power(18, 50_001) + power(18, 20_000)) / (power(12, 30_000) - 12u8),
            150_000,
        ),
        ("digits(7^100000 // 3^100000)", (&x / &y).to_string().len().into(), 200_000),
        ("leading(7^100000 mod 3^100000, 30)", (&x % &y).to_string()[..30].parse().unwrap(), 200_000),
    ];
    for (term, expected, work) in rows {
        let limits = Limits::default().with(Limit::Work, work).with(Limit::Terms, 5000);
        let context = Context::default().with_limits(limits);
        let value = context.numbers().parse(term).and_then(|value| context.numbers().to_bignum(&value));
        assert!(value.unwrap_or_else(|error| panic!("{term}: {error}")) == expected.into(), "{term}");
    }
}

#[test]
fn a_tower_beside_a_fraction_with_a_long_denominator_has_its_circuit() {
    let quotient = UBig::from(3u8).pow(50_001) >> 50_000;
    let context = context(3);
    assert!(
        context.parse("3^50001 // 2^50000 - 3^^5").unwrap() == context.parse(&format!("{quotient} - 3^^5")).unwrap()
    );
}

/// The residues are Python's, by `pow` with three arguments.
#[test]
fn a_long_division_that_cannot_end_gives_way_to_a_residue() {
    assert_lines(
        Some(2),
        &[
            ("(3^^4 mod (2^100000 + 1)) mod 1000003", "82996"),
            ("3^^4 // (10^30000 + 3) mod 1000", "480"),
            ("(10^10^20 + 1) // (10^3000 + 1) mod 1000", "999"),
            ("terms(2^(10^9) // (2^100000 + 1))", "10000"),
        ],
    );
}

#[test]
fn what_is_not_multiplied_out_still_has_its_logarithm_valuation_and_quotients() {
    let checks = [
        "ilog(x) == 520 * q^^6 and ilog(x - 1) == 520 * q^^6",
        "valuation(x - 1) == q^^6 + valuation(520)",
        "x % q^^7 == 1 and x // q^^7 % q^^7 == 520",
        "x % (7 * q^(10^9)) % q^(10^9) == 1",
        "ilog((q^^1500 - q^^6 - 1)^16) == 16 * q^^1499 - 1",
        "ilog((q^^7 + 1)^(q^^5)) == q^^5 * q^^6",
    ];
    for q in [2, 3, 10] {
        for check in checks {
            assert_lines(Some(q), &[(&format!("let q = {q}, x = (q^^7 + 1)^520 in {check}"), "true")]);
        }
    }
    assert_lines(Some(10), &[("leading((10^^7 - 10^^6 + 10^^5 - 1)^14, 9)", "999999999")]);
}

#[test]
fn long_division_steps_in_where_a_residue_is_slow_or_out_of_reach() {
    let rows = [
        ("2^^6 * 7^3000 / 7^2999 == 7 * 2^^6", "true", 100_000),
        ("(2^^1200 * (2^5000 + 1) - 5) % (2^5000 + 1) == 2^5000 - 4", "true", 60_000_000),
        ("(2^^1201 + 1) / (2^^1200 - 2^^6)", "undefined", 100_000),
        ("((2^20000 + 3) * (2^^7 - 2^^6) + 5) % (2^20000 + 3)", "5", 60_000_000),
        ("let d = 6^20000 + 6^19695 in (d * (6^^6 + 1) - 1) % d == d - 1", "true", 60_000_000),
        ("((3^3000 + 3) * (3^^7 - 3^^6)) % (3^3000 + 3)", "0", 60_000_000),
        (
            "let d = 2^3000 - 2^2374 - 5, q = 2^^7 - 2^^6 in (d*q - 1) // d mod 1000003 == (q - 1) mod 1000003",
            "true",
            60_000_000,
        ),
    ];
    for (statement, expected, work) in rows {
        assert_eq!(line_within(work, statement), expected, "{statement}");
    }
}

/// The terms of the product all differ, since no tower is a sum of lower ones.
#[test]
fn a_wide_product_of_tall_towers_builds_each_once() {
    let factors: Vec<_> = (0..10).map(|index| format!("(2^^{} + 1)", 20_000 + index)).collect();
    assert_eq!(line_within(4_000_000, &format!("terms({})", factors.join("*"))), "1024");
}

#[test]
fn a_product_that_is_too_wide_to_write_out_stays_a_sum() {
    let mut session = Session::new(Context::default().with_limits(Limits::default().with(Limit::Terms, 20_000)));
    let answer = session.eval("(3^600000 + 1) * ((7^300000 + 1) % 10^200000) mod 1000003");
    assert_eq!(answer.unwrap().to_string(), "218464");
}

/// The digits are those of the logarithms, by mpmath at 20,000 places.
#[test]
fn a_floor_does_without_a_remainder_that_is_out_of_reach() {
    assert_lines(
        None,
        &[
            ("digits(3^2^^5 // (2^44497 - 1)) mod 10^9", "110555689"),
            ("leading(-(3^2^^5) // (2^44497 - 1), 12)", "132428041971"),
            ("leading(3^2^^5 >> 200000, 12)", "113387249822"),
            ("sign((3^3^3^3)^^3 // -(3^5000 + 1))", "-1"),
            ("ilog(3^^6 // (3^5000 + 1), 3) - 3^^5", "-5001"),
            ("3^^6 // (3^5000 + 1) < 3^^6 // 3^5000", "true"),
            ("3^^6 // (3^5000 + 1) + 20 > (3^^6 + 1) // (3^5000 + 1)", "true"),
            ("(3^^6 // (3^5000 + 1) + 20) * (3^5000 + 1) < 3^^6", "false"),
            ("5 mod (3^^6 // (3^5000 + 1))", "5"),
            ("1 - 3^^6 // (3^5000 + 1) * 5", "-5*(3^^6 // (3^5000 + 1)) + 1"),
            ("3^^6 >> 10^7", "(3^^6 // 2^10^7)"),
        ],
    );
    assert!(line_within(60_000_000, "3^^6 // (3^5000 + 1) mod 2").contains("cannot be factored"));
}

#[test]
fn a_floor_that_was_made_without_its_remainder_finds_it_under_wider_limits() {
    let narrow = Context::default().with_limits(Limits::default().with(Limit::Work, 100_000));
    for term in ["3^^6 // (2^127 - 1)", "-(3^^6) // (2^127 - 1)"] {
        let (floor, fraction) = (narrow.numbers().parse(term).unwrap(), number(term));
        assert!(floor.to_string().contains("//") && !fraction.to_string().contains("//"), "{floor} and {fraction}");
        assert!(floor == fraction && floor < &fraction + 1 && floor > &fraction - 1, "{term}");
        let short = &floor - &fraction + 12345;
        assert_eq!((i64::try_from(&short).unwrap(), short.digits().unwrap()), (12345, 5.into()));
        assert_eq!(&floor % 1_000_003, &fraction % 1_000_003, "{term}");
    }
}

/// The digits are mpmath's, and the residues Python's.
#[test]
fn wide_quotients_and_long_fractions_have_their_digits_and_residues() {
    assert_lines(
        None,
        &[
            ("leading(2^(10^9) // (2^4423 - 1), 15)", "161551268864209"),
            ("leading((2^(4423 * 200000) - 1) / (2^4423 - 1), 15)", "511313128102003"),
            ("3^(10^9) // (2^200000 + 1) mod 1000", "547"),
            ("digits((3^(10^9) // 2^100000)^5)", "2385455759"),
            ("((2^521 - 1) * (10^10^30 - 10^^8))^100 mod 10^200", "0"),
        ],
    );
}
