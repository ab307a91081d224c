//! Hot spots and sites, as callers see them.

use loopbound_core::Bound;

use crate::Location;

/// Work that a loop or recursion repeats on the same items.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HotSpot {
    /// Of the loop, or of a recursive call.
    pub loop_location: Location,
    /// The calls that lead from the loop to the operation, outermost first.
    pub calls: Vec<Location>,
    /// Of the operation.
    pub location: Location,
    /// The paths of the functions from the loop's to the operation's.
    pub through: Vec<String>,
    pub work: Work,
    pub repetition: Repetition,
    /// The name of the method or function, or the keyword of an inner loop.
    pub operation: String,
    /// What the operation goes through, as the function with the loop calls it.
    pub subject: String,
    /// What the loop has a round for each item of.
    pub over: Option<String>,
    pub rounds: Bound,
    /// The rounds times the cost of one; `None` if it is exponential. Its symbols may name locals.
    pub growth: Option<Bound>,
    /// What the function does, such as "searches `ys` for each item of `xs`".
    pub message: String,
    pub loop_label: String,
    pub label: String,
    /// The usual cure.
    pub help: &'static str,
}

/// How the rounds of a [`HotSpot`] relate to what they go through; the most serious first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Repetition {
    /// A recursion solves one part more than once.
    Twice,
    /// The loop itself makes the collection grow.
    Grown,
    /// The loop has a round for each item of that same collection.
    Same,
    /// They are two inputs, one of which may well stay small.
    Separate,
}

/// What an operation does with each item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Work {
    /// Copies a collection in order to replace it.
    Rebuild,
    Shift,
    Sort,
    /// Passes over items to reach a position, as `chars().nth(i)` does.
    Skip,
    Search,
    /// Removes the items that fail a test.
    Sweep,
    /// Finds the least or the greatest.
    Extreme,
    /// Counts or adds up.
    Total,
    Scan,
    Copy,
    Fill,
    Recursion,
}

/// A place in a function that decides its cost, in a form that can be paired across versions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Site {
    pub kind: SiteKind,
    /// The data that it is about, such as `self.entries`; may be empty.
    pub subject: String,
    /// The name of the method, or the keyword of a loop; may be empty.
    pub operation: String,
    pub location: Location,
    /// The path of the function that is called there, if the operation lies in that.
    pub callee: Option<String>,
}

/// What happens at a [`Site`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SiteKind {
    /// A step for each item.
    Walk(Work),
    /// It looks like a hot spot, but the function's bound shows that it is none.
    Amortised,
    /// One item is reached by its key or position.
    Lookup,
    /// A recursion first consults a table that it fills.
    Memo,
    /// A position is tested before a scan and set after it.
    Mark,
    /// A recursion calls itself more than once.
    Branching,
    /// A loop or walk of anything that grows, or a call that leads to one.
    Scan,
}
