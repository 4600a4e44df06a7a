//! The commands for sets, notes and search.

use crate::support::{Scratch, ask};

#[test]
fn add_has_and_discard_answer_each_line_in_order() {
    let scratch = Scratch::new();
    assert_eq!(scratch.ok(&["has", "s", "1"]), "false\n");
    assert!(!scratch.path(".towerdb").exists());
    scratch.ok(&["eval", "x = 3^^9"]);
    assert_eq!(scratch.ok(&["add", "s", "4^^3", "-5", "2^2^9", "x", "3^3^^8"]), "new\nnew\nseen\nnew\nseen\n");
    let output = scratch.feed(&["add", "s"], "7\n1 < 2\n# a comment\ny = 8\n1/2\n1 +\n7\n");
    assert_eq!((output.status, &*output.out), (1, "new\nerror\nerror\nundefined\nerror\nseen\n"));
    assert_eq!(scratch.ok(&["discard", "s", "-5", "8"]), "removed\nabsent\n");
    assert_eq!(scratch.ok(&["has", "s", "-5", "x"]), "false\ntrue\n");
    assert_eq!(scratch.ok(&["members", "s", "--format", "short"]), "2^512\n3^^9\n7\n");
    assert_eq!(scratch.ok(&["members", "s", "--count"]), "3\n");
    assert_eq!(scratch.ok(&["find", "3^3^^8"]), "x\tname\ns\tset\n");
    scratch.fails(&["find", "y = 1"], 1, "no formula or assignment");
    scratch.fails(&["members", "t"], 1, "no set `t`");
    scratch.fails(&["--memory", "add", "s", "1"], 2, "--memory");
    scratch.ok(&["add", "empty"]);
    assert_eq!(scratch.ok(&["list", "--sets"]), "empty\t0\ns\t3\n");
}

#[test]
fn an_answer_of_add_comes_at_once_and_is_durable() {
    let scratch = Scratch::new();
    let mut child = scratch.spawn(&["add", "s"]);
    for (line, answer) in [("2^^9\n", "new\n"), ("5\n", "new\n"), ("2^2^^8\n", "seen\n")] {
        assert_eq!(ask(&mut child, line), answer);
        assert_eq!(scratch.ok(&["has", "s", line]), "true\n");
    }
    assert!(child.wait_with_output().unwrap().status.success());
}

#[test]
fn notes_are_shown_harmlessly_and_go_with_their_names() {
    let scratch = Scratch::new();
    scratch.fails(&["note", "x", "text"], 1, "has no value");
    scratch.ok(&["eval", "x = 5"]);
    scratch.ok(&["note", "x", "machine 17\n\u{1b}[31m"]);
    scratch.ok(&["eval", "x = 6"]);
    assert!(scratch.ok(&["show", "x"]).ends_with("note: machine 17\n  \\u{1b}[31m\n"));
    assert_eq!(
        scratch.ok(&["list", "--json"]),
        "{\"magnitude\":\"6\",\"name\":\"x\",\"note\":\"machine 17\\n\\u001b[31m\"}\n"
    );
    let shown: serde_json::Value = serde_json::from_str(&scratch.ok(&["show", "x", "--json"])).unwrap();
    assert_eq!((&shown["value"], &shown["terms"]), (&"6".into(), &2.into()));
    assert!(scratch.run(&["export"]).err.contains("1 note and 0 sets were left out"));
    scratch.ok(&["rm", "x"]);
    scratch.ok(&["eval", "x = 7"]);
    assert_eq!(scratch.ok(&["note", "x"]), "");

    scratch.ok(&["add", "s", "2^^9", "--note", "first"]);
    scratch.ok(&["add", "s", "2^^9", "-1", "--note", "second"]);
    assert_eq!(scratch.ok(&["note", "s", "--member", "2^2^^8"]), "first\n");
    scratch.ok(&["note", "s", "--member", "-1", ""]);
    assert_eq!(
        scratch.ok(&["members", "s", "--json"]),
        "{\"note\":\"first\",\"value\":\"2^^9\"}\n{\"note\":null,\"value\":\"-1\"}\n"
    );
    scratch.fails(&["note", "s", "--member", "3"], 1, "no member");
}

#[test]
fn two_notes_for_a_name_are_a_conflict_and_nothing_else_arrives() {
    let scratch = Scratch::new();
    for (store, note) in [("a", "one"), ("b", "two")] {
        scratch.ok(&["--db", store, "eval", "x = 5", &format!("{store} = 1")]);
        scratch.ok(&["--db", store, "note", "x", note]);
        scratch.ok(&["--db", store, "add", store, "1"]);
    }
    scratch.ok(&["--db", "b", "export", "-o", "b.pack"]);
    for command in [["merge", "b"], ["import", "b.pack"]] {
        scratch.replace_store("store", "a");
        scratch.fails(&[&["--db", "store"][..], &command].concat(), 1, "another note");
        assert_eq!(["names", "sets"].map(|field| scratch.stat("store", field)), [2, 1]);
        scratch.ok(&[&["--db", "store"][..], &command, &["--force"]].concat());
        assert_eq!((scratch.ok(&["--db", "store", "note", "x"]), scratch.stat("store", "sets")), ("two\n".into(), 2));
    }
}

#[test]
fn any_name_can_be_written_matched_and_removed_all_or_nothing() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "`L/1/0` = 2^^9", "` a # ``b`` \\` = `L/1/0` + 1", "`let` = 3", "`L/2/0` = `let`"]);
    scratch.ok(&["add", "L/s", "1"]);
    scratch.fails(&["eval", "`L/1/0"], 1, "closing backquote");
    scratch.write("terms", scratch.ok(&["export", "--format", "term"]));
    scratch.ok(&["--db", "copy", "import", "terms"]);
    assert_eq!(scratch.ok(&["--db", "copy", "list"]), scratch.ok(&["list"]));
    assert_eq!(scratch.ok(&["list", "--match", "L/?/0"]).lines().count(), 2);
    assert!(!scratch.ok(&["export", "--match", "L/*", "--format", "term"]).contains("let"));

    let names = String::from_iter(
        scratch.ok(&["list"]).lines().map(|line| format!("{}\r\n", line.split('\t').next().unwrap())),
    );
    assert_eq!(scratch.feed(&["rm", "-f", "-"], format!("{names}L/s\nnobody")).status, 1);
    assert_eq!(["names", "sets"].map(|field| scratch.stat(".towerdb", field)), [4, 1]);
    assert_eq!(scratch.feed(&["rm", "-f", "-"], format!("\u{feff}{names}")).status, 0);
    scratch.ok(&["rm", "L/s"]);
    assert_eq!(["names", "sets"].map(|field| scratch.stat(".towerdb", field)), [0, 0]);
    scratch.ok(&["--db", "copy", "rm", "--match", "L/*"]);
    assert_eq!(["names", "sets"].map(|field| scratch.stat("copy", field)), [2, 1]);
}

#[test]
fn no_name_and_no_value_of_an_option_is_taken_for_the_command() {
    let scratch = Scratch::new();
    assert_eq!(scratch.ok(&["--db", "build", "eval", "eval = 3", "-eval"]), "-3\n");
    scratch.ok(&["--db", "build", "export", "eval", "-o", "x.json"]);
    assert_eq!(scratch.ok(&["--db", "eval", "add", "find", "--note", "-n", "-2"]), "new\n");
}
