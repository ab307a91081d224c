// The counters of a batch of programs. They are a crate of their own, so that they can be
// optimised and are not measured.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub const STACK: usize = 256 << 20;

/// What `meter.c` adds to.
#[no_mangle]
pub static WORK: AtomicUsize = AtomicUsize::new(0);
static STEPS: AtomicUsize = AtomicUsize::new(0);
static ALLOWED: AtomicUsize = AtomicUsize::new(0);
static FUEL: AtomicUsize = AtomicUsize::new(0);
static STACK_TOP: AtomicUsize = AtomicUsize::new(0);

struct Stopped;

#[inline(never)]
pub fn tick(steps: usize) {
    let total = STEPS.load(Relaxed).saturating_add(steps);
    STEPS.store(total, Relaxed);
    let depth = STACK_TOP.load(Relaxed).abs_diff(&raw const total as usize);
    if (total > FUEL.load(Relaxed) || depth > STACK / 2) && !std::thread::panicking() {
        std::panic::resume_unwind(Box::new(Stopped));
    }
}

/// Lets the next run take `fuel` steps from its `start` on.
#[inline(never)]
pub fn allow(fuel: usize) {
    STACK_TOP.store(&raw const fuel as usize, Relaxed);
    FUEL.store(usize::MAX, Relaxed);
    ALLOWED.store(fuel, Relaxed);
}

/// Leaves all work so far out of the count.
#[inline(never)]
pub fn start() {
    FUEL.store(ALLOWED.load(Relaxed), Relaxed);
    STEPS.store(0, Relaxed);
    WORK.store(0, Relaxed);
}

/// The steps and the work since `start`.
#[inline(never)]
pub fn stop() -> [usize; 2] {
    FUEL.store(usize::MAX, Relaxed);
    [STEPS.load(Relaxed), WORK.load(Relaxed)]
}
