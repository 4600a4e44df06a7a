//! `Number` where a bignum would be.

use std::collections::{BTreeSet, HashSet};

use dashu_int::ops::{DivRem, Gcd};
use num_bigint::BigInt;
use num_traits::{CheckedDiv, Euclid, FromPrimitive, Num, One, Signed, ToPrimitive};
use proptest::prelude::*;
use towerdb::{Base, ErrorKind, IBig, Int, Number};

use crate::support::{EVERY_KIND, any_base, bignum, cases, context, number};

/// A value, as a bignum or as a circuit of some base.
fn written() -> impl Strategy<Value = (Number, IBig)> {
    let pair = any_base().prop_flat_map(|q| (Just(q), bignum(q), any::<bool>()));
    pair.prop_map(|(q, value, is_circuit)| {
        (if is_circuit { context(q).int(value.clone()).unwrap().into() } else { value.clone().into() }, value)
    })
}

proptest! {
    #![proptest_config(cases(500))]

    #[test]
    fn operators_agree_with_dashu((x, a) in written(), (y, b) in written(), shift in 0usize..200, small: i32) {
        let same = |x: Number, a: IBig| IBig::try_from(x).unwrap() == a;
        prop_assert!(same(&x + &y, &a + &b) && same(&x - &y, &a - &b) && same(&x * &y, &a * &b) && same(-&x, -&a));
        prop_assert!(same(&x << shift, &a << shift) && same(&x >> shift, &a >> shift) && same(x.pow(shift % 9), a.pow(shift % 9)));
        prop_assert!(same(small - &x, small - &a) && same(&x * small, &a * small));
        prop_assert_eq!((x.cmp(&y), x == y, x < small, small < x), (a.cmp(&b), a == b, a < small.into(), IBig::from(small) < a));
        if !b.is_zero() {
            let ((quotient, rest), expected) = (x.div_rem(&y), (&a).div_rem(&b));
            prop_assert!(same(quotient, expected.0) && same(rest, expected.1) && same(&x / &y, &a / &b) && same(&x % &y, &a % &b));
            prop_assert!(same(x.gcd(&y)?, (&a).gcd(&b).into()));
            prop_assert_eq!(x.div_euclid(&y) * &y + x.rem_euclid(&y), x.clone());
        }
        prop_assert_eq!(&number(&x.to_string()), &x);
        prop_assert!(x.to_string().len() <= a.to_string().len());
        prop_assert_eq!(HashSet::from([x.clone(), a.clone().into()]).len(), 1);
        prop_assert_eq!(BigInt::try_from(&x)?.to_string(), a.to_string());
        prop_assert_eq!(Number::from(BigInt::try_from(&x)?), x);
    }
}

#[test]
fn operators_take_every_mix_of_operands() {
    let x = number("(3^^9 + 1)/4");
    let mut y: Number = 2 * &x + 1u8;
    y -= &x;
    y *= 6i128;
    y /= 3;
    y <<= 2;
    y >>= Number::from(3);
    assert!(y == x.clone() + 1 && 0 < y && y != 7u64 && (&y + 1).abs() > y);
    assert_eq!(((-&x) / 10 * 10 + (-&x) % 10, (-&x) % 10, (-&x).modulo(10).unwrap()), (-&x, (-7).into(), 3.into()));
    assert_eq!([&x, &y, &-&x].into_iter().sum::<Number>(), y);
    assert_eq!([x.clone(), 3.into(), y.clone()].into_iter().product::<Number>(), 3 * &x * &y);
    assert_eq!(((1..=25).product::<Number>(), (1..=4u8).sum::<Number>()), (number("25!"), 10.into()));
    assert_eq!(
        format!("{:>8}|{:+}|{}|{}", number("2^^9"), x, number("10^100"), number("3^40 + 1")),
        "    2^^9|+(3^^9 + 1)/4|10^100|3^40 + 1"
    );
}

