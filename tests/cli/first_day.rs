//! What a newcomer types, and the examples that they copy.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{Scratch, costly, finish};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Runs a script in which `towerdb` is the binary, and returns both of its streams.
fn shell(scratch: &Scratch, script: &str) -> String {
    let folder = Path::new(env!("CARGO_BIN_EXE_towerdb")).parent().unwrap();
    let mut command = Command::new("sh");
    command.args(["-c", &format!("exec 2>&1; PATH='{}':$PATH; {script}", folder.display())]);
    command.current_dir(scratch.path("")).env_remove("TOWERDB_DB");
    finish(command, "").out
}

#[test]
fn the_console_examples_print_what_the_docs_say() {
    let pages = fs::read_dir(root().join("docs")).unwrap().map(|page| page.unwrap().path());
    let mut commands = 0;
    for page in pages.chain([root().join("README.md")]) {
        let (text, scratch) = (fs::read_to_string(&page).unwrap(), Scratch::new());
        for block in text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap()) {
            for example in block.trim_end().split("\n$ ").skip(1) {
                let (script, expected) = example.split_once('\n').unwrap_or((example, ""));
                assert_eq!(shell(&scratch, script).trim_end(), expected, "{page:?}: {script}");
                commands += 1;
            }
        }
    }
    assert!(commands > 8);
}

#[test]
fn the_recipe_for_shards_works_whether_or_not_one_writes() {
    let page = fs::read_to_string(root().join("docs/store.md")).unwrap();
    let (merge, scratch) = (page.lines().find(|line| line.starts_with("find ")).unwrap(), Scratch::new());
    assert_eq!(shell(&scratch, &format!("towerdb --db shard-00.db eval 1; {merge} && echo merged")), "1\nmerged\n");
    assert_eq!(
        shell(&scratch, &format!("towerdb --db shard-01.db eval x=5; {merge}; towerdb --db all list")),
        "x\t5\n"
    );
}

#[test]
fn warnings_go_to_standard_error_and_to_json_and_do_not_flood() {
    let (scratch, batch) = (Scratch::new(), "2^10 == 1 mod 3\n".repeat(100) + "1 == 1 mod 3");
    let output = scratch.feed(&["eval"], batch.as_str());
    assert_eq!((output.status, output.out), (0, "false\n".repeat(100) + "true\n"));
    assert!(output.err.lines().count() == 6 && output.err.contains("warning: 95 more"), "{}", output.err);
    assert_eq!(scratch.feed(&["eval", "--json"], batch).out.matches("\"warning\":").count(), 100);
}

#[test]
fn the_short_format_is_the_shortest_and_a_pipe_does_not_get_it_unasked() {
    let scratch = Scratch::new();
    let short = scratch.ok(&["eval", "--format", "short", "10^100", "9^84", "3^^4 mod 10^30", "2^2^2^2^2 + 1"]);
    assert_eq!(short, "10^100\n3^168\n886315075206738945776100739387\n2^^5 + 1\n");
    assert!(scratch.ok(&["eval", "10^100"]).starts_with("2^332 + "));
}

#[test]
fn a_question_does_not_fix_the_base_and_its_answer_is_kept() {
    let (scratch, costly) = (Scratch::new(), costly());
    scratch.ok(&["--db", "asked", "--base", "5", "eval", "7^^50 mod 10^300"]);
    scratch.ok(&["eval", &costly, "2^^100000 > 1"]);
    scratch.ok(&["merge", "asked"]);
    let remembered = scratch.stat(".towerdb", "memo_entries");
    assert!(remembered > scratch.stat("asked", "memo_entries"));
    scratch.ok(&["--base", "3", "eval", "x = 3^^5"]);
    assert_eq!((scratch.stat(".towerdb", "base"), scratch.stat(".towerdb", "memo_entries")), (3, remembered));
    scratch.ok(&["verify"]);
    scratch.fails(&["--base", "2", "eval", "x"], 1, "keeps base 3");

    scratch.ok(&["--db", "asked", "eval", "y = 2^^9"]);
    assert_eq!(scratch.stat("asked", "base"), 2);
}

#[test]
fn the_ending_of_a_file_chooses_its_format() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "x = 2^^4 - 1"]);
    for (file, format) in
        [("x.svg", "svg"), ("x.DOT", "dot"), ("x.pack", "pack"), ("x.tex", "latex"), ("x.txt", "json")]
    {
        scratch.ok(&["export", "-o", file]);
        scratch.ok(&["export", "--format", format, "-o", "named.svg"]);
        assert_eq!(fs::read(scratch.path(file)).unwrap(), fs::read(scratch.path("named.svg")).unwrap());
    }
}

#[test]
fn a_slip_is_told_what_to_type() {
    let scratch = Scratch::new();
    scratch.write("tour.txt", "y = x + 1\nz = y");
    scratch.fails(&["2^^5 > 3"], 2, "towerdb eval '2^^5 > 3'");
    scratch.fails(&["tour.txt"], 2, "towerdb eval -f 'tour.txt'");
    scratch.fails(&["eval", "tour.txt"], 1, "towerdb eval -f 'tour.txt'");
    let warned = scratch.run(&["import", "tour.txt", "--set", "x=1", "--set", "y=2"]);
    assert!(warned.status == 0 && warned.err.lines().count() == 1 && warned.err.contains("--set y is unused"));
}

#[test]
fn a_refused_merge_leaves_no_empty_store() {
    let scratch = Scratch::new();
    scratch.ok(&["--db", "a", "eval", "x = 1"]);
    scratch.ok(&["--db", "b", "eval", "x = 2"]);
    scratch.fails(&["--db", "all", "merge", "a", "b"], 1, "another value");
    assert!(!scratch.path("all").exists());
}

#[test]
fn json_takes_whole_floats_and_is_told_of_a_comment() {
    let scratch = Scratch::new();
    let circuit = r#"{"base": 3.0, "leaf": 1e0, "vertices": [{"id": 0.0, "edges": []}], "marks": {"x": [[0, -2.0]]}}"#;
    scratch.feed(&["import", "-"], circuit);
    assert_eq!(scratch.ok(&["list"]), "x\t-2\n");
    let faults = [
        (circuit.replace("-2.0", "1.5"), "whole number"),
        (format!("// mine\n{circuit}"), "no comments"),
        (format!("# mine\n{circuit}"), "no comments"),
        (circuit.replace("\"marks", "\n /* now */ \"marks"), "no comments: remove the one at line 2"),
    ];
    for (text, message) in faults {
        scratch.write("file", text);
        scratch.fails(&["import", "file"], 1, message);
    }
}

/// `cargo install --git` refuses a repository in whose visible folders several packages have binaries.
#[test]
fn only_one_package_has_binaries() {
    let folders = fs::read_dir(root()).unwrap().map(|entry| entry.unwrap());
    for folder in folders.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.')) {
        assert!(!fs::read_to_string(folder.path().join("Cargo.toml")).unwrap_or_default().contains("[[bin]]"));
    }
}
