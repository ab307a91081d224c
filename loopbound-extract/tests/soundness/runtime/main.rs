// The `main` of a batch of programs. The test appends the programs, the table `PROGRAMS` and one of
// the other files of this folder, which builds an `Input`.
//
// Each line of standard input is `program fuel pattern size..`, and is answered by one line:
// `done STEPS WORK RESULT`, `stopped STEPS WORK` or `panicked MESSAGE`.

use std::io::Write;
use std::panic::{self, AssertUnwindSafe};

use counter::{STACK, start, stop, tick};

const OVERFLOWS: [&str; 4] = [
    "attempt to add with overflow",
    "attempt to multiply with overflow",
    "attempt to shift left with overflow",
    "capacity overflow",
];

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
    counter::allow(fuel);
    let payload = match panic::catch_unwind(AssertUnwindSafe(|| PROGRAMS[program](input))) {
        Ok(([steps, work], result)) => return format!("done {steps} {work} {result}"),
        Err(payload) => payload,
    };
    let [steps, work] = stop();
    let message = (payload.downcast_ref::<&str>().copied())
        .or(payload.downcast_ref::<String>().map(String::as_str));
    match message {
        // The cost model's integers have no largest value.
        Some(message) if !OVERFLOWS.contains(&message) => format!("panicked {message:?}"),
        _ => format!("stopped {steps} {work}"),
    }
}

fn serve() {
    let mut inputs = std::collections::HashMap::new();
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    for line in std::io::stdin().lines() {
        let line = line.unwrap();
        let numbers: Vec<usize> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        let input = (inputs.entry(line.splitn(3, ' ').last().unwrap().to_owned()))
            .or_insert_with(|| Input::new(numbers[2], &numbers[3..]));
        writeln!(out, "{}", answer(numbers[0], numbers[1], input)).unwrap();
    }
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    let server = std::thread::Builder::new().stack_size(STACK).spawn(serve);
    server.unwrap().join().unwrap();
}
