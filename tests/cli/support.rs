//! A scratch folder to run the binary in.

use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

/// How many times a test with random faults repeats: `quick`, or `TOWERDB_SOAK`.
pub fn repeats(quick: usize) -> usize {
    std::env::var("TOWERDB_SOAK").map_or(quick, |repeats| repeats.parse().unwrap())
}

/// Seeded, by `TOWERDB_SEED` if that is set.
pub fn random() -> fastrand::Rng {
    fastrand::Rng::with_seed(std::env::var("TOWERDB_SEED").map_or(1, |seed| seed.parse().unwrap()))
}

/// A cache so small that a store of a few hundred names makes and merges every kind of file.
pub const SMALL_CACHE: &str = "--cache-mb=1";

#[derive(Debug)]
pub struct Output {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_towerdb"));
        command.args(arguments).current_dir(&self.0).env_remove("TOWERDB_DB");
        command
    }

    /// Starts the binary with all three streams piped.
    pub fn spawn(&self, arguments: &[&str]) -> Child {
        self.command(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    pub fn feed(&self, arguments: &[&str], input: impl Into<Vec<u8>>) -> Output {
        finish(self.command(arguments), input)
    }

    pub fn run(&self, arguments: &[&str]) -> Output {
        self.feed(arguments, "")
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, arguments: &[&str]) -> String {
        let output = self.run(arguments);
        assert_eq!(output.status, 0, "{arguments:?}: {output:?}");
        output.out
    }

    #[track_caller]
    pub fn fails(&self, arguments: &[&str], status: i32, message: &str) {
        let output = self.run(arguments);
        assert!(output.status == status && output.err.contains(message), "{arguments:?}: {output:?}");
    }

    /// The entries of a store whose names start with `towerdb.` and this kind, in order.
    pub fn entries(&self, store: &str, kind: &str) -> Vec<PathBuf> {
        let paths = fs::read_dir(self.path(store)).unwrap().map(|entry| entry.unwrap().path());
        let is_of_kind =
            |path: &PathBuf| path.file_name().unwrap().to_str().unwrap().starts_with(&format!("towerdb.{kind}"));
        BTreeSet::from_iter(paths.filter(is_of_kind)).into_iter().collect()
    }

    /// Makes one store a copy of another, or removes it if there is no other.
    pub fn replace_store(&self, store: &str, original: &str) {
        let _ = fs::remove_dir_all(self.path(store));
        if self.path(original).exists() {
            copy_folder(&self.path(original), &self.path(store));
        }
    }

    pub fn stat(&self, store: &str, field: &str) -> u64 {
        serde_json::from_str::<serde_json::Value>(&self.ok(&["--db", store, "stats", "--json"])).unwrap()[field]
            .as_u64()
            .unwrap()
    }
}

/// Runs a command to its end. One that hangs or dies of a signal has the status -1.
pub fn finish(command: Command, input: impl Into<Vec<u8>>) -> Output {
    let output =
        assert_cmd::Command::from(command).write_stdin(input).timeout(Duration::from_secs(120)).output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Output { status: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
}

/// Sends lines to a running `eval`, and waits for one line back.
pub fn ask(child: &mut Child, lines: &str) -> String {
    child.stdin.as_mut().unwrap().write_all(lines.as_bytes()).unwrap();
    let mut answer = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut answer).unwrap();
    answer
}

/// Every file below a folder, with its content.
pub fn files(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
        .into_iter()
        .flat_map(|path| if path.is_dir() { files(&path) } else { vec![(path.clone(), fs::read(path).unwrap())] })
        .collect()
}

pub fn copy_folder(from: &Path, to: &Path) {
    for (path, content) in files(from) {
        let target = to.join(path.strip_prefix(from).unwrap());
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::write(target, content).unwrap();
    }
}

/// A statement that takes long enough to be remembered, and whose value is 4096.
pub fn costly() -> String {
    format!("terms({})", (5..17).map(|height| format!("(2^^{height} + 1)")).collect::<Vec<_>>().join("*"))
}

/// A store that an earlier release has written.
pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}
