//! What statements mean.

use towerdb::{ErrorKind, Limit};

use crate::support::{assert_errors, assert_lines, error};

#[test]
fn precedence_and_associativity() {
    assert_lines(
        Some(2),
        &[
            ("2^3^2", "512"),
            ("-3^2", "-9"),
            ("2^-(-3)", "8"),
            ("20 - 5 - 3", "12"),
            ("100 // 7 * 7 + 100 % 7", "100"),
            ("1 + 2 << 3", "24"),
            ("20 + 3 mod 7", "2"),
            ("20 + 3 % 7", "23"),
            ("1 << 5 mod 7 == 4", "true"),
            ("3^^2^1", "27"),
            ("not 1 > 2 and 1 > 2 or 1 < 2", "true"),
            ("!(1 < 2) || 1 < 2 && 2 < 1", "false"),
            ("1 < 2 < 3 <= 3 != 4", "true"),
            ("3 < 2 < 5", "false"),
            ("let a = 2, b = a*a in (let a = b + 1 in a) * a", "10"),
        ],
    );
}

#[test]
fn what_is_no_integer_is_undefined_and_spreads() {
    let terms =
        ["3^-1", "9/2", "1/0", "1//0", "5 mod 0", "0^-1", "20 * 2^-3", "2^-2 * 12", "3 << -1", "2^^-1", "(-2)^^2"];
    let more = ["0 * (1/2)", "1 < 2 or 1/2 < 1", "let a = 1/2 in 3", "ilog(0)", "valuation(0)", "leading(5, 0)"];
    let despite_size = [
        "2^^2^^6 + 1/2",
        "max(3^^9, 5^^9)/0",
        "ilog(-3^^9)",
        "leading(5, -3^^9)",
        "(2^^9 + 1)/2",
        "2^^9/3",
        "5/3^^9",
        "2^-(3^^9)",
        "(2^^7 + 2)/(2^^6 * 3)",
    ];
    for term in terms.iter().chain(&more).chain(&despite_size) {
        assert_lines(Some(2), &[(term, "undefined")]);
    }
}

#[test]
fn the_papers_division_and_rounding() {
    assert_lines(
        Some(2),
        &[
            ("20 * 2^-2", "5"),
            ("18 * 3^-2", "2"),
            ("0 * 2^-(2^^8)", "0"),
            ("0 * 3^-(2^^8)", "0"),
            ("2^^8 * 2^-(2^^7 - 2)", "4"),
            ("-9 >> 2", "-3"),
            ("-9 // 4", "-3"),
            ("-9 % 4", "3"),
            ("9 % -4", "-3"),
            ("5 >> -2", "20"),
            ("(2^^8 - 1) >> 2^^7", "0"),
            ("-1 >> 2^^7", "-1"),
            ("(2^^8 - 2^^7) / 2^^7 == 2^(2^^7 - 2^^6) - 1", "true"),
            ("((2^^7)^3 - 1) / (2^^7 - 1) == (2^^7)^2 + 2^^7 + 1", "true"),
            ("(2^^7 + 5) % 2^^6", "5"),
        ],
    );
    assert_lines(
        Some(3),
        &[
            ("(3^20000000 - 1)/(3^10000000 + 1)", "3^10000000 - 1"),
            ("5 << 2", "20"),
            ("3^100 >> 1 == (3^100 - 1)/2", "true"),
        ],
    );
}

#[test]
fn powers_and_arrows_of_small_numbers() {
    assert_lines(
        Some(2),
        &[
            ("0^0 + 5^^0", "2"),
            ("0^(2^^9) + 1^(-2^^9) + (-1)^(2^^9 + 1)", "0"),
            ("(-1)^(3^^9)", "-1"),
            ("(-2)^(2^^7 + 1) == -2 * 2^^8", "true"),
            ("8^(2^^7) == 2^(3 * 2^^7)", "true"),
            ("0^^4 + 0^^(2^^9 + 1)", "1"),
            ("(-1)^^(2^^9)", "-1"),
            ("2^^^3", "65536"),
            ("2^^^^^^^2", "4"),
            ("3^^^2", "7625597484987"),
            ("2^^^^3 == 2^^65536", "true"),
        ],
    );
    assert_lines(Some(4), &[("2^(4^^5 + 1) == 2 * 4^(4^^5 / 2)", "true")]);
}

#[test]
fn identities_between_towers() {
    assert_lines(
        Some(2),
        &[
            ("2^^200 + 7 - 2^^200", "7"),
            ("2^(2^^30 + 1) - 2^^31 == 2^^31", "true"),
            ("(2^^8 + 3)*(2^^8 - 3) == (2^^8)^2 - 9", "true"),
            ("let a = 2^^30 in (a + 1)^3 - a^3 - 3*a^2 - 3*a", "1"),
            ("3*2^402653211 == (3*2^27) * 2^(3*2^27)", "true"),
        ],
    );
    assert_lines(Some(5), &[("(5^9 + 1) * 5^^5 > 5^(5^^4 + 9)", "true")]);
    assert_lines(Some(10), &[("4*10^10^50 + 6*10^10^50 == 10^(10^50 + 1)", "true"), ("10^10^50 < 10^10^51", "true")]);
    assert_lines(Some(3), &[("3^^30 * 2 + 3^^30 == 3^(3^^29 + 1)", "true")]);
}

#[test]
fn functions() {
    let product: Vec<_> = (3..11).map(|height| format!("(2^^{height} + 1)")).collect();
    assert_lines(
        Some(2),
        &[
            ("sign(1 - 2^^9) + abs(-7)", "6"),
            ("min(2^^7, 3, 2^^6) + max(-2^^7, 4)", "7"),
            ("ilog(2^^8 - 1) == 2^^7 - 1 and ilog(2^^8) == 2^^7", "true"),
            ("valuation(2^^8 - 2^^6) == 2^^5", "true"),
            ("vertices(2^^500)", "502"),
            ("vertices(0) + terms(0)", "1"),
            ("terms(2^^8 - 1)", "2"),
            (&format!("terms({})", product.join("*")), "256"),
            ("terms((4^300 - 1)/3)", "300"),
        ],
    );
    assert_eq!(error("(4^(2^^7) - 1)/3 > 0").kind(), ErrorKind::Limit(Limit::Terms));
}

#[test]
fn the_base_follows_the_huge_powers() {
    assert_lines(
        None,
        &[
            ("27^9^9^9 > 3^3^3^3", "true"),
            ("100^10^50 == 10^(2 * 10^50)", "true"),
            ("(2 + 1)^^6 - 1", "3^^6 - 1"),
            ("(-6)^(10^10 + 1)", "-6^10000000001"),
            ("ilog(5^^4) == 5^^3", "true"),
            ("1e1000000000 > 1e999999999", "true"),
            ("3^100000 > 2^158496", "true"),
            ("1/(ilog(2) - 1) + 0 * 3^100000", "-1"),
            ("(2^60000 * 2^60000)^(10^30) + 3^100000 > 0", "true"),
        ],
    );
    assert_lines(Some(2), &[("3^^6 > 1", "error")]);
    assert_errors(&[
        ("2^^9 < 3^^9", "unrelated bases 2 and 3"),
        ("25^^4 + 7^^4", "unrelated bases 5 and 7"),
        ("x = 3^^5", "--base 3"),
    ]);
}

#[test]
fn numbers_and_formulas_do_not_mix() {
    assert_errors(&[
        ("1 + (2 < 3)", "needs numbers"),
        ("1 and 2 < 3", "needs formulas"),
        ("x = 1 < 2", "not a formula"),
        ("x = 1/2", "undefined"),
    ]);
}
