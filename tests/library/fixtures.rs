//! What a release has stored opens, whole, in every later one. The files and the fingerprints here never change.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use towerdb::{Access, ErrorKind, Import, Int, Number, OnConflict, Session, Store, StoreOptions};

use crate::support::{context, number};

/// A name, a term for its value, and its fingerprint.
type Row = (&'static str, &'static str, &'static str);

const BASE_2: &[Row] = &[
    ("größe", "5 * 2^(2^^1000 + 1) - 2^63", "05657cc06ff821147e6fe7133ac23e4bfec59aee7a6644d7ee6ccec48ec227eb"),
    ("small", "-7", "4e8cfc841d92a427599d9ee7d1a256ea11961b0e319dd1236f4875aa8504d27f"),
    ("tall", "2^^1000 + 1", "1112086b78575860a4cd0f699ab2b7095a82665e30e03f60751a94b1a30ec70d"),
    ("wide", "2^(3^20000) - 3^100", "e1aa34c5f641cca66b5c0a00a2db4c79c344e1f60470e2e76a76bfafa55dab17"),
];
const BASE_10: &[Row] = &[
    ("dense", "7^100 * 10^^4 - 2^70", "d68ca676708d08c0ef76995a422bf51a92b2d249b0685a3aeeb190039096b52b"),
    ("googolplex", "10^10^100", "d61c1f79faa4723125641a9a69eb82f734c7a8e703f997063ea8b0197b013207"),
];

fn fixture(format: u32, name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/format-{format}/{name}"))
}

fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir_all(to).unwrap();
        fs::read_dir(from).unwrap().flatten().for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())));
    } else {
        fs::write(to, fs::read(from).unwrap()).unwrap();
    }
}

/// Opening a store may change its files, so a test takes a copy.
fn copy_of_store(format: u32, name: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    copy(&fixture(format, name), folder.path());
    folder
}

fn check(base: u32, values: &[(String, Int)], rows: &[Row]) {
    assert_eq!(values.len(), rows.len());
    for ((name, value), (expected_name, term, fingerprint)) in values.iter().zip(rows) {
        assert_eq!(name, expected_name);
        assert_eq!(*value, context(base).parse(term).unwrap());
        assert_eq!(context(base).fingerprint(value).unwrap().to_string(), *fingerprint);
    }
}

#[test]
fn stores_in_format_1_open_whole_and_can_be_added_to() {
    for (base, rows, memo_entries) in [(2, BASE_2, 2), (10, BASE_10, 0)] {
        let folder = copy_of_store(1, &format!("base-{base}"));
        let store = Store::open(&folder).unwrap();
        let before = store.stats().unwrap();
        assert_eq!((before.base, before.memo_entries), (base, memo_entries));

        // Built afresh, so that they are found through the stored index.
        store.update(rows.iter().map(|row| (format!("{}_again", row.0), context(base).parse(row.1).ok()))).unwrap();
        assert_eq!(store.stats().unwrap().vertices, before.vertices);
        let names = store.names().unwrap().into_iter().filter(|name| !name.ends_with("_again"));
        let values: Vec<_> = names.map(|name| (name.clone(), store.get(&name).unwrap().unwrap())).collect();
        check(base, &values, rows);
        store.verify().unwrap();
    }
}

#[test]
fn a_store_in_format_1_takes_general_numbers() {
    let folder = copy_of_store(1, "base-10");
    Store::open(&folder).unwrap().eval("third = (googolplex - 1)/3 + 2^^9").unwrap();
    let store = Store::open(&folder).unwrap();
    assert_eq!(store.eval("3*(third - 2^^9) + 1 == googolplex").unwrap().truth(), Some(true));
    assert_eq!(store.stats().unwrap().format, 3);
    store.verify().unwrap();
}

/// The fixture remembers 2987 for the first, and "undefined" for the second.
#[test]
fn only_the_sound_memo_entries_of_format_1_are_recalled() {
    let folder = copy_of_store(1, "memo");
    let store = Store::open(&folder).unwrap();
    let mut session = Session::with_store(context(2), &store).with_auto_base(true);
    let rows = [
        ("ilog((3^9000)^10^900 mod 10^900+7)", "1884", 0),
        ("(-(3^50000 // 2^79248))^^2", "-1", 0),
        ("7^^50 mod 10^300", &context(2).parse("7^^50 mod 10^300").unwrap().to_string(), 1),
    ];
    for (statement, value, hits) in rows {
        assert_eq!(session.eval(statement).unwrap().to_string(), value);
        assert_eq!(session.stats().memo_hits, hits, "{statement}");
    }
}

#[test]
fn packs_in_version_1_import_whole() {
    for (base, rows) in [(2, BASE_2), (10, BASE_10)] {
        let import =
            Import::open(File::open(fixture(1, &format!("base-{base}.pack"))).unwrap(), context(base).limits());
        check(base, &import.unwrap().values(&context(base), &Default::default()).unwrap(), rows);
    }
}

/// Holds numbers against a format's table of every kind: on each line a name, a residue or `-`, and an expression.
fn check_every_kind(format: u32, numbers: Vec<(String, Number)>) {
    let table = fs::read_to_string(fixture(format, "numbers.tsv")).unwrap();
    assert_eq!(numbers.len(), table.lines().count());
    for ((name, x), line) in numbers.iter().zip(table.lines()) {
        let [expected_name, residue, expression] = Vec::from_iter(line.split('\t'))[..] else { panic!("{line}") };
        assert_eq!(name, expected_name);
        assert!(residue == "-" || x.modulo(1_000_003).unwrap().to_string() == residue, "{name}");
        assert!(*x == number(expression), "{name}");
    }
}

