//! Damage gives the right answer or exit 3, and a salvage gives only values that were stored.

use std::fs;

use crate::support::{Scratch, copy_folder, costly, files, random, repeats};

/// A store of several commits, in which every name has had an earlier value.
fn fill(scratch: &Scratch) {
    for round in 0..3 {
        let batch: String = (0..600)
            .map(|n| format!("n{n} = 2^2^(2^100 + {n}*{round}*64) + {round}\ns{n} = (3^n{n} + 10^30) // 7\n"))
            .collect();
        assert_eq!(
            scratch.feed(&["--db", "whole", "eval"], format!("tall = 2^^{}\n{batch}{}", 3000 + round, costly())).status,
            0
        );
    }
}

#[test]
fn a_flipped_byte_or_a_cut_file_is_never_a_wrong_answer() {
    let (scratch, mut random) = (Scratch::new(), random());
    fill(&scratch);
    copy_folder(&scratch.path("whole"), &scratch.path("reference"));
    let costly = costly();
    let commands = [
        &["eval", "tall", "s599", &costly][..],
        &["export", "--format", "term"],
        &["eval", "new = 2^tall", "new"],
        &["verify"],
    ];
    let expected = commands.map(|command| scratch.ok(&[&["--db", "reference"], command].concat()));

    let mut detected = 0;
    for trial in 0..repeats(16) {
        let _ = fs::remove_dir_all(scratch.path("hurt"));
        copy_folder(&scratch.path("whole"), &scratch.path("hurt"));
        let mut candidates: Vec<_> =
            files(&scratch.path("hurt")).into_iter().filter(|file| !file.1.is_empty()).collect();
        // The log is most of the store, and most of it is padding, where a flip would test nothing.
        let log = candidates.iter().position(|file| file.0.ends_with("db")).unwrap();
        let (path, mut content) =
            candidates.swap_remove(if random.u8(..4) > 0 { log } else { random.usize(..candidates.len()) });
        let at = std::iter::repeat_with(|| random.usize(..content.len()))
            .find(|&at| content[at..].iter().take(16).any(|&byte| byte > 1) || content.len() < 4096)
            .unwrap();
        if trial % 2 == 0 {
            content[at] ^= random.u8(1..)
        } else {
            content.truncate(at)
        }
        fs::write(&path, content).unwrap();

        for (command, expected) in commands.iter().zip(&expected) {
            let output = scratch.run(&[&["--db", "hurt"], *command].concat());
            // A repair drops the vertices that nothing reaches, and `verify` counts them.
            let right = output.status == 0
                && (output.out == *expected
                    || (*command == ["verify"] && output.out.split(',').next() == expected.split(',').next()))
                && output.err.lines().all(|line| line.contains("was repaired"));
            let refused = output.status == 3
                && expected.starts_with(&output.out)
                && output.err.starts_with("error: the store is damaged");
            assert!(right || refused, "trial {trial}, {path:?} at {at}, {command:?}: {} {}", output.status, output.err);
            if refused {
                detected += 1;
                break;
            }
        }
    }
    println!("{detected} of {} were refused, and the others gave the right answers", repeats(16));
    assert!(detected > 0);
}

#[test]
fn finding_damage_costs_a_salvage_nothing() {
    for at in [20, 200, 600] {
        let scratch = Scratch::new();
        scratch.ok(&["eval", "a = 2^^9", "b = 2^^10"]);
        let mut log = fs::read(scratch.path(".towerdb/data-1/db")).unwrap();
        log[at] ^= 0x40;
        scratch.write(".towerdb/data-1/db", log);
        let before = scratch.run(&["export", "--salvage"]);
        for _ in 0..2 {
            scratch.run(&["verify"]);
            assert_eq!(scratch.run(&["export", "--salvage"]).out, before.out);
        }
        assert!(at > 20 || before.err.contains("names salvaged: 2"));
    }
}

#[test]
fn an_old_head_does_not_pass_for_the_current_one() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "a = 1"]);
    let head = fs::read(scratch.path(".towerdb/towerdb.head")).unwrap();
    scratch.ok(&["eval", "a = 2"]);
    scratch.ok(&["eval", "a = 3"]);
    scratch.write(".towerdb/towerdb.head", head);
    scratch.fails(&["eval", "a"], 3, "older than its data");
    assert!(scratch.ok(&["export", "--salvage", "--format", "term"]).contains("a = 3"));
}

#[test]
fn a_salvage_saves_what_is_whole_and_names_what_is_not() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "kept = 2^^500", "changed = 1"]);
    let before = fs::read(scratch.path(".towerdb/data-1/db")).unwrap();
    scratch.ok(&["eval", "changed = 2^^600", "added = 7"]);
    let (all, after) = (scratch.ok(&["export"]), fs::read(scratch.path(".towerdb/data-1/db")).unwrap());

    // A log that has gone back to an earlier commit is what sled alone would open without a word.
    scratch.write(".towerdb/data-1/db", before);
    scratch.fails(&["eval", "changed"], 3, "--salvage");
    let older = scratch.run(&["export", "--salvage", "--format", "term"]);
    assert!(
        older.out.contains("changed = 1\nkept = 2^^500\n")
            && older.err.contains("`changed` has its value from an earlier commit"),
        "{older:?}"
    );

    scratch.write(".towerdb/data-1/db", after);
    fs::remove_file(scratch.path(".towerdb/towerdb.head")).unwrap();
    scratch.fails(&["eval", "x = 1"], 3, "head file is missing");
    let untouched = files(&scratch.path(".towerdb"));
    assert_eq!(scratch.ok(&["export", "--salvage"]), all);
    assert!(files(&scratch.path(".towerdb")) == untouched);
}

#[test]
fn a_head_that_is_one_commit_old_is_not_repaired_to_that_commit() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "x = 1", "k = 7"]);
    let head = fs::read(scratch.path(".towerdb/towerdb.head")).unwrap();
    scratch.ok(&["eval", "x = 3", "y = 4"]);
    scratch.write(".towerdb/towerdb.head", head);
    scratch.fails(&["list"], 3, "older than its data");
    assert!(scratch.run(&["export", "--salvage"]).err.contains("a later commit"));
    fs::remove_file(scratch.path(".towerdb/towerdb.head")).unwrap();
    assert!(scratch.ok(&["export", "--salvage", "--format", "term"]).contains("x = 3\ny = 4"));
}

#[test]
fn an_export_does_not_overwrite_a_store() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "x = 5"]);
    for file in [".towerdb/data-1/db", ".towerdb/towerdb.head"] {
        scratch.fails(&["export", "-o", file], 1, "part of a store");
    }
    scratch.ok(&["export", "-o", ".towerdb/backup.pack"]);
    assert_eq!(scratch.ok(&["list"]), "x\t5\n");
}
