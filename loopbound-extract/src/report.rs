//! What the analysis tells its callers.

use std::time::Duration;

use loopbound_core::Bound;

use crate::sites::{HotSpot, Site};

use crate::options::Stage;

/// A position in the analysed source.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Location {
    /// Relative to the workspace root, with `/`.
    pub file: String,
    /// From 1.
    pub line: u32,
    /// From 1, in characters.
    pub column: u32,
    /// In characters; the part to underline never leaves its line.
    pub width: u32,
}

/// The result for a whole workspace.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Analysis {
    /// In source order.
    pub functions: Vec<Function>,
    /// Source that could not be analysed.
    pub problems: Vec<Problem>,
    /// The path of every function that could have been selected.
    pub paths: Vec<String>,
    pub timings: Timings,
}

/// Where the time of an analysis went. Unlike all else, it differs from run to run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Timings {
    /// The wall time of each stage, in order.
    pub stages: Vec<(&'static str, Duration)>,
    /// The paths of the functions that took longest, slowest first.
    pub slowest: Vec<(String, Duration)>,
}

/// A file or item that could not be read, parsed or expanded, or a function on which the analysis
/// failed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    pub location: Location,
    pub message: String,
    /// Set if it is a macro call that could not be expanded, which valid code may have too.
    pub macro_call: Option<MacroCall>,
}

/// What is known of a macro call that could not be expanded.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MacroCall {
    /// Changes with the tokens of the call and of the macro's rules, and not with their place.
    pub fingerprint: u64,
    /// Whether an `#[expect_bound]` may be in what it stands for.
    pub may_hide_expectation: bool,
}

/// The bounds of one function.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    pub package: String,
    /// Without the crate name, such as `grid::<Grid as Display>::fmt`.
    pub path: String,
    /// Of the function's name.
    pub location: Location,
    /// The root of each parameter's symbols, by position.
    pub parameters: Vec<String>,
    pub is_test: bool,
    /// Whether its own body has a `for`, `while` or `loop`.
    pub has_loop: bool,
    /// Changes with the body's tokens, and not with its layout, place or parameter names.
    pub fingerprint: u64,
    pub expectations: Vec<Expectation>,
    pub steps: Estimate,
    /// The steps with all lengths expressed as totals, such as `total(rows)`.
    pub overall: Estimate,
    pub returns: Option<Estimate>,
    pub variables: Vec<(String, Estimate)>,
    /// The costs that make up the leading terms of `steps`, costliest first.
    pub contributions: Vec<Contribution>,
    /// The paths of the functions whose cost the user stated and `steps` rests on.
    pub stated: Vec<String>,
    /// The algorithm that `steps` and `returns` rest on.
    pub engine: Engine,
    /// The extracted program, when asked for.
    pub core_program: Option<String>,
    /// Those whose loop it holds, the most serious first. Not sought for [`Selection::Annotated`](crate::Selection).
    pub hot_spots: Vec<HotSpot>,
    pub sites: Vec<Site>,
    /// The text of each intermediate form, when asked for.
    #[doc(hidden)]
    pub dumps: Vec<(Stage, String)>,
}

/// One `#[expect_bound(..)]`, not yet parsed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expectation {
    /// What stands between the parentheses.
    pub text: String,
    pub location: Location,
}

/// What a bound claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Claim {
    Theta,
    Upper,
    Conditional,
    Superpolynomial,
}

/// A bound, and how far it can be trusted to be tight.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    pub claim: Claim,
    /// Minimal. Zero when the claim is [`Claim::Superpolynomial`].
    pub bound: Bound,
    /// What the `unknown(..)` symbols of the bound stand for. Several on one line share a symbol.
    pub unknowns: Vec<Unknown>,
    /// Why the bound is O and not Θ, or what doubles.
    pub notes: Vec<Note>,
    /// Kept only if it cannot be had by renaming, because some unknowns share a symbol.
    pub(crate) named: Option<Bound>,
}

impl Estimate {
    /// The bound with each unknown under its [name](Unknown::name), as people see it.
    pub fn named(&self) -> Bound {
        self.named.clone().unwrap_or_else(|| {
            let unknown = |symbol: &str| self.unknowns.iter().find(|it| it.symbol == symbol);
            (self.bound).rename(|symbol| unknown(symbol).map_or(symbol, |it| &it.name).to_owned())
        })
    }
}

/// What an [`Unknown`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Unbounded {
    /// The costliest call of one function.
    Cost,
    /// The most rounds of one loop, or calls of one recursion or closure.
    Rounds,
    /// The largest value of one size.
    Size,
}

impl Unbounded {
    /// As it reads in an unknown's name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cost => "cost",
            Self::Rounds => "rounds",
            Self::Size => "size",
        }
    }
}

/// Something that the analysis could not bound.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unknown {
    /// As it stands in the bound: `unknown(src/a.rs:12)`.
    pub symbol: String,
    /// The same in every function and across edits elsewhere: `cost(chrono::Local::now)`,
    /// `rounds(Lexer::run, loop 2)`.
    pub name: String,
    pub of: Unbounded,
    /// Whether code that is not in view decides it, and not the workspace or a limit of the analysis.
    pub is_outside: bool,
    /// For outside code with a path: a pattern that covers it, for a `where` clause or a statement.
    /// That of a dependency covers the whole crate, as `chrono::*` does.
    pub pattern: Option<String>,
    pub location: Location,
    /// The kind of cause, the same for all its occurrences: "call of a function without a model".
    pub category: &'static str,
    /// The category, then `detail`, then `in_callee`.
    pub reason: String,
    /// The function, type or construct that the cause is about; may be empty.
    pub detail: String,
    /// The same as `location`, if that lies in a callee.
    pub in_callee: Option<Location>,
    /// What the user can do about it.
    pub help: &'static str,
}

/// A remark on a place in the source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Note {
    pub location: Location,
    pub message: String,
}

/// One loop or call, with all that it costs over a call of the function.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contribution {
    /// `None` when it has no polynomial bound.
    pub total: Option<Bound>,
    /// The enclosing loops and calls, outermost first, and then the loop or call itself.
    pub factors: Vec<Factor>,
}

/// One link of a [`Contribution`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Factor {
    pub location: Location,
    pub role: Role,
    /// Rounds of a loop, calls of a recursion, or the cost of one call. `None` for a call whose cost
    /// the factors after it spell out, and for what has no polynomial bound.
    pub bound: Option<Bound>,
    /// Such as "`n - i` falls by at least 1 each round" or "`[T]::contains`".
    pub description: String,
    /// The package and path of a called workspace function.
    pub callee: Option<(String, String)>,
}

/// What a [`Factor`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    Loop,
    Call,
    Recursion,
}

/// Which algorithm of `loopbound-core` has answered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The Closure Algorithm has lowered a bound, or has shown that one is reached.
    Closure,
    /// The upper bound in polynomial time, where the Closure Algorithm has nothing to add.
    #[default]
    Upper,
    /// The upper bound in polynomial time, because the Closure Algorithm ran out of budget.
    UpperPastBudget,
}