/// Statements that the stores of formats 2 and 3 remember: a truth, a sum, and a word that depends on the automatic base.
fn check_remembered(store: &Store) {
    let mut session = Session::with_store(context(2), store).with_auto_base(true);
    assert_eq!(session.eval("(3^^^^3 mod 10^300) < (7^^50 mod 10^300)").unwrap().truth(), Some(true));
    for term in ["((3^^^^3 mod 10^1000) + 3^^5) // 2", "ilog((3^9000)^10^900 mod 10^900+7)"] {
        let fresh = Session::new(context(2)).with_auto_base(true).eval(term).unwrap();
        assert!(session.eval(term).unwrap().value() == fresh.value(), "{term}");
    }
    assert_eq!(session.stats().memo_hits, 3);
}

#[test]
fn a_store_in_format_2_opens_with_every_kind_of_number() {
    let folder = copy_of_store(2, "store");
    let store = Store::open(&folder).unwrap();
    check_every_kind(2, store.iter().map(Result::unwrap).collect());
    check_remembered(&store);
    store.eval("next = (2^quotient + deep) // 9").unwrap();
    store.verify().unwrap();
}

#[test]
fn a_store_in_format_2_that_only_remembers_takes_any_base() {
    let folder = copy_of_store(2, "questions");
    assert_eq!(Store::base_at(&folder).unwrap(), None);
    check_remembered(&Store::open(&folder).unwrap());
    let store = Store::open_with(&folder, &StoreOptions::default().with_base(context(3).base())).unwrap();
    store.eval("x = 3^^5").and_then(|_| store.verify()).unwrap();
    assert_eq!(Store::base_at(&folder).unwrap(), Some(context(3).base()));
}

#[test]
fn a_pack_of_every_kind_imports_whole() {
    let import = Import::open(File::open(fixture(2, "numbers.pack")).unwrap(), context(2).limits()).unwrap();
    check_every_kind(2, import.numbers(&context(2), &Default::default()).unwrap());
}

#[test]
fn a_reader_leaves_an_earlier_format_as_it_is_and_keeps_it_through_the_migration() {
    let folder = copy_of_store(2, "store");
    let reader = Store::open_with(&folder, &StoreOptions::default().with_access(Access::Read)).unwrap();
    reader.verify().unwrap();
    assert_eq!(
        fs::read(folder.path().join("towerdb.head")).unwrap(),
        fs::read(fixture(2, "store/towerdb.head")).unwrap()
    );
    Store::open(&folder).unwrap().close().unwrap();
    for format in [2, 3] {
        assert_eq!(reader.stats().unwrap().format, format);
        check_every_kind(2, reader.iter().map(Result::unwrap).collect());
        check_remembered(&reader);
        reader.refresh().unwrap();
    }
}

/// What the store and the pack of format 3 hold.
fn check_format_3(store: &Store) {
    let mut names = store.names().unwrap();
    names.retain(|name| name != "rule");
    check_every_kind(
        3,
        names.into_iter().map(|name| (name.clone(), store.get_number(&name).unwrap().unwrap())).collect(),
    );
    let applied = "rule(4, 2) == (3*2^(10^30 + 48) + 10^30) / 2 + 4^^2";
    assert_eq!(store.eval(applied).unwrap().truth(), Some(true));
    assert_eq!(store.noted_names().unwrap(), ["graham"]);
    assert_eq!(store.note("graham").unwrap().unwrap(), "größer als alle");

    let (scores, powers) = (store.collection("scores").unwrap(), store.collection("powers").unwrap());
    let members = Vec::from_iter(scores.iter().unwrap().map(Result::unwrap).map(|member| (member.value, member.note)));
    let expected = [("2^^9", "first search"), ("(3^^9 + 1)/4", "machine 17"), ("graham - 1", "first search")];
    assert!(members == expected.map(|(value, note)| (number(value), Some(note.into()))));
    // These go by the stored keys, so signatures and the index have to be what they were.
    assert!(!scores.add(&number("3^^9 // 4 + 1")).unwrap() && !scores.add(&(Number::graham() - 1)).unwrap());
    assert!(scores.add(&7.into()).unwrap());
    assert!((101..=1600).all(|n| !powers.add(&number(&format!("2^2^{n}"))).unwrap()));
    assert_eq!(powers.len().unwrap(), 1500);
    store.verify().unwrap();
}

#[test]
fn a_store_in_format_3_opens_with_its_numbers_functions_notes_and_sets() {
    let folder = copy_of_store(3, "store");
    let store = Store::open(&folder).unwrap();
    assert!(!store.was_repaired());
    check_remembered(&store);
    check_format_3(&store);
}

#[test]
fn a_pack_with_functions_notes_and_sets_imports_whole() {
    let (folder, context) = (tempfile::tempdir().unwrap(), context(2));
    let import = Import::open(File::open(fixture(3, "objects.pack")).unwrap(), context.limits()).unwrap();
    let (bundle, store) = (import.bundle(&context, &Default::default()).unwrap(), Store::open(&folder).unwrap());
    context.numbers().import_bundle(bundle, &store, OnConflict::Refuse).unwrap();
    check_format_3(&store);
}

#[test]
fn a_store_from_a_newer_release_is_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let mut head = [&b"towerdb store\n"[..], &99u32.to_le_bytes(), b"anything"].concat();
    head.extend(&blake3::hash(&head).as_bytes()[..16]);
    fs::write(folder.path().join("towerdb.head"), head).unwrap();
    assert_eq!(Store::open(&folder).unwrap_err().kind(), ErrorKind::TooNew);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}
