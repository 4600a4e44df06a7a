//! Quotients and mixed bases, at sizes that nothing can write out.

use std::cmp::Ordering;

use dashu_int::UBig;
use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::BitTest;
use proptest::prelude::*;
use towerdb::{Context, ErrorKind, Limits, Notation, Number, Outcome, Session, Store};

use crate::support::{assert_errors, assert_lines, cases, line, mixed_term, number};

fn signed() -> impl Strategy<Value = Number> {
    (mixed_term(), mixed_term()).prop_map(|(a, b)| number(&format!("{a} - ({b})")))
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn the_ring_laws_hold_across_bases(x in signed(), y in signed(), z in signed()) {
        prop_assert_eq!((&x + &y) + &z, &x + (&y + &z));
        prop_assert_eq!((&x * &y) * &z, &x * (&z * &y));
        prop_assert_eq!(&x * (&y + &z), &x * &y + &z * &x);
        prop_assert_eq!(&x + &y - &x, y);
    }

    #[test]
    fn the_order_laws_hold_across_bases(x in signed(), y in signed(), z in signed()) {
        let order = x.cmp(&y);
        prop_assert_eq!(y.cmp(&x), order.reverse());
        prop_assert_eq!((&x + &z).cmp(&(&y + &z)), order);
        prop_assert_eq!((&x * &z).cmp(&(&y * &z)) as i32, order as i32 * z.signum());
        prop_assert_eq!(Number::from(6).pow(x.abs()).cmp(&Number::from(6).pow(y.abs())), x.abs().cmp(&y.abs()));
        let mut sorted = [x, y, z];
        sorted.sort();
        prop_assert!(sorted[0] <= sorted[2]);
    }

    #[test]
    fn powers_quotients_and_residues_fit_together(x in signed(), y in signed(), c in 1i64..5000, m in 1u64..1 << 40) {
        let (quotient, rest) = (x.div_floor(c)?, x.modulo(c)?);
        prop_assert!(0 <= rest && rest < c && &quotient * c + &rest == x);
        prop_assert_eq!((&x * &y).modulo(m)?, (x.modulo(m)? * y.modulo(m)?).modulo(m)?);
        prop_assert_eq!((quotient.modulo(m)? * c + rest).modulo(m)?, x.modulo(m)?);
        let (a, b, power) = (x.abs(), y.abs(), |base: i64, n: &Number| Number::from(base).pow(n));
        prop_assert_eq!(power(6 * c, &(&a + &b)), power(2 * c, &a) * power(3, &(&a + &b)) * power(2 * c, &b));
        prop_assert_eq!((&y * power(12, &a)).div_exact(power(6, &a))?, &y * power(2, &a));
    }

    #[test]
    fn a_number_reads_back_from_each_notation(x in signed()) {
        let context = Context::default();
        for notation in [Notation::Term, Notation::Latex, Notation::Short] {
            prop_assert_eq!(&number(&context.numbers().format(&x, notation)?), &x);
        }
    }
}

fn statement() -> impl Strategy<Value = String> {
    let power = (prop::sample::select(&[2, 3, 5, 7, 9][..]), 300u32..20_000, 1u32..300)
        .prop_map(|(q, a, b)| format!("({q}^{a})^{b}"));
    let part = (prop_oneof![power, mixed_term()], 0..6usize).prop_map(|(x, kind)| {
        [
            format!("ilog({x})"),
            format!("({x} mod 10^300 + 1) mod 1000"),
            format!("ilog(digits({x}))"),
            format!("terms({x} mod 7^90)"),
            format!("valuation({x})"),
            x,
        ][kind]
            .clone()
    });
    (part.clone(), part).prop_map(|(a, c)| format!("({a}) + ({c})\n({c}) + ({a})\n{a}\n"))
}

fn answers(mut session: Session, batch: &str, threads: usize) -> Vec<Result<Option<Number>, ErrorKind>> {
    let (pool, mut answers) = (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), Vec::new());
    let answer = |outcome: &Outcome| outcome.answer.as_ref().map(|answer| answer.value()).map_err(|error| error.kind());
    let deliver = |outcomes: &[Outcome]| {
        answers.extend(outcomes.iter().map(answer));
        Ok(())
    };
    pool.install(|| session.run(batch.as_bytes(), deliver)).unwrap();
    answers
}

