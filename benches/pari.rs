//! Residues and long numbers beside PARI/GP, whose `gp` has to be on the path. Both run as whole processes, in turn, and
//! have to print the same.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

/// Each side runs so often, and its median counts.
const ROUNDS: usize = 7;

/// `b^^h` modulo `m`, for a tower that is higher than the Carmichael chain is long.
const TOWER: &str =
    "tower(b, h, m) = if(m == 1, 0, my(l = lcm(znstar(m)[2])); lift(Mod(b, m)^(tower(b, h - 1, l) + 200*l)))";

const MODULI: [&str; 3] = ["100000000000000000039*300000000000000000053", "10^60 + 7", "2^128 + 1"];

/// The seconds that a command takes on some lines of input, and what it prints.
fn run(command: &mut Command, input: &str) -> (f64, Vec<u8>) {
    let start = Instant::now();
    let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = child.unwrap_or_else(|error| panic!("{command:?} cannot be started: {error}"));
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{command:?}");
    (start.elapsed().as_secs_f64(), output.stdout)
}

/// Each pair is one value, in our language and in GP's.
fn compare(work: &str, pairs: &[(String, String)]) {
    let statements = String::from_iter(pairs.iter().map(|pair| format!("{}\n", pair.0)));
    let script = format!("{TOWER};\n") + &String::from_iter(pairs.iter().map(|pair| format!("print({})\n", pair.1)));
    let (mut towerdb, mut gp) = (Command::new(env!("CARGO_BIN_EXE_towerdb")), Command::new("gp"));
    towerdb.args(["--memory", "--threads", "2", "eval", "--max-work", "10^10", "--format", "decimal"]);
    gp.args(["--quiet", "--fast", "--stacksize", "400M"]);
    let mut seconds = [Vec::new(), Vec::new()];
    for _ in 0..ROUNDS {
        let (ours, theirs) = (run(&mut towerdb, &statements), run(&mut gp, &script));
        assert!(ours.1 == theirs.1, "the answers for {work} differ");
        seconds[0].push(ours.0);
        seconds[1].push(theirs.0);
    }
    let [ours, theirs] = seconds.map(|mut seconds| *seconds.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1);
    println!("{work}: {ours:.3} s, which is {:.2} times PARI's {theirs:.3} s", ours / theirs);
}

fn main() {
    let fermat = ("2^2^25006 + 1 mod 57*2^25010 + 1".into(), "lift(Mod(2, 57*2^25010 + 1)^2^25006 + 1)".into());
    compare("a Fermat factor", &[fermat]);
    compare("three towers", &MODULI.map(|m| (format!("3^^1000 mod ({m})"), format!("tower(3, 1000, {m})"))));
    for long in ["3^(10^7)", "(10^6)!"] {
        compare(long, &[(long.into(), long.into())]);
    }
}
