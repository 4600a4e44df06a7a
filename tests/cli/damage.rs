//! Damage gives the right answer or exit 3, and a salvage gives only values that were stored.

use std::fs;

use towerdb::{Access, Store, StoreOptions};

use crate::support::{SMALL_CACHE, Scratch, copy_folder, costly, files, fixture, random, repeats};

/// A store of several commits, in which every name has had an earlier value.
fn fill(scratch: &Scratch) {
    for round in 0..3 {
        let batch: String = (0..600)
            .map(|n| format!("n{n} = 2^2^(2^100 + {n}*{round}*64) + {round}\ns{n} = (3^n{n} + 10^30) // 7\n"))
            .collect();
        assert_eq!(
            scratch
                .feed(
                    &["--db", "whole", SMALL_CACHE, "eval"],
                    format!("tall = 2^^{}\n{batch}{}", 3000 + round, costly())
                )
                .status,
            0
        );
        let members = String::from_iter((0..200).map(|n| format!("n{n} + s{}\nn{n}\n", n / 4)));
        scratch.feed(&["--db", "whole", SMALL_CACHE, "add", "set", "--note", &format!("round {round}")], members);
        scratch.ok(&["--db", "whole", SMALL_CACHE, "note", "tall", &format!("round {round}")]);
        scratch.ok(&["--db", "whole", SMALL_CACHE, "eval", &format!("round = 3^^9 + {round}")]);
    }
}

/// Each name that a salvage of `hurt` gives has the value that it has in `whole`, unless a warning says otherwise.
fn check_salvage(scratch: &Scratch) {
    let options = StoreOptions::default().with_access(Access::Read);
    let (salvage, whole) =
        (Store::salvage(scratch.path("hurt"), &options), Store::open_with(scratch.path("whole"), &options));
    let (salvage, whole) = (salvage.unwrap(), whole.unwrap());
    for (name, x) in
        salvage.numbers.iter().filter(|(name, _)| name != "new" && salvage.outdated.binary_search(name).is_err())
    {
        assert!(whole.get_number(name).unwrap().is_some_and(|stored| stored == *x), "{name}");
    }
    let is_whole = (salvage.numbers.len() + salvage.lost.len()) as u64 >= whole.stats().unwrap().names;
    assert!(is_whole || salvage.warnings.iter().any(|warning| warning.contains("names may be missing")));
    let is_warned_of = |what: &str| salvage.warnings.iter().any(|warning| warning.contains(what));
    let has_note = salvage.notes == [("tall".into(), "round 2".into())];
    assert!(has_note || is_warned_of("notes") || salvage.numbers.iter().all(|entry| entry.0 != "tall"));
    let (members, set) = (salvage.sets.iter().flat_map(|set| &set.1), whole.collection("set").unwrap());
    assert!(members.clone().count() as u64 >= set.len().unwrap() || is_warned_of("set"));
    assert!(
        members
            .take(set.len().unwrap() as usize)
            .step_by(50)
            .all(|member| set.note(&member.value).unwrap() == member.note)
    );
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
        &["add", "set", "n7", "n7 + s1", "s1"],
        &["verify"],
    ];
    let expected = commands.map(|command| scratch.ok(&[&["--db", "reference"], command].concat()));

    assert!(scratch.entries("whole", "pages").len() > 3);

    let mut detected = 0;
    for trial in 0..repeats(24) {
        scratch.replace_store("hurt", "whole");
        let mut candidates: Vec<_> =
            files(&scratch.path("hurt")).into_iter().filter(|file| !file.1.is_empty()).collect();
        let (path, mut content) = candidates.swap_remove(random.usize(..candidates.len()));
        // Most of sled's file is padding, where a flip would test nothing.
        let at = std::iter::repeat_with(|| random.usize(..content.len()))
            .find(|&at| content[at..].iter().take(16).any(|&byte| byte > 1) || content.len() < 4096)
            .unwrap();
        if trial % 2 == 0 {
            content[at] ^= random.u8(1..)
        } else {
            content.truncate(at)
        }
        if trial % 8 == 7 { fs::remove_file(&path) } else { fs::write(&path, content) }.unwrap();

        for (command, expected) in commands.iter().zip(&expected) {
            let output = scratch.run(&[&["--db", "hurt"], *command].concat());
            let right = output.status == 0
                && output.out == *expected
                && output.err.lines().all(|line| line.starts_with("note: "));
            let refused = output.status == 3
                && expected.starts_with(&output.out)
                && output.err.starts_with("error: the store is damaged");
            assert!(right || refused, "trial {trial}, {path:?} at {at}, {command:?}: {} {}", output.status, output.err);
            if refused {
                detected += 1;
                check_salvage(&scratch);
                break;
            }
        }
    }
    println!("{detected} of {} were refused, and the others gave the right answers", repeats(24));
    assert!(detected > 0);
}

