//! The store at scale: whole processes on two threads, each figure beside the one that bounds it.
//!
//! Arguments choose among `names`, `sets` and `distinct`, and a number sets the names in the large store. Memory and
//! bytes written come from `/proc`, so elsewhere than on Linux they read as 0.

mod shapes;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

const BINARY: &str = env!("CARGO_BIN_EXE_towerdb");
const MILLION: usize = 1_000_000;
/// Short runs are repeated so often, and the median counts.
const ROUNDS: usize = 3;

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
    bytes_written: f64,
}

/// The number after a label in one of Linux's files about a process.
fn counter(file: &str, label: &str) -> f64 {
    let text = fs::read_to_string(file).unwrap_or_default();
    text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok()).unwrap_or(0.0)
}

fn measure(command: &mut Command) -> Cost {
    // A child's writes are added to ours when it ends.
    let (written, is_done) = (|| counter("/proc/self/io", "wchar:"), AtomicBool::new(false));
    let (before, start, mut child) = (written(), Instant::now(), command.stdout(Stdio::null()).spawn().unwrap());
    let status = format!("/proc/{}/status", child.id());
    std::thread::scope(|scope| {
        let peak = scope.spawn(|| {
            let looks = std::iter::repeat_with(|| std::thread::sleep(Duration::from_millis(20)));
            looks.take_while(|()| !is_done.load(Relaxed)).map(|()| counter(&status, "VmHWM:")).fold(0.0, f64::max)
        });
        let (is_success, seconds) = (child.wait().unwrap().success(), start.elapsed().as_secs_f64());
        is_done.store(true, Relaxed);
        assert!(is_success, "{command:?}");
        Cost { seconds, megabytes: peak.join().unwrap() * 1024.0 / 1e6, bytes_written: written() - before }
    })
}

/// The median seconds of each kind of run, where the kinds take turns.
fn medians<const N: usize>(rounds: usize, mut round: impl FnMut(usize) -> [Cost; N]) -> [f64; N] {
    let costs: Vec<_> = (0..rounds).map(&mut round).collect();
    std::array::from_fn(|kind| {
        let mut seconds: Vec<f64> = costs.iter().map(|round| round[kind].seconds).collect();
        seconds.sort_by(f64::total_cmp);
        seconds[rounds / 2]
    })
}

fn report(work: &str, figure: f64, bound: f64, unit: &str) {
    println!("{work}: {figure:.2} {unit}, which is {:.2} times {bound:.2}", figure / bound);
}

struct Bench(tempfile::TempDir);

impl Bench {
    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write<'a>(&self, name: &str, lines: impl Iterator<Item = impl AsRef<str> + 'a>) {
        fs::write(self.path(name), lines.fold(String::new(), |text, line| text + line.as_ref() + "\n")).unwrap();
    }

    fn run(&self, store: &str, arguments: &[&str]) -> Cost {
        measure(Command::new(BINARY).args(["--threads", "2", "--db", store]).args(arguments).current_dir(&self.0))
    }

    fn run_anew(&self, store: &str, arguments: &[&str]) -> Cost {
        let _ = fs::remove_dir_all(self.path(store));
        self.run(store, arguments)
    }

    fn names(&self, count: usize) {
        let (lines, repeated) = (shapes::scatter(count), MILLION / 2);
        let mut sample = fastrand::Rng::with_seed(1).choose_multiple(lines.lines(), repeated);
        fastrand::Rng::with_seed(2).shuffle(&mut sample);
        self.write("small", lines.lines().take(MILLION));
        self.write("large", lines.lines());
        self.write("again", sample.iter());
        self.write("reads", sample.iter().map(|line| format!("{} > 0", line.split(' ').next().unwrap())));

        let large = self.run_anew("full", &["eval", "-f", "large"]);
        let files: Vec<_> =
            fs::read_dir(self.path("full")).unwrap().map(|file| file.unwrap().metadata().unwrap()).collect();
        let [again, small, reads] = medians(ROUNDS, |_| {
            [
                self.run("full", &["eval", "-f", "again"]),
                self.run_anew("new", &["eval", "-f", "small"]),
                self.run("full", &["eval", "-f", "reads"]),
            ]
        });
        let each = |seconds: f64, lines: usize| seconds * 1e6 / lines as f64;
        report(&format!("a name among {count}"), each(large.seconds, count), each(small, MILLION), "µs");
        println!("memory: {:.0} MB; files: {}", large.megabytes, files.len());
        report(
            "written",
            large.bytes_written / 1e6,
            files.iter().map(|file| file.len() as f64).sum::<f64>() / 1e6,
            "MB",
        );
        report("a name again", each(again, repeated), each(small, MILLION), "µs");
        report("a read", each(reads, repeated), each(small, MILLION), "µs");

        let one = |store, round| self.run(store, &["eval", &format!("one{round} = 2^2^2^(2^100 + {round})")]);
        let [full, new] = medians(41, |round| {
            self.run_anew("new", &["eval", "x = 1"]);
            [one("full", round), one("new", round)]
        });
        report("one assignment", full * 1e3, new * 1e3, "ms");
    }

    fn sets(&self) {
        for (work, lines) in
            [("a million small towers", shapes::scatter(MILLION)), ("20,000 tall towers", shapes::tall(20_000))]
        {
            self.write("names", lines.lines());
            self.write("terms", lines.lines().map(|line| line.split_once(" = ").unwrap().1));
            let add = ["add", "s", "-f", "terms"];
            let [names, new, seen] = medians(ROUNDS, |_| {
                [self.run_anew("a", &["eval", "-f", "names"]), self.run_anew("b", &add), self.run("b", &add)]
            });
            report(&format!("{work} into a set"), new, names, "s");
            report("the same again", seen, new, "s");
        }
    }

    fn distinct(&self) {
        let example = Path::new(BINARY).with_file_name("examples").join("distinct_values");
        assert!(example.exists(), "run `cargo build --release --examples` first");
        for (place, arguments) in [("in memory", &["2", "23"][..]), ("in a store", &["2", "23", "--db", "levels"])] {
            let cost =
                measure(Command::new(&example).args(arguments).env("RAYON_NUM_THREADS", "2").current_dir(&self.0));
            println!("distinct_values 2 23 {place}: {:.1} s, {:.0} MB", cost.seconds, cost.megabytes);
        }
    }
}

fn main() {
    let (arguments, bench) = (Vec::from_iter(std::env::args().skip(1)), Bench(tempfile::tempdir().unwrap()));
    let is_chosen = |part: &str| arguments.iter().any(|argument| argument == part);
    let runs = |part| is_chosen(part) || !["names", "sets", "distinct"].into_iter().any(is_chosen);
    if runs("names") {
        bench.names(arguments.iter().find_map(|argument| argument.parse().ok()).unwrap_or(10 * MILLION));
    }
    if runs("sets") {
        bench.sets();
    }
    if runs("distinct") {
        bench.distinct();
    }
}
