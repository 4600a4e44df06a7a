//! A progress bar that shows only on a terminal, and only once the work has proved long.

use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(700);

/// A bar over `total` bytes, or a spinner. It clears itself when its last clone is dropped.
pub fn start(activity: &'static str, total: Option<u64>) -> ProgressBar {
    let template = match total {
        Some(_) => "{spinner} {prefix} [{bar:24}] {percent}% {elapsed} {msg}",
        None => "{spinner} {prefix} {elapsed} {msg}",
    };
    let style = ProgressStyle::with_template(template).expect("the templates are valid").progress_chars("=> ");
    let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden());
    let bar = bar.with_style(style).with_prefix(activity).with_finish(ProgressFinish::AndClear);
    if io::stderr().is_terminal() {
        let waiting = bar.downgrade();
        // Without the thread there is just no bar.
        let _ = std::thread::Builder::new().spawn(move || {
            std::thread::sleep(PATIENCE);
            if let Some(bar) = waiting.upgrade().filter(|bar| !bar.is_finished()) {
                bar.set_draw_target(ProgressDrawTarget::stderr());
                bar.enable_steady_tick(Duration::from_millis(120));
            }
        });
    }
    bar
}

/// Runs `work` under a spinner.
pub fn spin<T>(activity: &'static str, work: impl FnOnce() -> T) -> T {
    let bar = start(activity, None);
    let result = work();
    bar.finish_and_clear();
    result
}
