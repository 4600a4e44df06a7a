//! Input as people type and paste it.

use proptest::prelude::*;
use towerdb::{Context, Limits, Notation, Session};

use crate::support::{assert_errors, assert_lines, cases, error, number, session};

#[test]
fn each_spelling_means_what_the_plain_one_does() {
    let same = [
        "2**10",
        "2↑10",
        "2¹⁰",
        "(2⁵)²",
        "4↑↑2 × 4",
        "4 ↑ ↑ 2 · 4",
        "2⋅512",
        "1025 − 1",
        "1\u{a0}+\u{202f}1023",
        "\u{200b}1024",
        "2^{10}",
        "[2]^{(10)}",
        r"2 \cdot 512",
        r"2\times512",
        r"4\uparrow\uparrow 2 \cdot 4",
        r"2 \uparrow 10",
        r"\frac{2048}{2}",
        r"\left(2\right)^{10}",
        r"\left\{ 1024 \right\}",
        r"3072 \bmod 2048",
        "$2^{10}$",
        "$$1024$$",
        r"\(1024\)",
        r"\[ 2^{10} \]",
        "1_024",
        "0x400",
        "0X4_00",
        "0b10000000000",
        "0o2000",
        "1.024e3",
        "1024e0",
        "102400E-2",
        "01024",
        "Mod(3072, 2048)",
        "3072 MOD 2048",
        "LET a = 1024 IN a",
        "ABS(-1024)",
        "Max[1, 1024]",
        "1024;",
        "1024 ; # note",
        "+1024",
        "\t1024\r\n",
        "4096*2⁻²",
    ];
    for term in same {
        assert_lines(None, &[(term, "1024")]);
    }
    let formulas = [
        "1 ≤ 2",
        "2 ≥ 2",
        "1 ≠ 2",
        r"1 \le 2 \neq 3",
        "2^2 = 4",
        "1e100 = 10^100",
        "4_294_967_296 = 2^32",
        "NOT 1 = 2 AND 1 < 2",
    ];
    for formula in formulas {
        assert_lines(None, &[(formula, "true")]);
    }
}

#[test]
fn what_is_ambiguous_says_what_to_write() {
    assert_errors(&[
        ("2^2 2", "write `*`"),
        ("1 000", "no spaces"),
        ("2x", "write `*`"),
        ("2(3)", "write `*`"),
        ("1,000", "`1_000`"),
        ("max(1,000)", "`1_000`"),
        ("max(7, 1,234)", "`1_000`"),
        ("2.5", "`5/2`"),
        ("1.000", "`1_000`"),
        (".5", "`5/2`"),
        ("5!!", "(n!)!"),
        ("2²^3", "ambiguous"),
        ("2ⁿ", "U+207F"),
        ("0b102", "base 2"),
        ("1; 2", "a line of its own"),
        ("1\u{2028}-2", "U+2028"),
        ("|5|", "abs(x)"),
        ("(1]", "does not match"),
        ("(1", "never closed"),
        ("1)", "never opened"),
        ("let a = 1", "no `in`"),
        ("abs(1, 2)", "one argument"),
        (r"\sqrt{4}", r"`\sqrt`"),
        ("2 \u{fffd} 3", "UTF-8"),
    ]);
}

#[test]
fn the_functions_and_the_layout_of_other_tools() {
    assert_lines(
        None,
        &[
            ("pow(19, 19**19 - 2, 10000000000)", "7185569139"),
            ("PowerMod[3, 3^3^3, 10^8]", "739387"),
            ("Power[2, 10] + pow(2, 3) + GCD[12, 18] + pow(2,10,100)", "1062"),
            (r"99{,}999^{99} \bmod 999{,}999", "123579"),
            (r"\Large \biggl(1\,000\,000\>+\,1\biggr)", "1000001"),
            (r"2\uparrow^{5}10 - 3 \bmod 7^7", "267364"),
        ],
    );
    assert_errors(&[
        ("log10(5)", "`ilog(x, 10)` is its floor"),
        (r"\log(5)", "`ilog(x, b)` is the floor"),
        ("sin(1)", "no counterpart"),
        ("mux(1, 2)", "use one of"),
        (r"1\,00", "operator is missing"),
    ]);
}

