//! What is stored goes out as a pack and as term text, and comes back equal.

use proptest::prelude::*;
use towerdb::{ErrorKind, Format, Import, OnConflict, Store, StoreOptions};

use crate::support::{EVERY_KIND, any_base, cases, context, mixed_term};

/// Stores the terms, and restores a backup in each format. Returns the bytes in the largest.
fn backup_bytes(base: u32, terms: impl IntoIterator<Item = impl AsRef<str>>) -> usize {
    let (context, folder) = (context(base), tempfile::tempdir().unwrap());
    let (numbers, store) =
        (context.numbers(), Store::open_with(&folder, &StoreOptions::default().with_base(context.base())).unwrap());
    for (index, term) in terms.into_iter().enumerate() {
        store.set_number(&format!("x{index}"), numbers.parse(term.as_ref()).unwrap()).unwrap();
    }
    let restore = |format| {
        let mut file = Vec::new();
        numbers.export_store(format, &store, &mut file).unwrap();
        let values = Import::open(&file[..], context.limits()).unwrap().numbers(&context, &Default::default()).unwrap();
        assert_eq!(values.len(), store.names().unwrap().len());
        // This fails for a value that is not proved equal to the stored one.
        store.insert_numbers(values, OnConflict::Refuse).unwrap();
        file.len()
    };
    [Format::Pack, Format::Term].into_iter().map(restore).max().unwrap()
}

#[test]
fn every_kind_of_number_comes_back_in_any_base() {
    for base in [2, 3, 10] {
        assert!(backup_bytes(base, EVERY_KIND.map(|kind| kind.1)) < 20_000);
        assert!(backup_bytes(base, ["(4^^9 + 2^64 + 1)^^3"]) < 200);
    }
}

#[test]
fn a_denominator_with_several_long_primes_need_not_be_factored() {
    let terms = [
        "5^^6 // (2^127 - 1) + 5^^6 // (2^89 - 1) + 7^^5 // (2^107 - 1)",
        "(5^^6 // (10^30 + 57)) * (3^^7 // (10^31 + 33)) - 3^^^3 // 1000",
        "5^^6 // (10^30 + 57) // (10^31 + 33) // 10^20",
    ];
    assert!(backup_bytes(2, terms) < 5000);
}

#[test]
fn a_small_form_is_not_written_as_its_wide_circuit() {
    assert!(backup_bytes(2, (0..80).map(|i| format!("(2^(6*10^7 + 2*{i}) - 1)/3"))) < 5000);
    assert!(backup_bytes(2, ["3^(10^7)", "(10^6)!"]) < 200);
}

#[test]
fn a_long_constant_takes_about_its_own_length() {
    let constant = format!("0x{}", "c3a91f7".repeat(100_000));
    assert!(backup_bytes(2, [constant.clone(), format!("-{constant} * 3^^9")]) < 3 * constant.len());
}

#[test]
fn each_sum_of_a_pack_is_checked_on_its_own_budget() {
    let context = context(2);
    let quotient = |i| (format!("x{i}"), context.numbers().parse(&format!("7^(3^^9 + {i}) // 10^300")).unwrap());
    let mut file = Vec::new();
    context.numbers().export(Format::Pack, (0..200).map(quotient).map(Ok), &mut file).unwrap();
    let mut limits = context.limits().clone();
    limits.work = 1_000_000;
    let values = Import::open(&file[..], &limits).unwrap().numbers(&context.with_limits(limits), &Default::default());
    assert_eq!(values.unwrap().len(), 200);
}

/// Worked out anew from its text, this ends in a form that cannot be proved equal to the first.
const UNSTEADY: &str = "iterate(x -> x^x + 2^^6 + 6^20000, 12^^2000, 12^(10^30) + 10^(10^7))";

#[test]
fn a_sum_and_a_bignum_of_one_value_have_equal_towers() {
    assert!(backup_bytes(3, ["((14*6^5395 + 5)//5 + 3^50)^^3"]) < 400);
}

#[test]
fn a_pack_is_attached_only_where_it_is_needed_and_an_edit_overrides_it() {
    let context = context(6);
    let text = |term: &str| {
        let (values, mut file) = ([("x", term), ("y", "5")], Vec::new());
        let values = values.map(|(name, term)| Ok((name.into(), context.numbers().parse(term)?)));
        context.numbers().export(Format::Term, values, &mut file).unwrap();
        String::from_utf8(file).unwrap()
    };
    let read = |text: &str| {
        let values = Import::open(text.as_bytes(), context.limits()).unwrap().numbers(&context, &Default::default());
        Vec::from_iter(values.unwrap().into_iter().map(|named| named.1))
    };
    assert!(!text("(3^^9 + 1)/4").contains("pack"));
    let (file, x) = (text(UNSTEADY), context.numbers().parse(UNSTEADY).unwrap());
    assert!(file.contains("# towerdb pack "));
    for unchanged in [file.clone(), file.replace('\n', " \r\n"), format!("# a copy\n{file}")] {
        assert_eq!(read(&unchanged)[0].form_key(), x.form_key());
    }
    assert_eq!(read(&file.replace("y = 5", "y = 6"))[1], 6);
    let middle = file.lines().filter(|line| line.starts_with("# towerdb pack ")).nth(3).unwrap();
    for damaged in [file.replacen("# towerdb pack ", "# towerdb pack ?", 1), file.replace(middle, "")] {
        assert_eq!(read(&damaged)[1], 5);
    }
}

/// An operation of each kind on `@`.
const WRAPPERS: [&str; 10] = [
    "3^@ * 10^20 + 1",
    "@^@",
    "@^^3",
    "@^^^3",
    "@!",
    "@ // (2^70000 + 1)",
    "isqrt(@)",
    "fibonacci(@)",
    "iterate(x -> x^x + @, 10^20, @)",
    "orbit_sum(x -> 5*2^x + 1, @, @)",
];

proptest! {
    #![proptest_config(cases(8))]

    #[test]
    fn random_terms_come_back(base in any_base(), terms in prop::collection::vec(mixed_term(), 8)) {
        prop_assert!(backup_bytes(base, terms) < 1 << 20);
    }

    #[test]
    fn towers_of_them_come_back_too(base in any_base(), terms in prop::collection::vec(mixed_term(), 4)) {
        let towers = terms.iter().map(|term| format!("({term} + 3^50)^^3"));
        prop_assert!(backup_bytes(base, towers) < 1 << 20);
    }

    #[test]
    fn every_kind_comes_back_within_every_other(
        base in any_base(),
        outer in prop::sample::select(&WRAPPERS[..]),
        inner in prop::sample::select(&EVERY_KIND[..]),
        constant in mixed_term(),
    ) {
        let term = outer.replace('@', &format!("(abs({}) + {constant})", inner.1));
        let stored = context(base).numbers().parse(&term);
        prop_assume!(!stored.is_err_and(|error| matches!(error.kind(), ErrorKind::Undecided | ErrorKind::Limit(_))));
        prop_assert!(backup_bytes(base, [term]) < 1 << 20);
    }
}
