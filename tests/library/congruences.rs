//! Congruences as people write them, and warnings where a statement has two readings.

use proptest::prelude::*;

use crate::support::{assert_errors, assert_lines, cases, line, session};

#[test]
fn each_spelling_of_a_congruence() {
    let truths = [
        "2^10 ≡ 1 (mod 3)",
        "2^10 ≡ -2 mod 2 + 1",
        "7^7 = 4343 (mod 102400)",
        "7^7 != 4344 [mod 102400]",
        "2^^5 ≢ 0 (mod 3) and not 2 ≡ 3 mod 5 or 1 > 2",
        r"$7^7 \equiv 343 \pmod{400}$",
        r"3^^^^3 \not\equiv 3^^3 \pmod{10^5} \land 5 \nequiv 1 \pmod 3",
        r"9 \equiv 1 \ (\text{mod } 4) \land 9 \equiv 1 \mod{4} \land 9 \not= 1",
        "10^(10^100) (mod 7) = 4",
        "(2^5 (mod 7)) + 1 == 5",
        "let a = 17, height = 2, m = 5 in a ≡ height (mod m) and a (mod (m)) == abs(mod(2, m))",
    ];
    assert_lines(None, &truths.map(|statement| (statement, "true")));
    assert_lines(
        None,
        &[("2^10 ≡ 1 mod 5", "false"), (r"7^{7^{7}} \pmod{1\,000}", "343"), ("1 ≡ 1 (mod 0)", "undefined")],
    );
}

#[test]
fn what_is_no_whole_congruence_says_what_to_write() {
    assert_errors(&[
        ("1 ≡ 1", "`a ≡ b (mod m)`"),
        ("1 < 2 (mod 3)", "`a ≡ b (mod m)`"),
        ("1 = 4 = 7 (mod 3)", "`a ≡ b (mod m)`"),
        ("1 ≡ 4 ≡ 7 (mod 3)", "do not chain"),
        ("1 ≡ 4 mod 3 < 5", "do not chain"),
        ("1 ≡ 4 mod 3 mod 2", "one modulus"),
        (r"5 \pmod{3} + 1", "put brackets"),
        ("10!=-1 (mod 11)", "could be a factorial"),
        ("x = 3 (mod 4)", "an assignment or a congruence"),
    ]);
}

fn warning(statement: &str) -> Option<String> {
    session(None).outcome(statement).unwrap().warning
}

#[test]
fn another_reading_with_another_value_gets_a_warning() {
    let rows = [
        ("3^3^3^3 = 3 mod 4", "false", "true"),
        ("1 < 2 and 2^10 != 1 mod 3", "true", "false"),
        ("Mod(3, 7)^2", "9", "2"),
        ("3^2 = 9 = -1 mod 5", "false", "true"),
        ("(let a = Mod(2, 7) in a^5)^2", "1024", "2"),
        ("x = 5 * Mod(3, 7)^9 - 1", "98414", "1"),
        ("Mod(2, 641)^32 == -1", "false", "true"),
        ("2 / Mod(3, 7) + Mod(3, 7)^-1", "undefined", "1"),
        ("max(Mod(3, 7) * 3, Mod(2, 5)^3)", "9", "3"),
        ("0 < Mod(3, 7) * 3 == 2", "false", "true"),
    ];
    for (statement, value, other) in rows {
        assert_eq!(line(None, statement), value);
        assert!(warning(statement).is_some_and(|text| text.contains(&format!("this is {other}:"))), "{statement}");
    }
    let silent = ["1 == 10 mod 3", "5 == 1 mod 3", "4 == (1 mod 3)", "4 == 1 % 3", "9 mod 5 == 1 mod 3", "4 < 1 mod 3"];
    for statement in silent.into_iter().chain([
        "Mod(10, 7)",
        "Mod(10, 7) + 1",
        "Mod[3, 7]^2",
        "Mod(5, 6) + Mod(3, 4)",
        "8 = 9 = -1 mod 5",
        "mod(3, 7)^2",
    ]) {
        assert_eq!(warning(statement), None, "{statement}");
    }
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn they_agree_with_small_integers(a in -50i64..50, b in -50i64..50, n in -6i64..7, m in 1i64..30) {
        let holds = (a - b) % m == 0;
        prop_assert_eq!(line(None, &format!("{a} ≡ {b} (mod {m})")), holds.to_string());
        prop_assert_eq!(warning(&format!("{a} == {b} mod {m}")).is_some(), holds != (a == b.rem_euclid(m)));
        let power = a.pow(n.unsigned_abs() as u32);
        let expected = (0..m).find(|x| (if n < 0 { x * power - 1 } else { x - power }) % m == 0);
        prop_assert_eq!(line(None, &format!("pow({a}, {n}, {m})")), expected.map_or("undefined".into(), |x| x.to_string()));
    }
}
