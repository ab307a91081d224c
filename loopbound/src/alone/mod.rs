//! Judges a function by its own text.
//!
//! A build may fail only where `cargo loopbound check` would fail too. So the function must use no
//! name but its own and the prelude's, and nothing around it may give those another meaning.

mod names;
mod surroundings;

use std::ops::Range;

use loopbound_expect::{Expectation, Verdict};
use loopbound_extract::{Claim, Estimate, Function, Location, Options, Role, Workspace};

use self::names::Names;
use crate::{Complaint, Input};

/// Around a method, which needs an `impl`. Its body may not mention `self`, so any type will do.
const METHOD_PREFIX: &str = "struct LoopboundSelf; impl LoopboundSelf {\n";

/// `None` when the function cannot be judged alone.
pub(crate) fn complaints(input: &Input, expectation: &Expectation) -> Option<Vec<Complaint>> {
    let names = Names::of(input.item)?;
    let source = match names.is_method {
        true => format!("{METHOD_PREFIX}{}\n}}", input.item),
        false => format!("\n{}", input.item),
    };
    let workspace = Workspace::from_text(source).in_procedural_macro();
    let options = Options::default();
    let analysis = loopbound_extract::analyse(&workspace, &options).ok()?;
    let function = (analysis.functions.iter()).min_by_key(|it| &it.location)?;
    let verdicts = expectation.verify(function);
    let mut complaints = Vec::new();
    if let Verdict::Exceeded(_) = &verdicts.steps {
        let steps = match expectation.is_in_totals() {
            true => &function.overall,
            false => &function.steps,
        };
        complaints.push(exceeded(input, function, "costs", steps, &verdicts.steps));
        complaints.extend(causes(input.item, function, &verdicts.steps));
    }
    if let (Some(verdict @ Verdict::Exceeded(_)), Some(returns)) =
        (&verdicts.returns, &function.returns)
    {
        complaints.push(exceeded(input, function, "returns", returns, verdict));
    }
    // The look around reads files, so it comes last: a passing function never pays for it.
    let is_certain = !complaints.is_empty()
        && analysis.problems.is_empty()
        && surroundings::leave_alone(&names, input.file.as_ref()?)?;
    is_certain.then_some(complaints)
}

fn exceeded(
    input: &Input,
    function: &Function,
    verb: &str,
    estimate: &Estimate,
    verdict: &Verdict,
) -> Complaint {
    let name = function.path.rsplit("::").next().unwrap_or_default();
    let found = match estimate.claim {
        Claim::Superpolynomial => "more than any polynomial".to_owned(),
        Claim::Theta => format!("Θ({})", estimate.bound),
        _ => format!("O({})", estimate.bound),
    };
    let mut message = format!("`{name}` exceeds its expectation: it {verb} {found}");
    if let Verdict::Exceeded(Some(excess)) = verdict {
        message.push_str(&format!("\n{excess}"));
    }
    Complaint {
        in_item: false,
        range: 0..input.expectation.len(),
        message,
    }
}

/// Stable Rust lets a macro attach no labels, so each loop gets an error of its own.
fn causes(item: &str, function: &Function, verdict: &Verdict) -> Vec<Complaint> {
    let cause = function
        .contributions
        .iter()
        .find(|it| match (&it.total, verdict) {
            (Some(total), Verdict::Exceeded(Some(excess))) => excess.is_caused_by(total),
            (total, _) => total.is_none(),
        });
    let factors = cause.into_iter().flat_map(|it| &it.factors);
    let complaints = factors.filter_map(|factor| {
        let bound = factor.bound.as_ref().filter(|it| !it.is_constant())?;
        Some(Complaint {
            in_item: true,
            range: bytes_of(item, &factor.location)?,
            message: match factor.role {
                Role::Loop => format!("this loop runs up to `{bound}` times"),
                Role::Recursion => format!("this recursion makes up to `{bound}` calls"),
                _ => format!("this call takes up to `{bound}` steps"),
            },
        })
    });
    complaints.collect()
}

/// The item starts on the second line, and goes on to others only within a string literal.
fn bytes_of(item: &str, location: &Location) -> Option<Range<usize>> {
    let earlier_lines = item
        .split_inclusive('\n')
        .take(location.line.checked_sub(2)? as usize);
    let line_start: usize = earlier_lines.map(str::len).sum();
    let mut offsets = item[line_start..]
        .char_indices()
        .map(|it| line_start + it.0);
    let start = offsets.nth(location.column.checked_sub(1)? as usize)?;
    let end = offsets.nth(location.width.saturating_sub(1) as usize);
    Some(start..end.unwrap_or(item.len()))
}
