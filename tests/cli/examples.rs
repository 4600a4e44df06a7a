//! The shipped examples.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::{Scratch, finish};

/// A plain `cargo test` builds the examples beside the binary.
fn example(name: &str, arguments: &[&str]) -> Command {
    let path = std::path::Path::new(env!("CARGO_BIN_EXE_towerdb")).with_file_name("examples").join(name);
    assert!(path.with_extension(std::env::consts::EXE_EXTENSION).exists(), "run `cargo build --examples` first");
    let mut command = Command::new(path);
    command.args(arguments);
    command
}

#[test]
fn the_tour() {
    let output = Scratch::new().ok(&["eval", "-f", concat!(env!("CARGO_MANIFEST_DIR"), "/examples/tour.txt")]);
    assert_eq!(
        output,
        "65536\n1\ntrue\n2^2^(2^^998 + 1) - 1\n3\nundefined\n2464195387\n369693100\n428124773175\ntrue\ntrue\n"
    );
}

#[test]
fn distinct_values_gives_the_counts_of_a002845_and_a003018() {
    assert!(finish(example("distinct_values", &["2", "14"]), "").out.ends_with("\n4396\n"));
    assert!(finish(example("distinct_values", &["3", "13"]), "").out.ends_with("\n10662\n"));
}

#[test]
fn distinct_values_in_a_store_goes_on_after_a_kill() {
    let scratch = Scratch::new();
    let stored = |q: &str, n: &str| example("distinct_values", &[q, n, "--db", scratch.path(q).to_str().unwrap()]);
    for (q, n, lines) in [("2", "16", 14), ("3", "13", 11)] {
        let mut killed = stored(q, n).stdout(Stdio::piped()).spawn().unwrap();
        BufReader::new(killed.stdout.as_mut().unwrap()).lines().nth(lines).unwrap().unwrap();
        killed.kill().unwrap();
        killed.wait().unwrap();
        assert_eq!(finish(stored(q, n), "").out, finish(example("distinct_values", &[q, n]), "").out);
    }
}

#[test]
fn the_checkpointed_computation_resumes_after_a_kill() {
    let scratch = Scratch::new();
    let computation = |store: &str, steps: &str| example("checkpoint", &[scratch.path(store).to_str().unwrap(), steps]);
    let mut killed = computation("killed", "100000").stdout(Stdio::piped()).spawn().unwrap();
    assert_eq!(
        BufReader::new(killed.stdout.as_mut().unwrap()).lines().nth(1).unwrap().unwrap(),
        "step 10000 is durable"
    );
    killed.kill().unwrap();
    killed.wait().unwrap();
    let [resumed, straight] = ["killed", "straight"].map(|store| finish(computation(store, "100000"), "").out);
    assert!(!resumed.starts_with("starting at step 0") && straight.starts_with("starting at step 0"));
    assert_eq!(
        resumed.lines().last().filter(|fingerprint| fingerprint.len() == 64).unwrap(),
        straight.lines().last().unwrap()
    );
}
