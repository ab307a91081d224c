//! `cargo loopbound --stats`: how many looping functions have a bound, and what blocks the rest.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use anyhow::Result;
use loopbound_extract::{Claim, Function, Unknown};
use serde::Serialize;

use crate::args::Format;
use crate::cause;
use crate::output::{self, printable};
use crate::schema::FORMAT_VERSION;
use crate::{render, wording};

const REASONS_FOR_PEOPLE: usize = 5;

/// Of the non-test functions whose own body has a loop.
#[derive(Serialize)]
struct Stats<'a> {
    format_version: u32,
    looping: usize,
    bounded: usize,
    /// Those, and the functions whose every unknown is outside.
    bounded_given_outside: usize,
    theta: usize,
    upper: usize,
    conditional: usize,
    superpolynomial: usize,
    causes: Vec<Category<'a>>,
}

#[derive(Serialize)]
struct Category<'a> {
    category: &'a str,
    /// The functions that it blocks.
    functions: usize,
    /// Those of them that nothing else blocks.
    alone: usize,
    reasons: Vec<Reason<'a>>,
}

/// One root cause, however many calls lead to it.
#[derive(Serialize)]
struct Reason<'a> {
    reason: &'a str,
    functions: usize,
    example: String,
}

pub(super) fn write(functions: &[Function], format: Format) -> Result<()> {
    let looping: Vec<_> = (functions.iter().filter(|it| it.has_loop && !it.is_test)).collect();
    let with = |claim| looping.iter().filter(|it| it.steps.claim == claim).count();
    let is_bounded_given_outside = |it: &&&Function| {
        it.steps.claim != Claim::Superpolynomial && it.steps.unknowns.iter().all(|it| it.is_outside)
    };
    let stats = Stats {
        bounded_given_outside: looping.iter().filter(is_bounded_given_outside).count(),
        format_version: FORMAT_VERSION,
        looping: looping.len(),
        bounded: with(Claim::Theta) + with(Claim::Upper),
        theta: with(Claim::Theta),
        upper: with(Claim::Upper),
        conditional: with(Claim::Conditional),
        superpolynomial: with(Claim::Superpolynomial),
        causes: causes(&looping),
    };
    match format {
        Format::Json => render::json(&stats),
        _ => output::styled(|out| stats.write(out)),
    }
}

fn causes<'a>(functions: &[&'a Function]) -> Vec<Category<'a>> {
    let mut by_category = BTreeMap::<_, Vec<(usize, &Unknown)>>::new();
    for (index, function) in functions.iter().enumerate() {
        for unknown in &function.steps.unknowns {
            by_category
                .entry(unknown.category)
                .or_default()
                .push((index, unknown));
        }
    }
    let blocked = |uses: &[(usize, &Unknown)]| uses.iter().map(|it| it.0).collect::<BTreeSet<_>>();
    let causes = by_category.into_iter().map(|(category, mut uses)| {
        uses.sort_by_cached_key(|(_, unknown)| cause::identity(unknown));
        let groups = uses.chunk_by(|a, b| cause::identity(a.1) == cause::identity(b.1));
        let mut reasons: Vec<_> = groups
            .map(|group| Reason {
                reason: &group[0].1.detail,
                functions: blocked(group).len(),
                example: cause::root(group[0].1),
            })
            .collect();
        reasons.sort_by_key(|it| Reverse(it.functions));
        let blocked = blocked(&uses);
        let has_no_other = |&&index: &&usize| {
            (functions[index].steps.unknowns.iter()).all(|it| it.category == category)
        };
        Category {
            category,
            functions: blocked.len(),
            alone: blocked.iter().filter(has_no_other).count(),
            reasons,
        }
    });
    let mut causes: Vec<_> = causes.collect();
    causes.sort_by_key(|it| Reverse(it.functions));
    causes
}

impl Stats<'_> {
    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.looping == 0 {
            return writeln!(out, "no function has a loop of its own");
        }
        writeln!(
            out,
            "{:.1}% of the functions with a loop have a bound ({} of {})",
            100.0 * self.bounded as f64 / self.looping as f64,
            self.bounded,
            self.looping,
        )?;
        writeln!(
            out,
            "{:.1}% have one given the cost of outside code ({} of {})",
            100.0 * self.bounded_given_outside as f64 / self.looping as f64,
            self.bounded_given_outside,
            self.looping,
        )?;
        writeln!(
            out,
            "{} Θ, {} O, {} conditional, {} with no polynomial bound",
            self.theta, self.upper, self.conditional, self.superpolynomial
        )?;
        if !self.causes.is_empty() {
            writeln!(out, "\nblocks  alone  cause")?;
        }
        for cause in &self.causes {
            writeln!(
                out,
                "{:6} {:6}  {}",
                cause.functions, cause.alone, cause.category
            )?;
            for reason in cause.reasons.iter().take(REASONS_FOR_PEOPLE) {
                let colon = if reason.reason.is_empty() { "" } else { ": " };
                let text = printable(&format!("{}{colon}{}", reason.example, reason.reason));
                writeln!(out, "{:6}{:11}{text}", reason.functions, "")?;
            }
            if let more @ 1.. = cause.reasons.len().saturating_sub(REASONS_FOR_PEOPLE) {
                writeln!(out, "{:17}and {}", "", wording::count(more, "other"))?;
            }
        }
        Ok(())
    }
}
