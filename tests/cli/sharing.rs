//! Several processes on one store.

use std::io::Write;
use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use towerdb::{Memos, Number, Store, StoreOptions};

use crate::support::{Scratch, ask, copy_folder, costly, files, fixture, repeats};

#[test]
fn beside_a_writer_every_reading_command_works_and_changes_no_file() {
    let scratch = Scratch::new();
    let mut writer = scratch.spawn(&["eval"]);
    assert_eq!(ask(&mut writer, "x = 5\nx\n"), "5\n");
    let before = files(&scratch.path(".towerdb"));
    assert_eq!(scratch.ok(&["eval", "x + 1"]), "6\n");
    for command in
        [&["list"][..], &["show", "x"], &["stats"], &["export"], &["verify"], &["--db", "all", "merge", ".towerdb"]]
    {
        scratch.ok(command);
    }
    let output = scratch.run(&["eval", &costly()]);
    assert!(output.status == 0 && output.out == "4096\n" && output.err.contains("without the memo"), "{output:?}");

    let output = scratch.run(&["--wait", "0.1", "eval", "x", "x = 6", "x"]);
    assert!(output.status == 3 && output.out == "5\n" && output.err.contains("another process"), "{output:?}");
    scratch.fails(&["--wait", "0", "rm", "x"], 3, "--wait");
    scratch.fails(&["--wait", "soon", "rm", "x"], 2, "number of seconds");
    assert!(files(&scratch.path(".towerdb")) == before);
    assert!(writer.wait_with_output().unwrap().status.success());
}

#[test]
fn a_question_keeps_its_commit_and_does_not_hold_up_a_writer_even_when_it_is_stopped() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "x = 2^^900", "y = 1"]);
    let mut reader = scratch.spawn(&["eval"]);
    assert_eq!(ask(&mut reader, &format!("y + {}\n", costly())), "4097\n");
    // By its next answer it has stored that result, and has let go of the lock again.
    assert_eq!(ask(&mut reader, "y\n"), "1\n");
    assert!(scratch.stat(".towerdb", "memo_entries") > 0);
    let signal =
        |signal: &str, id: u32| Command::new("sh").args(["-c", &format!("kill {signal} {id}")]).status().unwrap();
    signal("-STOP", reader.id());
    for command in [&["eval", "x = 3", "y = 2"][..], &["gc"]] {
        scratch.ok(&[&["--wait", "0"], command].concat());
    }
    signal("-CONT", reader.id());
    assert_eq!(ask(&mut reader, "x == 2^^900 and y == 1\n"), "true\n");
    assert_eq!(ask(&mut reader, "y = y + x\ny\n"), "5\n");
    assert!(reader.wait_with_output().unwrap().status.success());
}

#[test]
fn read_only_remembers_nothing_and_assigns_nothing() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "x = 5"]);
    let before = files(&scratch.path(".towerdb"));
    let output = scratch.run(&["--read-only", "eval", &costly()]);
    assert_eq!((&*output.out, &*output.err), ("4096\n", ""));
    for command in [&["eval", "x = 6"][..], &["rm", "x"], &["gc"]] {
        scratch.fails(&[&["--read-only"], command].concat(), 3, "only for reading");
    }
    assert!(files(&scratch.path(".towerdb")) == before);
}

#[test]
fn writers_take_turns_and_lose_no_update() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "count = 0"]);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..20).for_each(|_| _ = scratch.ok(&["--wait", "60", "eval", "count = count + 1"])));
        }
    });
    assert_eq!(scratch.ok(&["eval", "count"]), "80\n");
}

#[test]
fn a_writer_that_waits_reads_what_the_one_before_it_wrote() {
    let scratch = Scratch::new();
    let mut first = scratch.spawn(&["eval"]);
    assert_eq!(ask(&mut first, "x = 1\nx\n"), "1\n");
    let second = scratch.spawn(&["--wait", "inf", "eval", "z = y + 1", "z"]);
    first.stdin.take().unwrap().write_all(b"y = 41\n").unwrap();
    assert!(first.wait().unwrap().success());
    assert_eq!(second.wait_with_output().unwrap().stdout, b"42\n");
}

