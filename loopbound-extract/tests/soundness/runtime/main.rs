// The `main` of a batch of programs. The test appends the programs, the table `PROGRAMS` and one of
// the other files of this folder, which builds an `Input`.
//
// Each line of standard input is `program fuel pattern size..`, and is answered by one line:
// `done STEPS RESULT`, `stopped STEPS` or `panicked MESSAGE`.

use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const STACK: usize = 256 << 20;

static STEPS: AtomicUsize = AtomicUsize::new(0);
static STARTED: AtomicUsize = AtomicUsize::new(0);
static FUEL: AtomicUsize = AtomicUsize::new(0);
static STACK_TOP: AtomicUsize = AtomicUsize::new(0);

struct Stopped;

fn tick(steps: usize) {
    let total = STEPS
        .fetch_add(steps.min(1 << 30), Relaxed)
        .saturating_add(steps);
    let depth = STACK_TOP.load(Relaxed).abs_diff(&raw const total as usize);
    if (total > FUEL.load(Relaxed) || depth > STACK / 2) && !std::thread::panicking() {
        panic::resume_unwind(Box::new(Stopped));
    }
}

/// Leaves all work so far out of the count.
fn start() {
    STEPS.store(0, Relaxed);
    STARTED.store(1, Relaxed);
}

trait Size {
    fn size(self) -> usize;
}

impl Size for () {
    fn size(self) -> usize {
        0
    }
}

impl Size for usize {
    fn size(self) -> usize {
        self
    }
}

impl<T> Size for Vec<T> {
    fn size(self) -> usize {
        self.len()
    }
}

fn answer(program: usize, fuel: usize, input: &Input) -> String {
    STEPS.store(0, Relaxed);
    STARTED.store(0, Relaxed);
    FUEL.store(fuel, Relaxed);
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| PROGRAMS[program](input)));
    let steps = STEPS.load(Relaxed) * STARTED.load(Relaxed);
    let payload = match outcome {
        Ok(result) => return format!("done {steps} {result}"),
        Err(payload) => payload,
    };
    let message = (payload.downcast_ref::<&str>().copied())
        .or(payload.downcast_ref::<String>().map(String::as_str));
    match message {
        // The cost model's integers have no largest value.
        None | Some("attempt to add with overflow" | "attempt to multiply with overflow") => {
            format!("stopped {steps}")
        }
        Some(message) => format!("panicked {message:?}"),
    }
}

fn serve() {
    let top = 0u8;
    STACK_TOP.store(&raw const top as usize, Relaxed);
    let mut inputs = std::collections::HashMap::new();
    let mut out = std::io::stdout().lock();
    for line in std::io::stdin().lines() {
        let line = line.unwrap();
        let numbers: Vec<usize> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        let input = (inputs.entry(numbers[2..].to_vec()))
            .or_insert_with(|| Input::new(numbers[2], &numbers[3..]));
        writeln!(out, "{}", answer(numbers[0], numbers[1], input)).unwrap();
    }
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    let server = std::thread::Builder::new().stack_size(STACK).spawn(serve);
    server.unwrap().join().unwrap();
}
