//! The hot spots of a workspace: one entry for each root cause, the most serious first.

use std::cmp::Reverse;

use loopbound_core::{Bound, Power};
use loopbound_extract::{Claim, Function, HotSpot};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::findings::{Details, Finding, Rule, Severity};
use crate::schema::BoundJson;
use crate::sign_off::{SignOff, SignOffs};
use crate::wording;

/// How many other loops a finding names.
const MOST_OTHERS: usize = 3;

/// One operation, with the loops that repeat it.
pub(crate) struct Entry<'a> {
    function: &'a Function,
    spot: &'a HotSpot,
    /// The less serious loops.
    others: Vec<(&'a Function, &'a HotSpot)>,
    sign_off: Option<&'a SignOff>,
    pub(crate) is_accepted: bool,
}

pub(crate) fn entries<'a>(functions: &'a [Function], sign_offs: &'a SignOffs) -> Vec<Entry<'a>> {
    let mut all = Vec::new();
    for function in functions {
        all.extend(function.hot_spots.iter().map(|spot| {
            let sign_off = sign_offs.on_hot_spot(spot);
            let is_accepted = sign_off.is_some() || crate::diff::meets_expectations(function);
            Entry {
                function,
                spot,
                others: Vec::new(),
                sign_off,
                is_accepted,
            }
        }));
    }
    all.sort_by_cached_key(
        |Entry {
             function,
             spot,
             is_accepted,
             ..
         }| {
            let is_open = spot.rounds.symbols().into_iter().any(wording::is_unknown);
            let degree = spot.growth.as_ref().map(Bound::degree);
            (
                *is_accepted,
                function.is_test,
                spot.repetition,
                is_open,
                spot.calls.len(),
                Reverse(degree),
                spot.work,
            )
        },
    );
    let (mut entries, mut positions) = (Vec::<Entry>::new(), FxHashMap::default());
    for entry in all {
        let cause = (&entry.spot.location, entry.is_accepted);
        match *positions.entry(cause).or_insert(entries.len()) {
            at if at < entries.len() => entries[at].others.push((entry.function, entry.spot)),
            _ => entries.push(entry),
        }
    }
    entries
}

impl Entry<'_> {
    pub(crate) fn finding(&self) -> Finding {
        let mut finding = finding(self.function, self.spot);
        let named = self.others.iter().take(MOST_OTHERS);
        finding.details.notes.extend(named.map(|(function, spot)| {
            format!(
                "`{}` repeats it too, at {}",
                function.path,
                wording::place(&spot.loop_location)
            )
        }));
        if let Some(more @ 1..) = self.others.len().checked_sub(MOST_OTHERS) {
            finding.details.notes.push(format!(
                "and so do {more} more, which `--format json` lists"
            ));
        }
        finding
    }

    pub(crate) fn json(&self) -> Value {
        let place = |spot: &HotSpot| json!({"file": spot.loop_location.file, "line": spot.loop_location.line});
        let others = self.others.iter().map(|(function, spot)| {
            json!({"package": function.package, "path": function.path, "through": spot.through, "loop": place(spot)})
        });
        json!({
            "package": self.function.package,
            "path": self.function.path,
            "through": self.spot.through,
            "loop": place(self.spot),
            "file": self.spot.location.file,
            "line": self.spot.location.line,
            "growth": growth_json(self.spot.growth.as_ref()),
            "message": format!("`{}` {}", self.function.path, self.spot.message),
            "help": self.spot.help,
            "accepted": self.is_accepted,
            "reason": self.sign_off.map(|it| &it.reason),
            "also": others.collect::<Vec<_>>(),
        })
    }
}

pub(crate) fn finding(function: &Function, spot: &HotSpot) -> Finding {
    let mut details = Details::default();
    describe(&mut details, spot);
    Finding {
        predicate: spot.message.clone(),
        bounds: growth_text(spot.growth.as_ref()),
        location: spot.location.clone(),
        details,
        ..Finding::new(Rule::HotSpot, Severity::Warning, function)
    }
}

/// Marks the loop, the calls and the operation, and says how the cost grows and what helps.
pub(crate) fn describe(details: &mut Details, spot: &HotSpot) {
    if spot.loop_location != spot.location {
        details.mark(&spot.loop_location, &spot.loop_label);
    }
    for (call, callee) in spot.calls.iter().zip(spot.through.iter().skip(1)) {
        details.mark(call, format!("calls `{callee}`"));
    }
    details.mark(&spot.location, &spot.label);
    details
        .notes
        .push(in_words(spot.growth.as_ref()).to_owned());
    details.help.push(spot.help.to_owned());
}

fn in_words(growth: Option<&Bound>) -> &'static str {
    match growth.map(|it| (it.symbols().len(), it.degree() > (Power::from(2u32), 0))) {
        None => "exponential: each further level at least doubles the time",
        Some((1, false)) => "quadratic: twice the items take four times as long",
        Some((1, true)) => "worse than quadratic: twice the items take over four times as long",
        Some(_) => "quadratic when both grow: twice as many of each take four times as long",
    }
}

/// For people. `None` is exponential.
pub(crate) fn growth_text(growth: Option<&Bound>) -> String {
    let named = |symbol: &str| {
        if wording::is_unknown(symbol) {
            "rounds"
        } else {
            symbol
        }
        .to_owned()
    };
    match growth {
        Some(bound) => wording::whole(Claim::Upper, &bound.rename(named)),
        None => "exponential".to_owned(),
    }
}

pub(crate) fn growth_json(growth: Option<&Bound>) -> Value {
    let zero = Bound::zero();
    let claim = match growth {
        None => Claim::Superpolynomial,
        Some(bound) if bound.symbols().into_iter().any(wording::is_unknown) => Claim::Conditional,
        Some(_) => Claim::Upper,
    };
    json!(BoundJson::new(claim, growth.unwrap_or(&zero)))
}

/// The line that closes the hot spots, if there are any.
pub(crate) fn summary(entries: &[Entry]) -> Option<String> {
    let accepted = entries.iter().filter(|it| it.is_accepted).count();
    let open = wording::count(entries.len() - accepted, "hot spot");
    match (entries.len(), accepted) {
        (0, _) => None,
        (_, 0) => Some(open),
        _ => Some(format!("{open}, and {accepted} accepted")),
    }
}