/// `TOWERDB_SOAK` sets the number of reads. There is a backup for every 50.
#[test]
fn beside_a_busy_writer_each_read_and_each_backup_sees_one_whole_commit() {
    const NAMES: u64 = 300;
    let (scratch, is_done, committed) = (Scratch::new(), AtomicBool::new(false), AtomicU64::new(0));
    let store = Store::open_with(scratch.path(".towerdb"), &StoreOptions::default().with_cache_bytes(1 << 20)).unwrap();
    let commit = |round: u64| {
        let value = |n: u64| Number::from(2).pow(Number::from(2).pow(100) + n * round);
        let names = (0..NAMES).map(|n| (format!("v{n}"), Some(value(n)))).chain([("round".into(), Some(round.into()))]);
        store
            .update_numbers(names)
            .and_then(|()| if round % 20 == 19 { store.gc(Memos::Keep) } else { store.commit() })
            .unwrap();
        committed.store(round, SeqCst);
    };
    commit(0);
    let is_whole = String::from_iter((0..NAMES).step_by(7).map(|n| format!("v{n} == 2^(2^100 + {n}*round) and ")));
    let check = |store: &str, oldest: u64| {
        assert_eq!(scratch.ok(&["--db", store, "eval", &format!("{is_whole} round >= {oldest}")]), "true\n");
    };
    std::thread::scope(|scope| {
        scope.spawn(|| (1..).take_while(|_| !is_done.load(SeqCst)).for_each(commit));
        let reads = scope.spawn(|| {
            for read in 0..repeats(60) {
                let oldest = committed.load(SeqCst);
                check(".towerdb", oldest);
                if read % 50 == 0 {
                    scratch.ok(&["verify"]);
                    scratch.ok(&["export", "-o", "backup.pack"]);
                    scratch.ok(&["--db", &format!("restored-{read}"), "import", "backup.pack"]);
                    check(&format!("restored-{read}"), oldest);
                }
            }
        });
        let result = reads.join();
        is_done.store(true, SeqCst);
        result.unwrap();
    });
    println!("the writer made {} commits meanwhile", committed.load(SeqCst));
    assert!(committed.load(SeqCst) > 1);
}

#[test]
fn a_question_migrates_nothing_and_a_question_about_a_set_stores_nothing() {
    let scratch = Scratch::new();
    copy_folder(&fixture("format-2/store"), &scratch.path("old"));
    scratch.ok(&["add", "s", "4096"]);
    let before = ["old", ".towerdb"].map(|store| files(&scratch.path(store)));
    assert_eq!(scratch.ok(&["--db", "old", "eval", &costly()]), "4096\n");
    assert_eq!(scratch.ok(&["has", "s", &costly()]), "true\n");
    assert!(["old", ".towerdb"].map(|store| files(&scratch.path(store))) == before);
}

#[test]
fn verify_warns_of_a_lost_copy_of_the_journal_until_a_write_repairs_it() {
    for kind in ["log", "sled"] {
        let scratch = Scratch::new();
        scratch.ok(&["eval", "x = 2^^9"]);
        let copy = scratch.entries(".towerdb", kind).remove(0);
        if copy.is_dir() { std::fs::remove_dir_all(copy) } else { std::fs::remove_file(copy) }.unwrap();
        scratch.fails(&["verify"], 0, "one of the two copies");
        scratch.fails(&["eval", "y = 1"], 0, "repaired");
        assert_eq!(scratch.run(&["verify"]).err, "");
    }
}

#[cfg(unix)]
#[test]
fn a_lock_that_leads_nowhere_is_an_error() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("new")).unwrap();
    std::os::unix::fs::symlink(scratch.path("no/such"), scratch.path("new/towerdb.lock")).unwrap();
    assert_eq!(scratch.run(&["--db", "new", "eval", "x = 1"]).status, 3);
}
