//! Faults that pass, and surroundings that are not ours: neither may cost a healthy store anything.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use crate::support::{Output, SMALL_CACHE, Scratch, ask, copy_folder, files, finish, fixture, random, repeats};

/// Lines that give each name a value of about 30 words.
fn batch(names: usize, round: usize) -> String {
    (0..names).map(|n| format!("v{n} = 3^1200 * {n} * 2^64 + {round}\n")).collect()
}

/// Makes the store `before`, with every kind of file, and a journal that sled has yet to replay.
fn left_by_a_kill(scratch: &Scratch) {
    let mut writer = scratch.spawn(&["--db", "before", SMALL_CACHE, "eval"]);
    for round in 0..2 {
        assert_eq!(ask(&mut writer, &format!("{}0\n", batch(1200 + 400 * round, round))), "0\n");
    }
    assert_eq!(ask(&mut writer, "v1 = 2^^9\n0\n"), "0\n");
    writer.kill().unwrap();
    writer.wait().unwrap();
}

fn dump(scratch: &Scratch) -> String {
    scratch.ok(&["--db", "store", "verify"]);
    scratch.ok(&["--db", "store", "eval", "--format", "id", "v0", "v1", "v700", "v1199", "v1599"])
}

/// Runs the binary under `faults.c`.
pub struct Injector<'a>(&'a Scratch);

/// What happens at one of the calls that are counted.
#[derive(Clone, Copy)]
pub enum Fault {
    None,
    Failure(usize),
    Kill(usize),
}

impl<'a> Injector<'a> {
    pub fn new(scratch: &'a Scratch) -> Self {
        let mut compiler = Command::new("cc");
        compiler.args(["-shared", "-fPIC", "-xc", "-", "-ldl", "-o"]).arg(scratch.path("faults.so"));
        let compiled = finish(compiler, include_str!("faults.c"));
        assert_eq!(compiled.status, 0, "{}", compiled.err);
        Self(scratch)
    }

    /// Also returns the calls that were made.
    pub fn run(&self, arguments: &[&str], fault: Fault) -> (Output, Vec<String>) {
        self.0.write("calls", "");
        let mut command = self.0.command(&[&["--db", "store", SMALL_CACHE], arguments].concat());
        command.env("LD_PRELOAD", self.0.path("faults.so")).env("FAULT_LOG", self.0.path("calls"));
        command.env("FAULT_ROOT", fs::canonicalize(self.0.path("")).unwrap());
        match fault {
            Fault::None => &mut command,
            Fault::Failure(call) => command.env("FAULT_FAIL_AT", call.to_string()),
            Fault::Kill(call) => command.env("FAULT_KILL_AT", call.to_string()),
        };
        (finish(command, ""), fs::read_to_string(self.0.path("calls")).unwrap().lines().map(String::from).collect())
    }
}

#[test]
fn one_failed_call_gives_a_true_message_and_the_next_run_finds_the_store_whole() {
    let (scratch, mut random) = (Scratch::new(), random());
    let injector = Injector::new(&scratch);
    left_by_a_kill(&scratch);
    scratch.replace_store("store", "before");
    let whole = dump(&scratch);
    scratch.write("batch", batch(900, 7).replace('v', "w") + "new = 2^^900\nnew > 0");
    for arguments in [
        &["eval", "v1599 > v1"][..],
        &["eval", "new = 2^^900", "new > 0"],
        &["eval", "-f", "batch"],
        &["gc"],
        &["add", "s", "v1", "3^^9", "v1"],
    ] {
        scratch.replace_store("store", "before");
        let (expected, calls) = injector.run(arguments, Fault::None);
        // Reads of pages are most of the calls, so each kind of call gets the same share.
        let on_store = Vec::from_iter((0..calls.len()).filter(|&call| !calls[call].contains("./batch")));
        let kinds =
            Vec::from_iter(BTreeSet::from_iter(on_store.iter().map(|&call| calls[call].split(' ').next().unwrap())));
        for kind in kinds.iter().cycle().take(repeats(8)) {
            let of_kind: Vec<_> = on_store.iter().copied().filter(|&call| calls[call].starts_with(kind)).collect();
            let call = random.choice(of_kind).unwrap();
            scratch.replace_store("store", "before");
            let output = injector.run(arguments, Fault::Failure(call)).0;
            let is_true = match output.status {
                0 => output.out == expected.out || arguments == ["gc"],
                status => status == 3 && output.err.contains("cannot be read or written"),
            };
            assert!(is_true, "{arguments:?}, call {call}, {}: {output:?}", calls[call]);
            assert_eq!(dump(&scratch), whole, "{arguments:?}, call {call}");
            let later = if arguments.len() == 3 && output.status == 0 { "later = new" } else { "later = 1" };
            scratch.ok(&["--db", "store", "eval", later]);
        }
    }
}

#[test]
fn an_export_is_durable_before_the_command_ends_and_writes_nothing_else() {
    let scratch = Scratch::new();
    scratch.ok(&["--db", "store", "eval", "x = 2^^9"]);
    let calls = Injector::new(&scratch).run(&["export", "-o", "backup.json"], Fault::None).1;
    assert!(calls.last().unwrap().starts_with("fsync . "));
    assert!(calls.iter().filter(|call| call.contains("./store")).all(|call| call.contains("read")));
}