proptest! {
    #![proptest_config(cases(25))]

    /// A limit may turn an answer into an error, and threads and the memo may not even do that.
    #[test]
    fn limits_threads_and_the_memo_never_change_a_value(batch in prop::collection::vec(statement(), 1..5), work in 12u32..21, terms in 2u32..14, auto: bool) {
        let (batch, mut limits, folder) = (batch.concat(), Limits::default(), tempfile::tempdir()?);
        (limits.work, limits.terms) = (3 << work, 1 << terms);
        let (roomy, tight, store) = (Context::default(), Context::default().with_limits(limits), Store::open(&folder)?);
        let set = |session: Session<'_>, threads| answers(session.with_auto_base(auto).with_circuits(false), &batch, threads);
        let (expected, limited) = (set(Session::new(roomy.clone()).with_memo_bytes(0), 1), set(Session::new(tight.clone()).with_memo_bytes(0), 1));
        prop_assert_eq!(&set(Session::new(tight.clone()), 3), &limited);
        prop_assert_eq!(&set(Session::with_store(tight, &store), 2), &limited);
        let recalled = set(Session::with_store(roomy, &store), 2);
        for ((expected, limited), recalled) in expected.iter().zip(&limited).zip(&recalled).filter(|all| all.0.0.is_ok()) {
            prop_assert!(recalled == expected && (matches!(limited, Err(ErrorKind::Limit(_))) || limited == expected));
        }
    }
}

#[test]
fn quotients_by_constants() {
    assert_lines(
        None,
        &[
            ("(2^2^80 - 1)/5 > 7", "true"),
            ("(9^3^^5 - 1)/8 * 8 + 1 == 9^3^^5", "true"),
            ("(9^3^^5 + 1)/8 > 0", "undefined"),
            ("(5^^7 - 1)/4 + (5^^7 + 1)/2 == (3*5^^7 + 1)/4", "true"),
            ("3^((5^^7 - 1)/4 * 4) * 3 == 3^5^^7", "true"),
            ("(11^^5 + 2) // 10 * 10 - 11^^5", "-1"),
            ("(11^^5 + 2) // -10 * 10 + 11^^5", "-9"),
            ("-(7^^6) // 4 * 4 + 7^^6", "-1"),
            ("(2^^7 - 1)/3", "(2^^7 - 1)/3"),
        ],
    );
}

#[test]
fn mixed_bases() {
    assert_lines(
        None,
        &[
            ("3^^8 < 5^^8", "true"),
            ("3^3^3^3 < 10^10^100", "true"),
            ("2^^300 > 3^^298 and 2^^300 < 3^^299", "true"),
            ("15^10^25 == 3^10^25 * 5^10^25", "true"),
            ("10^7^^4 - 2^7^^4 * 5^7^^4 + 3", "3"),
            ("(2^^8 + 5^^5)*(2^^8 - 5^^5) == (2^^8)^2 - (5^^5)^2", "true"),
            ("sign(3*2^^7*5^^6 - 2*5^^6*2^^7 - 5^^6)", "1"),
            ("3^(3^^6 - 5^^6) > 0", "undefined"),
            ("max(2^^8, 3^^7, 7^^6) == 3^^7", "true"),
            ("(10^30 + 57)^3^^4 * (10^30 + 1)^3^^4 == ((10^30 + 57)*(10^30 + 1))^3^^4", "true"),
            ("3^^5 + 2^^7", "2^^7 + 3^^5"),
        ],
    );
    assert_lines(Some(2), &[("5^^5 + 1 > 5^^5", "true"), ("5^^4 - 1", "5^^4 - 1")]);
    assert_lines(Some(3), &[("(2^^9 - 1)/3 > 3^^7", "true")]);
}

#[test]
fn near_misses_take_more_precision_and_hidden_equals_cancel() {
    assert_lines(
        None,
        &[
            // Convergents of log2(3), from below and from above.
            ("2^(176251 * 5^^7) < 3^(111202 * 5^^7)", "true"),
            ("2^(301994 * 5^^7) > 3^(190537 * 5^^7)", "true"),
            ("2^9115015689657667 > 3^5750934602875680", "true"),
            ("let x = 5^^5 in 3^189278 * 2^x < 2^(x + 300000) < 3^189279 * 2^x", "true"),
            ("let x = 5^^5, c = 3^9000 mod 10^5000 in 2^(x + 3^9000) == 2^(x + c)", "true"),
            ("let x = 5^^5, c = 2^70000 mod 10^30000 + 1 in 2^(x + 70000) - c*2^x + 3", "3"),
            ("7^(4^3^^4) - 7^(2^(2*3^^4))", "0"),
        ],
    );
}

#[test]
fn division_by_long_numbers() {
    assert_lines(
        None,
        &[
            ("28^10^12 mod 14^10^12", "0"),
            ("15^2^^6 / 5^2^^6 == 3^2^^6", "true"),
            ("(15^2^^6 + 7) // (2 * 5^2^^6) == (3^2^^6 - 1)/2", "true"),
            ("(15^2^^6 - 7) // 5^2^^6 == 3^2^^6 - 1", "true"),
            ("(15^2^^6 + 7) mod 5^2^^6", "7"),
            ("(15^2^^6 + 5^^4) / 5^2^^6", "undefined"),
            ("3^^7 / 2^^6", "undefined"),
            ("(1000 * 3^^5 + 2^^5) // (3^^5 + 1)", "1000"),
            ("2^9115015689657670 // 3^5750934602875680", "8"),
            ("((2^^5000)^2 - 1) / (2^^5000 + 1) == 2^^5000 - 1", "true"),
        ],
    );
}

