//! Faults that pass, and surroundings that are not ours: neither may cost a healthy store anything.

use std::fs;
use std::process::Command;

use crate::support::{Output, Scratch, ask, copy_folder, files, finish, random, repeats};

/// Lines that give each name a value of about 30 words.
fn batch(names: usize, round: usize) -> String {
    (0..names).map(|n| format!("v{n} = 3^1200 * {n} * 2^64 + {round}\n")).collect()
}

/// Makes the store `before`, with several segments that sled has yet to replay.
fn left_by_a_kill(scratch: &Scratch) {
    let mut writer = scratch.spawn(&["--db", "before", "eval"]);
    for round in 0..2 {
        assert_eq!(ask(&mut writer, &format!("{}0\n", batch(1200 + 400 * round, round))), "0\n");
    }
    writer.kill().unwrap();
    writer.wait().unwrap();
}

fn restore(scratch: &Scratch) {
    let _ = fs::remove_dir_all(scratch.path("store"));
    copy_folder(&scratch.path("before"), &scratch.path("store"));
}

fn dump(scratch: &Scratch) -> String {
    scratch.ok(&["--db", "store", "verify"]);
    scratch.ok(&["--db", "store", "eval", "--format", "id", "v0", "v1", "v700", "v1199", "v1599"])
}

/// Runs the binary under `faults.c`.
struct Injector<'a>(&'a Scratch);

impl<'a> Injector<'a> {
    fn new(scratch: &'a Scratch) -> Self {
        let mut compiler = Command::new("cc");
        compiler.args(["-shared", "-fPIC", "-xc", "-", "-ldl", "-o"]).arg(scratch.path("faults.so"));
        let compiled = finish(compiler, include_str!("faults.c"));
        assert_eq!(compiled.status, 0, "{}", compiled.err);
        Self(scratch)
    }

    /// Also returns the calls that were made.
    fn run(&self, arguments: &[&str], failing_call: Option<usize>) -> (Output, Vec<String>) {
        self.0.write("calls", "");
        let mut command = self.0.command(&[&["--db", "store"], arguments].concat());
        command.env("LD_PRELOAD", self.0.path("faults.so")).env("FAULT_LOG", self.0.path("calls"));
        command.env("FAULT_ROOT", fs::canonicalize(self.0.path("")).unwrap());
        command.env("FAULT_AT", failing_call.map_or("-1".into(), |call| call.to_string()));
        (finish(command, ""), fs::read_to_string(self.0.path("calls")).unwrap().lines().map(String::from).collect())
    }
}

#[test]
fn one_failed_call_gives_a_true_message_and_the_next_run_finds_the_store_whole() {
    let (scratch, mut random) = (Scratch::new(), random());
    let injector = Injector::new(&scratch);
    left_by_a_kill(&scratch);
    restore(&scratch);
    let (whole, mut repairs) = (dump(&scratch), 0);
    for arguments in [&["eval", "v1599 > v1"][..], &["eval", "new = 2^^900", "new > 0"], &["gc"]] {
        restore(&scratch);
        let (expected, calls) = injector.run(arguments, None);
        // The reads of the segments' headers come first, and sled takes each that fails for a gap.
        let first_read = calls.iter().position(|call| call.starts_with("pread64")).unwrap();
        for call in (first_read..first_read + 3).chain((0..repeats(4)).map(|_| random.usize(..calls.len()))) {
            restore(&scratch);
            let output = injector.run(arguments, Some(call)).0;
            let is_true = match output.status {
                0 => output.out == expected.out || arguments == ["gc"],
                status => status == 3 && output.err.contains("cannot be read or written"),
            };
            assert!(is_true, "{arguments:?}, call {call}, {}: {output:?}", calls[call]);
            repairs += usize::from(output.err.contains("was repaired"));
            assert_eq!(dump(&scratch), whole, "{arguments:?}, call {call}");
            if arguments.len() == 3 && output.status == 0 {
                scratch.ok(&["--db", "store", "eval", "new"]);
            }
        }
    }
    assert!(repairs > 0);
}

#[test]
fn the_rescued_pages_are_durable_before_sled_runs_and_an_export_is_before_the_command_ends() {
    let scratch = Scratch::new();
    scratch.ok(&["--db", "store", "eval", "x = 2^^9"]);
    let calls = Injector::new(&scratch).run(&["export", "-o", "backup.json"], None).1;
    let first_read = calls.iter().position(|call| call.starts_with("pread64")).unwrap();
    assert!(calls[..first_read].windows(2).any(|pair| pair == ["fsync ./store/data-1/rescue", "fsync ./store/data-1"]));
    assert_eq!(calls.iter().rfind(|call| !call.contains("./store")).unwrap(), "fsync .");
}

#[test]
fn a_stale_or_empty_rescue_does_not_stand_in_for_a_new_one() {
    let scratch = Scratch::new();
    left_by_a_kill(&scratch);
    restore(&scratch);
    let whole = dump(&scratch);
    for stale in [&b""[..], b"\xf1tdb half a page"] {
        restore(&scratch);
        let mut log = fs::read(scratch.path("store/data-1/db")).unwrap();
        log.chunks_mut(512 << 10).for_each(|segment| segment[0] ^= 1);
        scratch.write("store/data-1/db", log);
        scratch.write("store/data-1/rescue", stale);
        assert!(scratch.run(&["--db", "store", "verify"]).err.contains("was repaired"));
        assert_eq!(dump(&scratch), whole);
    }
}

#[test]
fn only_what_the_store_made_is_deleted() {
    let scratch = Scratch::new();
    scratch.ok(&["--db", "store", "eval", "x = 2^^9"]);
    let theirs = ["data-2024", "data-007", "data-2", "data-0"].map(|name| scratch.path("store").join(name));
    theirs.iter().for_each(|folder| copy_folder(&scratch.path("store/data-1"), folder));
    scratch.write("store/data-1/notes.txt", "mine");
    let before = theirs.each_ref().map(|folder| files(folder));
    for command in ["list", "gc", "gc", "verify"] {
        scratch.ok(&["--db", "store", command]);
    }
    assert!(theirs.each_ref().map(|folder| files(folder)) == before);
    assert_eq!(files(&scratch.path("store/data-1")), [(scratch.path("store/data-1/notes.txt"), b"mine".to_vec())]);
    assert!(!scratch.path("store/data-3").exists() && scratch.path("store/data-4").exists());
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
    let (log, away) = (scratch.path(".towerdb/data-1/db"), scratch.path("db"));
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