#[test]
fn what_has_no_answer_is_an_error_in_the_other_form() {
    let x = number("3^^5");
    for result in [x.try_div(0), x.try_rem(0), x.try_pow(-1), x.try_shl(-1), x.div_exact(2), (-&x).factorial()] {
        assert_eq!(result.unwrap_err().kind(), ErrorKind::Undefined);
    }
    assert!(x.checked_div(&0.into()).is_none() && std::panic::catch_unwind(|| &x / 0).is_err());
}

#[test]
fn equal_values_of_different_forms_are_one_key() {
    let forms = [
        ["4^3^^4", "2^(2*3^^4)"],
        ["3^^^3", "3^3^^(3^27 - 1)"],
        ["3^9000", "3^9000 mod 10^5000"],
        ["5", "2^^2000 + 5 - 2^2^^1999"],
        ["(3^^5 + 1)!", "(3^^5 + 1) * (3^^5)!"],
    ];
    let numbers = forms.as_flattened().iter().map(|term| number(term));
    assert_eq!((HashSet::<Number>::from_iter(numbers.clone()).len(), BTreeSet::from_iter(numbers).len()), (5, 5));
    let context = towerdb::Context::default();
    let hashes: HashSet<u64> = (5..200)
        .flat_map(|height| [format!("2^^{height}"), format!("2^^(10^30 + {height})")])
        .map(|term| context.numbers().hash(&number(&term)).unwrap())
        .collect();
    assert_eq!(hashes.len(), 2 * 195);
}

#[test]
fn conversions_serde_and_num_traits() {
    for (_, term) in EVERY_KIND {
        let json = serde_json::to_value(number(term)).unwrap();
        assert!(json.is_string() && serde_json::from_value::<Number>(json).unwrap() == number(term));
    }
    let ternary = Int::try_from(number("(3^^9 + 1)/4 * 4")).unwrap();
    assert_eq!((ternary.base(), &ternary), (Base::new(3).ok(), &context(3).parse("3^^9 + 1").unwrap()));
    let terms = |x: &Int, base| x.terms(context(base).base()).map(Vec::from_iter);
    assert_eq!(terms(&ternary, 3).unwrap(), [(1, context(3).parse("3^^8").unwrap()), (1, Int::ZERO)]);
    assert_eq!(terms(&Int::from(8), 3).unwrap(), [(1, Int::from(2)), (-1, Int::ZERO)]);
    assert_eq!(terms(&ternary, 2).unwrap_err().kind(), towerdb::ErrorKind::MixedBases);
    assert_eq!(number("2^^9").to_int(Base::new(16).unwrap()).unwrap(), context(16).parse("16^(2^^8 / 4)").unwrap());
    assert!(Number::from(ternary) > Number::from("2^^9".parse::<Int>().unwrap()));
    assert_eq!(
        (u128::try_from(number("2^128 - 1")).unwrap(), i8::try_from(number("3^^^3")).unwrap_err().kind()),
        (u128::MAX, ErrorKind::Invalid)
    );

    fn horner<T: Num + Signed + Clone>(x: &T) -> T {
        (T::one() - x.clone()).abs() * x.clone()
    }
    assert_eq!(horner(&number("3^^5")), number("(3^^5 - 1) * 3^^5"));
    assert_eq!((number("10^22").to_f64(), number("-3^^5").to_f64()), (Some(1e22), Some(f64::NEG_INFINITY)));
    assert!(
        Number::from_f64(1e22) == Some(number("10^22"))
            && Number::from_str_radix("ff", 16).unwrap() == 255
            && Number::one() == 1
    );
}

#[test]
fn long_values_are_ordered_by_their_highest_difference() {
    let top = IBig::ONE << (64 * 300);
    let steps = [0, 1, 44, 45, 172, 173, 299, 300, 301].map(|word| IBig::ONE << (64 * word));
    let values = Vec::from_iter(steps.iter().flat_map(|step| [&top + step, &top + step - 1, -&top - step]));
    for (x, y) in values.iter().flat_map(|x| values.iter().map(move |y| (x, y))) {
        assert_eq!(Number::from(x).cmp(&Number::from(y)), x.cmp(y));
    }
}
