//! The commands that work on a store or on circuits.

use std::fs;

use crate::support::{Scratch, costly, files};

#[test]
fn list_show_rm_and_gc() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "b = 2^^20000", "a = 2^^6 - 1", "c = 7", &costly()]);
    assert_eq!(scratch.ok(&["list"]), "a\t~10^10^19727.78\nb\t~10^^19997.63\nc\t7\n");
    let shown = scratch.ok(&["show", "a"]);
    assert!(shown.starts_with(
        "name: a\nvalue: 2^^6 - 1\nmagnitude: ~10^10^19727.78\nbase: 2\nterms: 2\nvertices: 8\nfingerprint: "
    ));
    scratch.fails(&["rm", "a", "d"], 1, "`d` has no value");
    scratch.ok(&["rm", "b"]);
    scratch.fails(&["show", "b"], 1, "`b` has no value");
    let (bytes, entries) = (scratch.stat(".towerdb", "bytes"), scratch.stat(".towerdb", "memo_entries"));
    scratch.ok(&["gc"]);
    assert!(scratch.stat(".towerdb", "bytes") <= bytes && entries > 0);
    assert_eq!(scratch.ok(&["verify"]), format!("ok: 2 names, 2 vertices, {entries} memo entries\n"));
    scratch.ok(&["gc", "--drop-memo"]);
    assert_eq!(scratch.stat(".towerdb", "memo_entries"), 0);
}

#[test]
fn reading_creates_no_store_and_a_foreign_folder_is_left_alone() {
    let scratch = Scratch::new();
    let readers = [
        &["list"][..],
        &["stats"],
        &["show", "x"],
        &["rm", "x"],
        &["export"],
        &["verify"],
        &["gc"],
        &["eval", "x", "2^^999 > 1"],
    ];
    for arguments in readers {
        assert!(scratch.run(arguments).status < 2 && !scratch.path(".towerdb").exists());
    }
    fs::create_dir(scratch.path("theirs")).unwrap();
    scratch.write("theirs/db", "precious");
    for (store, arguments) in
        ["theirs", "theirs/db"].iter().flat_map(|store| readers.iter().map(move |arguments| (store, arguments)))
    {
        scratch.fails(&[&["--db", store], *arguments].concat(), 3, "not a towerdb store");
    }
    assert_eq!(files(&scratch.path("theirs")), [(scratch.path("theirs/db"), b"precious".to_vec())]);
}

#[test]
fn merge_shares_vertices_keeps_the_memo_and_is_all_or_nothing() {
    let scratch = Scratch::new();
    scratch.ok(&["--db", "one", "eval", "a = 2^^2000", "same = 2^^9", &costly()]);
    scratch.ok(&["--db", "two", "eval", "b = 2^^2001", "same = 2^^9"]);
    scratch.ok(&["--db", "clash", "eval", "c = 2^^3000", "same = 1"]);
    scratch.ok(&["--db", "ternary", "--base", "3", "eval", "d = 1"]);
    scratch.ok(&["merge", "one"]);
    scratch.fails(&["merge", "two", "clash"], 1, "`same` already has another value");
    scratch.fails(&["merge", "two", "ternary"], 1, "base 3");
    assert_eq!(scratch.ok(&["list"]), scratch.ok(&["--db", "one", "list"]));
    scratch.ok(&["merge", "two"]);
    assert_eq!(scratch.stat(".towerdb", "vertices"), scratch.stat("two", "vertices"));
    assert!(scratch.run(&["eval", "--stats", &costly()]).err.contains("memo hits: 1"));
    scratch.ok(&["merge", "clash", "--force"]);
    assert_eq!(scratch.ok(&["eval", "same", "a < b < c"]), "1\ntrue\n");
    scratch.ok(&["verify"]);
}

#[test]
fn export_and_import_keep_fingerprints_and_the_base() {
    let scratch = Scratch::new();
    scratch.ok(&["--base", "3", "eval", "x = 3^^50 - 2^100", "y = 3^x * 5 + x"]);
    let ids = |store: &str| scratch.ok(&["--db", store, "eval", "--format", "id", "x", "y"]);
    for format in ["json", "pack", "term"] {
        scratch.ok(&["export", "--format", format, "-o", "file"]);
        scratch.ok(&["--db", format, "import", "file", "file"]);
        assert_eq!((ids(format), scratch.stat(format, "names")), (ids(".towerdb"), 2));
        assert_eq!(scratch.ok(&["--db", format, "export"]), scratch.ok(&["export", "y", "x"]));
    }
    scratch.ok(&["--db", "batch", "--base", "3", "eval", "-f", "file"]);
    assert_eq!(ids("batch"), ids(".towerdb"));
}

#[test]
fn a_failed_import_or_export_changes_nothing() {
    let scratch = Scratch::new();
    scratch.write("good", "a = k + 1\nx = 2");
    scratch.write("bad", "b = 1\nc = 1/2");
    scratch.fails(&["import", "good", "bad", "--set", "k=1"], 1, "bad:2:6");
    scratch.fails(&["import", "good"], 1, "--set");
    assert!(!scratch.path(".towerdb").exists());
    scratch.ok(&["eval", "x = 2^^999"]);
    scratch.fails(&["import", "good", "--set", "k=1"], 1, "--force");
    scratch.fails(&["export", "--format", "svg", "-o", "good"], 1, "too large to draw");
    assert_eq!((scratch.stat(".towerdb", "names"), fs::read_dir(scratch.path("")).unwrap().count()), (1, 3));
    scratch.ok(&["import", "good", "--set", "k=2^4", "--force"]);
    assert_eq!(scratch.ok(&["list"]), "a\t17\nx\t2\n");
}

#[test]
fn circuits_go_through_a_pipeline() {
    let scratch = Scratch::new();
    let built = scratch.ok(&["circuit", "build", "-2^(x + 1) + 3 + 3"]);
    let check = |json: &str| scratch.feed(&["circuit", "check", "-"], json).out;
    assert!(
        check(&built).contains("constant: false\nproper: depends on the variables\ntrimmed: true\nstandard: false")
    );
    for (step, expected) in
        [("standard", "standard: true\nreduced: false"), ("reduce", "reduced: true"), ("normalize", "normal: true")]
    {
        let json = scratch.feed(&["circuit", step, "-", "--set", "x=5"], built.clone()).out;
        assert!(check(&json).contains(expected), "{step}: {}", check(&json));
        assert_eq!(scratch.feed(&["--db", step, "import", "-"], json).status, 0);
        assert_eq!(scratch.ok(&["--db", step, "eval", "value"]), "-58\n");
    }
}

#[test]
fn every_command_has_help_with_an_example_and_completions() {
    let scratch = Scratch::new();
    let script = scratch.ok(&["completions", "bash"]);
    for command in
        ["eval", "import", "export", "circuit", "word", "list", "show", "rm", "stats", "verify", "gc", "merge"]
    {
        assert!(scratch.ok(&[command, "--help"]).contains("Example") && script.contains(command), "{command}");
    }
}

#[test]
fn show_prints_the_short_form() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "x = 7*10^100000"]);
    assert!(scratch.ok(&["show", "x"]).contains("value: 7*10^100000\n"));
}
