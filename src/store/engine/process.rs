//! Whether sled can run in this process. Where it cannot, it would wait for ever.

use std::sync::{OnceLock, RwLock};
use std::thread;

use crate::{Error, ErrorKind, Result};

/// The threads that sled starts at its first use, and ours. It ignores a failure to start them.
const THREADS: usize = 8;

/// A process, as opposed to the children that `fork` makes of it, which have none of its threads.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Process(u32);

impl Process {
    pub fn current() -> Self {
        Self(std::process::id())
    }

    /// Fails in a forked child.
    pub fn check(self) -> Result<()> {
        if self == Self::current() {
            return Ok(());
        }
        let message = "this process was forked from one that had used a store, so the storage engine's threads are \
                       missing: start workers without `fork`, or before the first store is opened";
        Err(Error::new(ErrorKind::Storage, message))
    }
}

pub(super) fn no_thread(error: std::io::Error) -> Error {
    let message = format!("the storage engine cannot start its threads: {error}. Raise the limit on processes");
    Error::new(ErrorKind::Storage, message)
}

/// Fails unless sled's threads are running in this process, or can be started.
pub(crate) fn check_engine() -> Result<()> {
    static FIRST_USER: OnceLock<Process> = OnceLock::new();
    if FIRST_USER.get().is_none() {
        let gate = RwLock::new(());
        thread::scope(|scope| {
            let closed = gate.write();
            let start = |_| thread::Builder::new().spawn_scoped(scope, || drop(gate.read()));
            let threads: std::io::Result<Vec<_>> = (0..THREADS).map(start).collect();
            drop(closed);
            threads.map(|threads| threads.into_iter().for_each(|thread| _ = thread.join())).map_err(no_thread)
        })?;
    }
    FIRST_USER.get_or_init(Process::current).check()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_process_is_refused_with_the_cause() {
        assert!(Process::current().check().is_ok());
        assert!(Process(std::process::id() + 1).check().unwrap_err().to_string().contains("forked"));
    }
}