#[test]
fn scores_of_busy_beavers() {
    // Kropitz's six-state machine, by Ligocki's analysis: each round divides by 4 and by 2.
    let (mut a, mut rounds) = (Number::from(5), 0);
    while let rest @ 1.. = i64::try_from(&a % 4).unwrap() {
        let power = Number::from(3).pow((a - rest) / 4 + 3);
        (a, rounds) = ((power + if rest == 3 { 1 } else { -11 }).div_exact(2).unwrap(), rounds + 1);
    }
    let score = (Number::from(3).pow(a / 4 + 3) - 11) / 2;
    assert_eq!((rounds, score.height(10).unwrap(), score.height(3).unwrap()), (15, 15.into(), 16.into()));
    assert_eq!((&score + 1).cmp(&score), Ordering::Greater);
}

/// Each level needs one more ternary digit of the one below, so the answer has to come from the very bottom.
#[test]
fn a_modulus_that_grows_on_the_way_down() {
    const LEVELS: usize = 60;
    let power_of_three = |digits: usize| UBig::from(3u8).pow(digits);
    // The same chain on plain residues: modulo 2, and modulo a power of 3 that loses a digit at each level.
    let (mut x, mut is_odd, mut rest) = (Number::from(100), false, UBig::from(100u8));
    for level in 0..LEVELS {
        let (factor, digits) = (2 * level % 14 + 1, LEVELS + 8 - level);
        let exponent = if rest.bit(0) == is_odd { rest } else { rest + power_of_three(digits + 1) };
        let ring = ConstDivisor::new(power_of_three(digits + 2));
        let numerator = (ring.reduce(2u8).pow(&exponent) * ring.reduce(factor) + ring.reduce(level)).residue();
        (is_odd, rest) = ((level + 9 - &numerator % 9usize).is_multiple_of(2), numerator / 9u8);
        x = (Number::from(2).pow(x) * factor + level) / 9;
        assert_eq!(&x % 81, &rest % 81u8, "level {level}");
    }
    assert_eq!(x % 3u32.pow(9), rest % 3u32.pow(9));
}

#[test]
fn a_statement_has_one_value_however_it_is_reached() {
    assert_lines(
        None,
        &[("(-(3^50000 // 2^79248))^^2", "-1"), ("ilog(digits((3^40000)^2))", "9"), ("ilog(digits(3^80000))", "9")],
    );
    let statement = "ilog((3^9000)^10^900 mod 10^900+7)";
    let mut limits = Limits::default();
    limits.terms = 100;
    let limited = Session::new(Context::default().with_limits(limits)).with_auto_base(true).eval(statement);
    assert_eq!(line(None, statement), "1884");
    assert!(limited.ok().is_none_or(|answer| answer.to_string() == "1884"));
}

#[test]
fn what_needs_a_circuit_says_so() {
    assert_errors(&[
        ("terms((2^^7 - 1)/3)", "`terms` needs a circuit"),
        ("vertices(2^^7 + 3^^7)", "no circuit in base 2"),
    ]);
    let error = Context::default().numbers().format(&number("3^^5"), Notation::Id).unwrap_err();
    assert!(error.to_string().contains("fingerprint needs a circuit") && error.remedy().is_none());
    assert!("3^^5".parse::<towerdb::Int>().unwrap_err().to_string().contains("`Number`"));
}

/// A short modulus is worked in words, and a multiple of it that is not short takes the general method.
#[test]
fn short_residues_of_quotient_chains_agree_with_long_ones() {
    let by_a_multiple = |x: &Number, modulus: i64| x.modulo(modulus << 33).unwrap() % modulus;
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let mut x = number("3^^5");
        for _ in 0..random.u8(1..6) {
            let [first, second] = [(); 2].map(|()| Number::from(random.u8(2..40)).pow(&x) * random.u8(1..30));
            let (sum, divisor) = (first + second * random.u8(..2) + random.i8(..), random.i64(2..50));
            x = sum.div_floor(divisor).unwrap();
            assert_eq!(&sum - &x * divisor, by_a_multiple(&sum, divisor));
            let modulus = random.i64(2..5000);
            assert_eq!(x.modulo(modulus).unwrap(), by_a_multiple(&x, modulus));
        }
    }
}

/// Each level is a power less several others that are as high, so no form shows its sign.
#[test]
fn a_recurrence_with_minus_signs_is_ordered_with_or_without_the_sizes_that_it_has_kept() {
    let (mut shifts, mut a) = (Vec::new(), number("2^100"));
    for _ in 0..28 {
        shifts.push(a.div_floor(3).unwrap());
        a = shifts.iter().fold(Number::from(3), |a, shift| (a << shift) - 1);
    }
    assert!(a > number("2^^32") && a < number("2^^33"));
    // New nodes have kept nothing.
    let pack = a.to_pack().unwrap();
    drop((shifts, a));
    assert!(Context::default().numbers().unpack(&pack).unwrap() > number("2^^32"));
}
