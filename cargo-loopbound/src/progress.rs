//! A progress line on a terminal, for runs that take more than a second.
//!
//! A process has one terminal, so it has one line, and the first output of any kind ends it.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use indicatif::ProgressBar;
use loopbound_extract::Options;

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

struct Line {
    stage: &'static str,
    /// The functions that are done, and those known to be needed.
    functions: Option<(usize, usize)>,
    /// `None` during the delay.
    spinner: Option<ProgressBar>,
}

static LINE: Mutex<Option<Line>> = Mutex::new(None);

fn line() -> MutexGuard<'static, Option<Line>> {
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn start(stage: &'static str) {
    if !io::stderr().is_terminal() {
        return;
    }
    *line() = Some(Line {
        stage,
        functions: None,
        spinner: None,
    });
    // Without the thread there is no line, which is no reason to stop.
    let _ = thread::Builder::new().spawn(|| {
        thread::sleep(DELAY);
        while line().as_mut().map(Line::draw).is_some() {
            thread::sleep(TICK);
        }
    });
}

pub(crate) fn enter(stage: &'static str) {
    if let Some(line) = &mut *line() {
        (line.stage, line.functions) = (stage, None);
    }
}

/// Has the analysis count its functions on the line, if there is one.
pub(crate) fn count_functions(options: Options) -> Options {
    if line().is_none() {
        return options;
    }
    options.progress(|done, needed| {
        if let Some(line) = &mut *line() {
            line.functions = Some((done, needed));
        }
    })
}

pub(crate) fn finish() {
    if let Some(spinner) = line().take().and_then(|line| line.spinner) {
        spinner.finish_and_clear();
    }
}

impl Line {
    fn draw(&mut self) {
        let spinner = self.spinner.get_or_insert_with(ProgressBar::new_spinner);
        spinner.set_message(match self.functions {
            Some((done, needed)) => format!("{}: {done}/{needed} functions", self.stage),
            None => self.stage.to_owned(),
        });
        spinner.tick();
    }
}
