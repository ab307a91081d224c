//! A progress line on a terminal, for runs that take more than a second.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use loopbound_extract::Options;

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

/// Runs `analyse` with `options`, to which it adds the reporting of progress.
pub(crate) fn show<T>(quiet: bool, options: Options, analyse: impl FnOnce(&Options) -> T) -> T {
    if quiet || !io::stderr().is_terminal() {
        return analyse(&options);
    }
    let style = ProgressStyle::with_template("{spinner} analysing {pos}/{len} functions");
    let bar = ProgressBar::hidden().with_style(style.unwrap_or(ProgressStyle::default_spinner()));
    let counter = bar.clone();
    let options = options.progress(move |done, total| {
        counter.set_length(total as u64);
        counter.set_position(done as u64);
    });
    thread::scope(|scope| {
        // Dropping the sender, also by a panic, ends the other thread.
        let (_running, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            let is_running = |wait| finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if is_running(DELAY) {
                bar.set_draw_target(ProgressDrawTarget::stderr());
                while is_running(TICK) {
                    bar.tick();
                }
                bar.finish_and_clear();
            }
        });
        analyse(&options)
    })
}
