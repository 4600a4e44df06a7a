//! The laws of an ordered ring, at tower scale.

use proptest::prelude::*;
use towerdb::{Int, Notation};

use crate::support::{any_base, cases, context, int, tower};

fn triple() -> impl Strategy<Value = (u32, Int, Int, Int)> {
    any_base().prop_flat_map(|q| (Just(q), tower(q), tower(q), tower(q)))
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn ring_laws((q, x, y, z) in triple()) {
        let c = context(q);
        let (add, mul) = (|a: &Int, b: &Int| c.add(a, b).unwrap(), |a: &Int, b: &Int| c.mul(a, b).unwrap());
        prop_assert_eq!(add(&add(&x, &y), &z), add(&x, &add(&z, &y)));
        prop_assert_eq!(mul(&mul(&x, &y), &z), mul(&x, &mul(&z, &y)));
        prop_assert_eq!(mul(&x, &add(&y, &z)), add(&mul(&x, &y), &mul(&x, &z)));
        prop_assert_eq!(&c.sub(&add(&x, &y), &y)?, &x);
        if !y.is_zero() {
            prop_assert_eq!(c.div_exact(&mul(&x, &y), &y)?, x);
        }
    }

    #[test]
    fn order_laws((q, x, y, z) in triple()) {
        let c = context(q);
        let order = x.cmp(&y);
        prop_assert_eq!(order, c.sub(&x, &y)?.signum().cmp(&0));
        prop_assert_eq!(order, c.add(&x, &z)?.cmp(&c.add(&y, &z)?));
        prop_assert_eq!(c.mul(&x, &z)?.cmp(&c.mul(&y, &z)?) as i32, order as i32 * z.signum());
        prop_assert!(!(x <= y && y <= z) || x <= z);
        let (x, y) = (c.mul(&x, &x.signum().into())?, c.mul(&y, &y.signum().into())?);
        prop_assert_eq!(c.shift(&Int::ONE, &x)?.cmp(&c.shift(&Int::ONE, &y)?), x.cmp(&y));
    }

    #[test]
    fn shifts_and_logarithms((q, x, y, _) in triple()) {
        let c = context(q);
        let y = c.mul(&y, &y.signum().into())?;
        let (power, floor) = (c.shift(&Int::ONE, &y)?, c.shift_floor(&x, &y)?);
        let rest = c.sub(&x, &c.shift(&floor, &y)?)?;
        prop_assert!(Int::ZERO <= rest && rest < power);
        prop_assert_eq!(c.shift(&x, &y)?, c.mul(&x, &power)?);
        if let Ok(log) = c.ilog(&x) {
            prop_assert!((Int::ONE..q.into()).contains(&c.shift_floor(&x, &log)?));
        }
    }

    #[test]
    fn equal_values_have_one_fingerprint_and_one_text((q, x, y, _) in triple()) {
        let c = context(q);
        let describe = |x: Int| (c.fingerprint(&x).unwrap(), c.format(&x, Notation::Term).unwrap(), c.format(&x, Notation::Latex).unwrap());
        // The first value is dropped before the second is built, so they never share a node.
        let first = describe(c.mul(&c.add(&x, &y)?, &c.sub(&x, &y)?)?);
        let second = c.sub(&c.mul(&x, &x)?, &c.mul(&y, &y)?)?;
        prop_assert_eq!(&c.parse(&first.1)?, &second);
        prop_assert_eq!(&c.parse(&first.2)?, &second);
        prop_assert_ne!(c.fingerprint(&c.add(&second, &Int::ONE)?)?, first.0);
        prop_assert_eq!(describe(second), first);
    }
}

/// Towers of one height whose order is that of their seeds, far down.
#[test]
fn order_of_towers_that_differ_far_down() {
    let exp = |x: &Int| Int::ONE.shift(x).unwrap();
    let roofs: Vec<Int> = std::iter::successors(Some(int("2^^12")), |roof| Some(exp(&exp(roof)))).take(300).collect();
    let seeds = (0..24).map(|seed| int(&format!("2^^7 + {seed} * 2^70")));
    let leading: Vec<Int> = seeds.clone().map(|seed| roofs.iter().fold(seed, |x, _| exp(&x) + 1)).collect();
    let second: Vec<Int> = seeds.clone().map(|seed| roofs.iter().fold(seed, |x, roof| exp(roof) + exp(&x))).collect();
    // An even number of subtractions restores the order, through as many reversals.
    let reversing: Vec<Int> = seeds.map(|seed| roofs.iter().fold(seed, |x, roof| exp(roof) - exp(&x))).collect();
    for family in [leading, second, reversing] {
        for (i, j) in (0..24 * 24).map(|pair| (pair / 24, pair % 24)) {
            assert_eq!(family[i].cmp(&family[j]), i.cmp(&j));
            assert_eq!((-&family[i]).cmp(&-&family[j]), j.cmp(&i));
        }
    }
}
