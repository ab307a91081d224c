//! The budget of proof steps. It counts work, never time, so results do not depend on the machine.

/// The proof steps for a function: a base, and more for each loop. Once they are spent, what
/// remains gets the plain bounds that need no proof.
const BASE_FUEL: u32 = 3_000;
const FUEL_PER_LOOP: u32 = 1_500;
const MAX_FUEL: u32 = 20_000;
/// Keeps the cap from starving a long function of plain loops.
const LEAST_FUEL_PER_LOOP: u32 = 100;
const FUEL_TO_RANK: u32 = 1_200;
/// Once the failed proofs of a task have taken this many steps, it stops looking for potentials.
const PATIENCE: u32 = 1_200;
const MAX_OVERDRAFT: u32 = 3_000;

#[derive(Default)]
pub(crate) struct Fuel {
    /// How many loops the function has.
    loops: u32,
    left: u32,
    /// The steps taken since the fuel ran out.
    overdraft: u32,
    /// The steps of the proofs that have failed.
    pub(super) wasted: u32,
    /// How many of those were before the present task.
    wasted_before: u32,
}

impl Fuel {
    pub(super) fn new(loops: usize) -> Self {
        let mut fuel = Self {
            loops: loops as u32,
            ..Self::default()
        };
        fuel.refuel(1);
        fuel
    }

    /// Starts a new task with `1 / divisor` of the function's fuel.
    pub(crate) fn refuel(&mut self, divisor: u32) {
        let loops = self.loops;
        self.left = loops
            .saturating_mul(FUEL_PER_LOOP)
            .saturating_add(BASE_FUEL)
            .min(MAX_FUEL.max(loops.saturating_mul(LEAST_FUEL_PER_LOOP)))
            / divisor;
        self.overdraft = 0;
        self.wasted_before = self.wasted;
    }

    /// Whether a tighter bound is no longer worth a search.
    pub(crate) fn is_mostly_wasted(&self) -> bool {
        let patience = PATIENCE + 16 * self.loops;
        self.wasted - self.wasted_before > patience
    }

    /// Whether even the bounds that need no proof have taken too long.
    pub(crate) fn is_exhausted(&mut self) -> bool {
        self.overdraft += u32::from(self.left == 0);
        self.overdraft > MAX_OVERDRAFT
    }

    /// Lets a loop be ranked although others have used the fuel up.
    pub(crate) fn top_up(&mut self) {
        self.wasted_before = self.wasted;
        self.overdraft = self.overdraft.min(MAX_OVERDRAFT / 2);
        self.left = self.left.max(FUEL_TO_RANK);
    }

    /// Takes one unit of fuel, if any is left.
    pub(crate) fn burn(&mut self) -> bool {
        self.left = self.left.saturating_sub(1);
        self.is_left()
    }

    pub(crate) fn is_left(&self) -> bool {
        self.left > 0
    }
}