#[test]
fn a_mistyped_name_or_function_gets_a_suggestion() {
    assert_errors(&[("digts(5)", "did you mean `digits`"), ("5 mdo 3", "did you mean `mod`")]);
    let mut session = session(None);
    session.eval("total = 5").unwrap();
    assert!(session.eval("totla + 1").unwrap_err().to_string().ends_with("did you mean `total`?"));
}

#[test]
fn the_caret_stands_under_the_fault() {
    let short = error("2↑↑3 × × 4");
    assert_eq!((short.position().unwrap().column, short.excerpt().unwrap()), (8, "2↑↑3 × × 4\n       ^"));
    let long = error(&format!("{0}?{0}", "1 + ".repeat(500)));
    let (shown, caret) = long.excerpt().unwrap().split_once('\n').unwrap();
    assert_eq!((long.position().unwrap().column, shown.find('?')), (2001, caret.find('^')));
    assert!(shown.len() < 100 && shown.starts_with("...") && shown.ends_with("..."));
}

proptest! {
    #![proptest_config(cases(3000))]

    #[test]
    fn any_string_of_tokens_gets_an_answer_or_a_placed_error(tokens in prop::collection::vec(prop::sample::select(&[
        "0", "1", "2", "3", "70", "1e30", "a", "(", ")", "{", "}", "+", "-", "*", "/", "//", "%", " mod ", "^", "^^", "^^^", "<<", ">>", "<",
        "=", ",", " and ", "not ", "let a = ", " in ", "digits(", "leading(", "min(", "ilog(", "²", r"\frac{", "$", "#", "\\", "é",
    ][..]), 1..12)) {
        let mut limits = Limits::default();
        (limits.work, limits.terms) = (200_000, 2000);
        let result = Session::new(Context::default().with_limits(limits)).with_auto_base(true).eval(&tokens.concat());
        prop_assert!(result.err().is_none_or(|error| error.position().is_some()));
    }
}

#[test]
fn a_power_of_ten_after_a_decimal_is_its_exponent() {
    let spellings = ["3.514 × 10^18267", "3.514*10^18267", "3.514 \\times 10^{18267}", "3.514·10¹⁸²⁶⁷"];
    for spelling in spellings {
        assert_lines(None, &[(&format!("{spelling} == 3.514e18267"), "true")]);
    }
    assert_lines(None, &[("1 - 2.5 × 10^3", "-2499")]);
    assert_errors(&[
        ("2^1.5 × 10^3", "only integers"),
        ("1.5 × 10^3^2", "only integers"),
        ("6/1.5*10^3", "only integers"),
    ]);
}

#[test]
fn the_short_format_is_no_longer_than_the_plain_way_to_type_a_number() {
    let typed = [
        "7*10^100",
        "7*10^100000",
        "3*2^402653211 - 2",
        "5*2^(7*2^(11*2^(13*2^200)))",
        "12345*2^100000 + 678",
        "11*6^(5*6^1000) - 1",
        "-13*3^(10^30)",
        "2^(10^100) + 1",
        "5*3^(7*10^50 + 1)",
        "4^^9",
        "9^^7 - 5",
        "8^^300 + 1",
        "100!",
        "1000!",
        "2^^5",
        "2^2^100*10^20",
        "2^10^18",
        "1000003^50",
        "3*100003^100",
        "(10^100 - 1)/9",
        "(2^127 + 1)/3",
        "(31*10^200 - 13)/9",
        "2^((10^50 - 1)/9)",
        "5^((2^377 + 541)/3) + 2^^9",
        "8^(9^(5*2^^5 + 500) - 334)",
        "2^(70422*10^(91308*8^(82852*100^1534)))",
        "61780*12^(18900*100^(74626*36^1510) + 624) + 96",
        "94876*4^100^617",
        "36^^30 - 1",
        "87419*4^39211040",
        "3*9^(3^^9 - 640)",
        "9*2^(81663*1000!) + 1",
        "10^100*3^1000",
        "10007^50",
        "7^5000 + 5^3000",
        "(5*10^3^^4 + 1)/3",
        "(2^^5 + 1)^10^20",
    ];
    typed.into_iter().for_each(|term| assert_short(term, 0));
}