#[test]
fn a_migration_that_is_cut_at_any_call_leaves_the_old_store_or_the_new_one() {
    let scratch = Scratch::new();
    let (injector, export) = (Injector::new(&scratch), || scratch.ok(&["--db", "store", "export", "--format", "term"]));
    for (name, format) in [("format-1/base-10", 1), ("format-2/store", 2)] {
        let _ = fs::remove_dir_all(scratch.path("before"));
        copy_folder(&fixture(name), &scratch.path("before"));
        scratch.replace_store("store", "before");
        // Taking the lock migrates, and the name is missing, so nothing else is written.
        let (whole, calls, mut formats) = (export(), injector.run(&["rm", "nobody"], Fault::None).1, BTreeSet::new());
        for call in (0..calls.len()).filter(|&call| !calls[call].contains("read")) {
            scratch.replace_store("store", "before");
            injector.run(&["rm", "nobody"], Fault::Kill(call));
            formats.insert(scratch.stat("store", "format"));
            assert_eq!(export(), whole, "{name}, {}", calls[call]);
            scratch.fails(&["--db", "store", "rm", "nobody"], 1, "has no value");
            assert!(export() == whole && !scratch.path("store/data-1").exists(), "{name}, {}", calls[call]);
        }
        assert_eq!(formats, BTreeSet::from([format, 3]));
    }
}

#[test]
fn only_what_the_store_made_is_deleted() {
    let scratch = Scratch::new();
    copy_folder(&fixture("format-2/store"), &scratch.path("store"));
    let theirs = ["data-2024", "data-007", "data-2", "data-0"].map(|name| scratch.path("store").join(name));
    theirs.iter().for_each(|folder| copy_folder(&scratch.path("store/data-1"), folder));
    let (before, mut folders) =
        (theirs.each_ref().map(|folder| files(folder)), vec![scratch.path("store"), scratch.path("store/data-1")]);
    let own_files = ["notes.txt", "snap.mine", "snap.1", "snap.mine.generating"];
    for command in [&["eval", "x = 1"][..], &["eval", "x = 2"], &["gc"], &["eval", "x = 3"], &["verify"]] {
        folders
            .iter()
            .flat_map(|folder| own_files.map(|name| folder.join(name)))
            .for_each(|file| fs::write(file, "mine").unwrap());
        let output = scratch.run(&[&["--db", "store"], command].concat());
        assert_eq!((output.status, &*output.err), (0, ""));
        assert!(folders.iter().all(|folder| own_files.iter().all(|name| folder.join(name).exists())), "{command:?}");
        folders.extend(scratch.entries("store", "sled"));
    }
    assert!(theirs.each_ref().map(|folder| files(folder)) == before);
    assert_eq!(files(&scratch.path("store/data-1")).len(), own_files.len());
    assert_eq!(scratch.entries("store", "log").len(), 1);
}

#[test]
fn without_threads_a_store_can_be_read_and_a_write_says_why_not() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "x = 5"]);
    let run = |arguments: &[&str]| {
        let mut command = scratch.command(&[&["--threads", "1"], arguments].concat());
        // No thread can be given a stack this large.
        command.env("RUST_MIN_STACK", (1u64 << 60).to_string());
        finish(command, "")
    };
    assert_eq!(run(&["list"]).out, "x\t5\n");
    let refused = run(&["rm", "x"]);
    assert!(refused.status == 3 && refused.err.contains("cannot start its threads"), "{refused:?}");
    assert_eq!(scratch.ok(&["list"]), "x\t5\n");
}

#[test]
fn a_data_file_out_of_reach_is_not_called_damaged() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "x = 5"]);
    let (log, away) = (scratch.entries(".towerdb", "log").remove(0), scratch.path("log"));
    fs::rename(&log, &away).unwrap();
    // Unlike a permission, a loop of links stops root too.
    std::os::unix::fs::symlink(&log, &log).unwrap();
    scratch.fails(&["list"], 3, "cannot be read or written");
    fs::rename(away, log).unwrap();
    assert_eq!(scratch.ok(&["list"]), "x\t5\n");
}

#[test]
fn gc_reports_the_size_that_lasts() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "x = 2^^900", "y = 5"]);
    let report = scratch.ok(&["gc"]);
    assert!(report.ends_with(&format!("-> {}\n", scratch.stat(".towerdb", "bytes"))), "{report}");
}

/// Windows cannot lock a file that is open only for appending.
#[test]
fn the_lock_is_open_for_reading_and_writing() {
    let scratch = Scratch::new();
    let mut child = scratch.spawn(&["eval"]);
    ask(&mut child, "x = 1\nx\n");
    let open_files = fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().map(|file| file.unwrap().path());
    let lock = open_files.into_iter().find(|file| fs::read_link(file).is_ok_and(|to| to.ends_with("towerdb.lock")));
    let details = fs::read_to_string(lock.unwrap().to_str().unwrap().replace("/fd/", "/fdinfo/")).unwrap();
    let flags = details.lines().find_map(|line| line.strip_prefix("flags:")).unwrap().trim();
    let (read_and_write, append) = (0o2, 0o2000);
    assert_eq!(u32::from_str_radix(flags, 8).unwrap() & (read_and_write | append), read_and_write);
    drop(child.stdin.take());
    child.wait().unwrap();
}
