//! Staged power cuts: the process ends at some call, and then any of what it had not synced is lost.

use std::collections::HashMap;
use std::fs;

use crate::faults::{Fault, Injector};
use crate::support::{Scratch, files, random, repeats};

const NAMES: usize = 300;

/// Rounds that give every name a new value. Each is one commit, which the line that prints the round acknowledges.
fn batch(rounds: usize) -> Vec<String> {
    let assignment = |round: usize, n: usize| format!("v{n} = 2^2^(2^100 + {n}*{round}) + {round}");
    let lines = |round| (0..NAMES).filter(move |n| round % 4 == 1 || n % 100 == 0).map(move |n| assignment(round, n));
    let round = |round| lines(round).chain([format!("round = {round}"), "round".into()]).collect::<Vec<_>>().join("\n");
    (1..=rounds).map(round).collect()
}

/// Takes from the store what the disk need not have, given the calls that were made.
fn lose_what_is_not_synced(scratch: &Scratch, calls: &[String], random: &mut fastrand::Rng) {
    let calls: Vec<Vec<&str>> = calls.iter().map(|call| call.split(' ').collect()).collect();
    let last_folder_sync = calls.iter().rposition(|call| call[..2] == ["fsync", "./store"]).unwrap_or(0);
    let (mut synced_lengths, mut first_calls) = (HashMap::new(), HashMap::new());
    for (number, call) in calls.iter().enumerate() {
        first_calls.entry(scratch.path(call[1])).or_insert(number);
        if ["fsync", "fdatasync"].contains(&call[0]) {
            synced_lengths.insert(scratch.path(call[1]), call[2].parse::<usize>().unwrap());
        }
    }
    for (path, mut content) in
        files(&scratch.path("store")).into_iter().filter(|file| first_calls.contains_key(&file.0))
    {
        if path.ends_with("towerdb.head") {
            continue;
        } else if first_calls[&path] > last_folder_sync && random.bool() {
            fs::remove_file(path).unwrap();
            continue;
        }
        let synced = synced_lengths.get(&path).map_or(0, |&length| length.min(content.len()));
        content.truncate(random.usize(synced..=content.len()));
        content[synced..].chunks_mut(4096).filter(|_| random.bool()).for_each(|block| block.fill(0));
        fs::write(path, content).unwrap();
    }
    let is_head_new = calls[last_folder_sync..].iter().any(|call| call[0] == "rename" && call[1].contains("head"));
    if is_head_new && random.bool() {
        let head = scratch.path("store/towerdb.head");
        fs::rename(scratch.path("replaced"), &head).or_else(|_| fs::remove_file(&head)).unwrap();
    }
}

#[test]
fn after_a_power_cut_the_store_opens_with_every_commit_that_returned() {
    let (scratch, mut random, rounds) = (Scratch::new(), random(), batch(40));
    let (injector, mut arguments) = (Injector::new(&scratch), vec!["eval".to_owned()]);
    for (round, lines) in rounds.iter().enumerate() {
        scratch.write(&format!("round-{round}"), lines);
        arguments.extend(["-f".to_owned(), format!("round-{round}")]);
    }
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let all_calls = injector.run(&arguments, Fault::None).1;
    let logs: Vec<_> = all_calls.iter().filter(|call| call.contains("towerdb.log-") && call.ends_with(" 0")).collect();
    assert!(logs.len() > 1 && all_calls.iter().any(|call| call.starts_with("pread64 ./store/towerdb.pages-")));

    let changes: Vec<_> = (0..all_calls.len()).filter(|&call| !all_calls[call].contains("read")).collect();
    for _ in 0..repeats(16) {
        scratch.replace_store("store", "nothing");
        let (output, calls) = injector.run(&arguments, Fault::Kill(*random.choice(&changes).unwrap()));
        lose_what_is_not_synced(&scratch, &calls, &mut random);

        let acknowledged = output.out.lines().last().map_or(0, |round| round.parse().unwrap());
        scratch.ok(&["--db", "store", "eval", "later = 2^^9"]);
        scratch.ok(&["--db", "store", "verify"]);
        let round: usize = scratch.run(&["--db", "store", "eval", "round"]).out.trim().parse().unwrap_or(0);
        assert!(round >= acknowledged, "{round} after {:?}", calls.last());
        // The next round may have begun.
        let is_whole = format!("let r = v0 - 2^2^2^100 in r == {round} or r == {round} + 1");
        assert!(round == 0 || scratch.ok(&["--db", "store", "eval", &is_whole]) == "true\n");
    }
}