#[test]
fn either_copy_of_the_journal_stands_in_for_the_other() {
    for (kind, is_removed) in [("log", false), ("log", true), ("sled", false), ("sled", true)] {
        let scratch = Scratch::new();
        scratch.ok(&["eval", "a = 2^^9", "b = 2^^10"]);
        let copy = scratch.entries(".towerdb", kind).remove(0);
        let file = if copy.is_dir() { copy.join("db") } else { copy };
        let mut bytes = fs::read(&file).unwrap();
        let piece = bytes.windows(4).position(|magic| magic == b"\xf1td3").unwrap();
        bytes[piece + 30] ^= 0x40;
        if is_removed { fs::remove_file(file) } else { fs::write(file, bytes) }.unwrap();

        let before = files(&scratch.path(".towerdb"));
        assert_eq!(scratch.ok(&["eval", "b == 2^a"]), "true\n");
        assert!(files(&scratch.path(".towerdb")) == before);
        assert!(scratch.run(&["eval", "c = 1"]).err.contains("was repaired"), "{kind}");
        let after = scratch.run(&["eval", "d = 2", "b == 2^a"]);
        assert_eq!((&*after.out, &*after.err), ("true\n", ""));
    }
}

#[test]
fn a_salvage_of_a_cut_run_keeps_the_names_before_the_cut() {
    let scratch = Scratch::new();
    scratch.feed(&["eval"], String::from_iter((10_000..40_000).map(|n| format!("n{n} = {n}\n"))));
    scratch.ok(&["gc"]);
    let [run] = &scratch.entries(".towerdb", "pages")[..] else { panic!("words have no vertices") };
    let bytes = fs::read(run).unwrap();
    fs::write(run, &bytes[..bytes.len() / 2]).unwrap();
    scratch.fails(&["eval", "n10000"], 3, "damaged");
    scratch.fails(&["eval", "x = 1"], 3, "damaged");
    let salvage = scratch.run(&["export", "--salvage", "--format", "term"]);
    assert!(salvage.out.contains("n10000 = 10000\n") && salvage.out.contains("n24000 = 24000\n"));
    assert!(!salvage.out.contains("n39999") && salvage.err.contains("names may be missing"), "{}", salvage.err);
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
    scratch.replace_store("before", ".towerdb");
    scratch.ok(&["eval", "changed = 2^^600", "added = 7"]);
    scratch.replace_store("after", ".towerdb");
    let all = scratch.ok(&["export"]);

    // Data that has gone back to an earlier commit is what sled alone would open without a word.
    scratch.replace_store(".towerdb", "before");
    fs::copy(scratch.path("after/towerdb.head"), scratch.path(".towerdb/towerdb.head")).unwrap();
    scratch.fails(&["eval", "changed"], 3, "--salvage");
    let older = scratch.run(&["export", "--salvage", "--format", "term"]);
    assert!(
        older.out.contains("changed = 1\nkept = 2^^500\n")
            && older.err.contains("`changed` has its value from an earlier commit"),
        "{older:?}"
    );

    scratch.replace_store(".towerdb", "after");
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
    assert!(scratch.ok(&["export", "--salvage", "--format", "term"]).contains("x = 3\ny = 4"));
}

#[test]
fn an_export_does_not_overwrite_a_store() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "x = 5"]);
    for (file, _) in files(&scratch.path(".towerdb")) {
        scratch.fails(&["export", "-o", file.to_str().unwrap()], 1, "part of a store");
    }
    scratch.ok(&["export", "-o", ".towerdb/backup.pack"]);
    assert_eq!(scratch.ok(&["list"]), "x\t5\n");
}

#[test]
fn a_backup_that_is_copied_over_the_store_gives_the_state_of_the_backup() {
    let names =
        |round: u32| String::from_iter((0..700).map(|n| format!("n{n} = 2^2^(2^100 + {n}*{round}) + {round}\n")));
    for later in [&[][..], &["gc"], &["rm", "n5"]] {
        for original in [None, Some("format-1/base-2"), Some("format-2/store")] {
            let scratch = Scratch::new();
            match original {
                Some(name) => copy_folder(&fixture(name), &scratch.path("store")),
                None => _ = scratch.feed(&["--db", "store", SMALL_CACHE, "eval"], names(1)),
            }
            scratch.replace_store("backup", "store");
            for round in 2..5 {
                assert_eq!(scratch.feed(&["--db", "store", SMALL_CACHE, "eval"], names(round)).status, 0);
            }
            scratch.ok(&[&["--db", "store"], later].concat());
            copy_folder(&scratch.path("backup"), &scratch.path("store"));
            for command in [&["list"][..], &["eval", "new = 2^^9"], &["list"], &["gc"], &["export", "--format", "term"]]
            {
                let [restored, backup] =
                    ["store", "backup"].map(|store| scratch.ok(&[&["--db", store], command].concat()));
                assert!(restored == backup || command == ["gc"], "{original:?}, {later:?}, {command:?}");
            }
        }
    }
}

#[test]
fn a_store_of_an_earlier_format_is_salvaged_without_its_head() {
    let scratch = Scratch::new();
    copy_folder(&fixture("format-2/store"), &scratch.path(".towerdb"));
    let all = scratch.ok(&["export", "--format", "term"]);
    assert_eq!(scratch.ok(&["export", "--salvage", "--format", "term"]), all);
    fs::remove_file(scratch.path(".towerdb/towerdb.head")).unwrap();
    assert_eq!(scratch.ok(&["export", "--salvage", "--format", "term"]), all);
}