#[test]
fn the_short_format_keeps_the_least_base_and_the_digits_of_a_short_exponent() {
    for (typed, short) in
        [("4^50", "2^100"), ("4^^3", "2^512"), ("2^2^17", "2^131072"), ("9^^3", "9^^3"), ("4802*8^645", "2401*2^1936")]
    {
        assert_eq!(number(typed).to_string(), short);
    }
}

fn assert_short(term: &str, spare: usize) {
    let context = Context::default();
    let (numbers, x) = (context.numbers(), number(term));
    let [short, latex] = [Notation::Short, Notation::ShortLatex].map(|notation| numbers.format(&x, notation).unwrap());
    assert!(short.len() <= term.len() + spare || short.parse::<i64>().is_ok(), "{term}: {short}");
    assert!(number(&short) == x && number(&latex) == x, "{term}: {short} and {latex}");
}

/// A multiple of a power or of a tower, plus a constant, whose exponent may be another such number.
fn plain_term() -> impl Strategy<Value = String> {
    let base = || prop::sample::select(&[2u32, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 36, 100][..]);
    let around = |power: BoxedStrategy<String>| {
        (prop::option::of(2u32..100_000), power, prop::option::of((any::<bool>(), 1u32..1000))).prop_map(
            |(factor, power, constant)| {
                let constant =
                    constant.map(|(is_added, constant)| format!(" {} {constant}", if is_added { '+' } else { '-' }));
                format!(
                    "{}{power}{}",
                    factor.map_or(String::new(), |factor| format!("{factor}*")),
                    constant.unwrap_or_default()
                )
            },
        )
    };
    let bottom = prop_oneof![
        (base(), prop_oneof![20u32..2000, 20u32..1 << 30]).prop_map(|(base, exponent)| format!("{base}^{exponent}")),
        (base(), prop_oneof![4u32..10, 10u32..300]).prop_map(|(base, height)| format!("{base}^^{height}")),
    ];
    around(bottom.boxed()).prop_recursive(3, 3, 1, move |inner| {
        let power = |(base, exponent): (u32, String)| {
            if exponent.contains([' ', '*']) { format!("{base}^({exponent})") } else { format!("{base}^{exponent}") }
        };
        around((base(), inner).prop_map(power).boxed())
    })
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn the_short_format_of_a_plain_term_is_at_most_a_few_characters_longer(term in plain_term()) {
        // At the bottom, a base that is a power gives way to its root if that costs just one character.
        let is_power = |base: &&str| ["4", "8", "9", "16", "36", "100"].iter().any(|power| base.ends_with(power));
        // Within an exponent, the search can miss how the factors of a base were shared with a coefficient.
        let inner_powers = term.replace("^^", "^").matches('^').count() - 1;
        assert_short(&term, term.split('^').filter(is_power).take(1).count() + 3 * inner_powers);
    }
}

#[test]
fn a_left_superscript_is_a_tower() {
    assert_lines(
        None,
        &[
            ("⁴2", "65536"),
            ("2 ⁴ + 2*³2 - ²(1 + 2)", "21"),
            ("^{10}10 == {}^{5 + 5}10 == 10^^10", "true"),
            ("let f(n, a) = ^{n}a in f(3, 2) + ^{^{2}2}2", "65552"),
            ("⁻¹2", "undefined"),
        ],
    );
    assert_errors(&[
        ("⁴2^3", "add brackets"),
        ("⁴2!", "add brackets"),
        ("²3²", "add brackets"),
        ("^10", "expected a number"),
    ]);
}
