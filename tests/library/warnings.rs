//! Statements whose writers may have meant something else.

use crate::support::{line, session};

fn warning(statement: &str) -> String {
    session(None).outcome(statement).unwrap().warning.unwrap_or_default()
}

#[test]
fn a_likely_misreading_keeps_its_value_and_says_what_to_write() {
    let rows = [
        ("11#", "11", "no primorial"),
        ("392113#+1 > 10^169965", "392113", "no primorial"),
        ("(3 + 4)# mod 5", "7", "no primorial"),
        ("10^{9}! == 10^(9!)", "true", "`(a^{b})!`"),
        ("10^{{100}}! == 10^(100!)", "true", "`(a^{b})!`"),
        ("\\frac{1}{2} \\cdot (3^{11} + 1)", "undefined", "it is 88574"),
        ("4^10/3 - 1/3", "undefined", "it is 349525"),
        ("7^^9/3 - 1/3", "undefined", "it is (7^^9 - 1)/3"),
        ("2^-1 * 6", "undefined", "it is 3"),
        ("1/2 + 1/2 == 1", "undefined", "it is true"),
    ];
    for (statement, value, advice) in rows {
        assert_eq!(line(None, statement), value, "{statement}");
        assert!(warning(statement).contains(advice), "{statement}: {}", warning(statement));
    }
}

#[test]
fn what_reads_as_it_was_meant_gets_no_warning() {
    for statement in ["7 # seven", "7# seven", "7 #", "2^3!", "{10^9}!", "10^{9!}", "7/2", "1/2 + 1/3", "1/0 - 1/0"] {
        assert_eq!(warning(statement), "", "{statement}");
    }
}
