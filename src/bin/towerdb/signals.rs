//! Ctrl-C and SIGTERM: finish what is finished, commit it, and end.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use towerdb::Interrupt;

static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
/// Odd while output is being written.
static WRITES: AtomicUsize = AtomicUsize::new(0);

/// As shells report a process that a signal ended.
pub fn exit_status() -> u8 {
    128 + RECEIVED.load(Relaxed) as u8
}

/// Makes the first signal raise an interrupt. A second ends the process at once, which the store survives.
pub fn stop_on_signal() -> io::Result<Interrupt> {
    let raised = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_default(signal, Arc::clone(&raised))?;
        flag::register_usize(signal, Arc::clone(&RECEIVED), signal as usize)?;
        flag::register(signal, Arc::clone(&raised))?;
    }
    // Output is written only after a commit, so a process stuck on a full pipe has nothing left to save.
    std::thread::Builder::new().spawn(|| {
        loop {
            let before = WRITES.load(Relaxed);
            std::thread::sleep(Duration::from_millis(500));
            if RECEIVED.load(Relaxed) != 0 && before % 2 == 1 && WRITES.load(Relaxed) == before {
                std::process::exit(exit_status().into());
            }
        }
    })?;
    Ok(raised.into())
}

/// Runs a write that may block.
pub fn writing<T>(write: impl FnOnce() -> T) -> T {
    WRITES.fetch_add(1, Relaxed);
    let result = write();
    WRITES.fetch_add(1, Relaxed);
    result
}

/// Makes Ctrl-C raise an interrupt and nothing more.
pub fn cancel_on_ctrl_c() -> io::Result<Interrupt> {
    let raised = Arc::new(AtomicBool::new(false));
    flag::register(SIGINT, Arc::clone(&raised))?;
    Ok(raised.into())
}

/// Turns `ulimit -f` into a failed write, like a full disk, rather than a killed process.
pub fn survive_file_size_limit() -> io::Result<()> {
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    Ok(())
}
