//! One change: where it comes from, whether it is accepted, and how it reads.

use std::path::Path;

use loopbound_core::{Bound, Power};
use loopbound_extract::{Claim, Function, Location};
use serde_json::{Value, json};

use super::blame::{self, Blame};
use super::causes::Cause;
use super::classify::{self, Kind};
use super::{Base, Change};
use crate::config::{Allowance, Denial};
use crate::findings::{self, Finding, Rule, Severity};
use crate::schema::BoundJson;
use crate::sign_off::{self, SignOff, SignOffs};
use crate::{hot_spots, wording};

/// What fails and what passes, beyond the defaults.
pub(crate) struct Policy {
    pub(crate) denied: Vec<Denial>,
    pub(crate) allowed: Vec<Allowance>,
    pub(crate) sign_offs: SignOffs,
}

/// One change, with where it comes from and whether it is accepted.
pub(super) struct Verdict<'a> {
    pub(super) change: &'a Change<'a>,
    pub(super) blame: Option<Blame<'a>>,
    /// The first site that costs more and is not accepted, or else the first.
    pub(super) cause: Option<&'a Cause<'a>>,
    /// Why it is accepted, if it is.
    pub(super) acceptance: Option<String>,
}

impl Policy {
    fn allows_logarithm(&self, is_logarithmic: bool) -> Option<String> {
        let is_allowed = is_logarithmic && self.allowed.contains(&Allowance::Log);
        is_allowed.then(|| "a rise by a logarithm is allowed".to_owned())
    }

    fn accepts(&self, cause: &Cause) -> Option<String> {
        let on_spot = cause.spot.and_then(|it| self.sign_offs.on_hot_spot(it));
        let sign_off = on_spot.or_else(|| self.sign_offs.on([cause.location]));
        sign_off
            .map(quoted)
            .or_else(|| self.allows_logarithm(cause.is_logarithmic))
    }

    /// Each cost that the earlier bound does not cover needs a sign-off somewhere along its chain.
    fn accepts_rise(&self, change: &Change, function: &Function) -> Option<String> {
        let mut sign_offs = blame::new_costs(change).map(|contribution| {
            let on_chain = self
                .sign_offs
                .on(contribution.factors.iter().map(|it| &it.location));
            let lies_on_chain = |place: &Location| {
                (contribution.factors.iter())
                    .any(|it| (&it.location.file, it.location.line) == (&place.file, place.line))
            };
            let mut spots = function
                .hot_spots
                .iter()
                .filter(|it| lies_on_chain(&it.loop_location) || lies_on_chain(&it.location));
            on_chain.or_else(|| spots.find_map(|it| self.sign_offs.on_hot_spot(it)))
        });
        let first = sign_offs
            .next()
            .unwrap_or_else(|| self.sign_offs.on([place_without_blame(function)]));
        let signed = first
            .filter(|_| sign_offs.all(|it| it.is_some()))
            .map(quoted);
        signed.or_else(|| {
            self.allows_logarithm(classify::rose_by_logarithm(&change.before_bound, function))
        })
    }
}

fn quoted(sign_off: &SignOff) -> String {
    format!(
        "signed off at {}: {}",
        wording::place(&sign_off.location),
        sign_off.reason
    )
}

/// For a bound that rose, though no single cost of it can be blamed.
fn place_without_blame(function: &Function) -> &Location {
    function
        .steps
        .notes
        .first()
        .map_or(&function.location, |note| &note.location)
}

impl<'a> Verdict<'a> {
    pub(super) fn new(change: &'a Change<'a>, base: &Base, root: &Path, policy: &Policy) -> Self {
        let has_blame = change.has_risen || matches!(change.kind, Kind::Lost | Kind::Added);
        let open = change.causes.iter().find(|it| policy.accepts(it).is_none());
        let cause = open.or(change.causes.first());
        let acceptance = match change
            .after
            .filter(|_| matches!(change.kind, Kind::Worse | Kind::Added))
        {
            Some(function) if super::meets_expectations(function) => Some(String::new()),
            Some(_) if open.is_some() => None,
            Some(function) if change.has_risen || cause.is_none() => {
                policy.accepts_rise(change, function)
            }
            _ => cause.and_then(|it| policy.accepts(it)),
        };
        let blame = has_blame
            .then(|| blame::blame(change, base, root))
            .flatten();
        Self {
            change,
            blame,
            cause,
            acceptance,
        }
    }

    /// The site that tells the story, unless the bounds do.
    fn leading_cause(&self) -> Option<&'a Cause<'a>> {
        self.cause
            .filter(|_| !self.change.has_risen || self.blame.is_none())
    }

    /// The place to point at, and what happens there.
    pub(super) fn place(&self) -> Option<(&'a Location, String)> {
        match (self.leading_cause(), &self.blame, self.change.after?) {
            (Some(cause), ..) => Some((cause.location, cause.message.clone())),
            (_, Some(blame), _) => {
                Some((&blame.factor.location, findings::factor_label(blame.factor)))
            }
            (.., function) if self.change.kind == Kind::Worse => {
                let note = function
                    .steps
                    .notes
                    .first()
                    .map(|note| note.message.clone());
                Some((
                    place_without_blame(function),
                    note.unwrap_or_else(|| "the bound rose".to_owned()),
                ))
            }
            _ => None,
        }
    }

    /// What the part that got worse cost, and what it costs now; `None` is exponential.
    fn part(&self) -> Option<(Bound, Option<Bound>)> {
        let (change, steps) = (self.change, &self.change.after?.steps);
        match self.leading_cause() {
            _ if change.kind != Kind::Worse => None,
            Some(cause) => Some((cause.before.clone(), cause.after.clone())),
            None if steps.claim == Claim::Superpolynomial => {
                Some((change.before_bound.clone(), None))
            }
            None => {
                let (before, after) = classify::differing_terms(&change.before_bound, &steps.bound);
                Some((before, Some(after)))
            }
        }
    }

    fn bounds_text(&self, function: &Function) -> String {
        let after = wording::estimate(&function.steps);
        let before = (self.change.before).map(|it| {
            let name = |symbol: &str| {
                it.unknowns
                    .iter()
                    .find(|it| it.0 == symbol)
                    .map_or(symbol, |it| &it.1)
                    .to_owned()
            };
            wording::short(it.claim, &self.change.before_bound.rename(name))
        });
        let is_clear = |before: &str| {
            self.change.has_risen
                && !wording::is_shortened(before)
                && !wording::is_shortened(&after)
        };
        match (before, self.part(), self.cause) {
            (Some(before), Some((was, is)), _) if !is_clear(&before) => {
                format!(
                    "{} → {}",
                    hot_spots::growth_text(Some(&was)),
                    hot_spots::growth_text(is.as_ref())
                )
            }
            (Some(before), ..) => format!("{before} → {after}"),
            (None, _, Some(cause)) => hot_spots::growth_text(cause.after.as_ref()),
            (None, ..) => wording::cost(function),
        }
    }

    fn through(&self) -> Vec<&str> {
        let factors = self.blame.iter().flat_map(|it| &it.contribution.factors);
        let callees = factors.filter_map(|it| Some(it.callee.as_ref()?.1.as_str()));
        let own = self.change.after.map(|it| it.path.as_str());
        match self.cause {
            Some(cause) => cause.through.clone(),
            None => own.into_iter().chain(callees).collect(),
        }
    }

    pub(super) fn json(&self, caused_by: Option<&Function>) -> Option<Value> {
        let change = self.change;
        let (package, path, file, line) = match (change.after, change.before) {
            (Some(it), _) => (&it.package, &it.path, &it.location.file, it.location.line),
            (_, it) => (&it?.package, &it?.path, &it?.file, it?.line),
        };
        let cause = self.place().map(
            |(place, message)| json!({"file": place.file, "line": place.line, "message": message}),
        );
        let part = self.part().map(|(before, after)| {
            json!({"before": hot_spots::growth_json(Some(&before)), "after": hot_spots::growth_json(after.as_ref())})
        });
        let before = json!(change.before.map(|it| BoundJson::new(it.claim, &it.bound)));
        let after = json!(change.after.map(|it| BoundJson::from(&it.steps)));
        // Where something larger hides the change, the whole bounds would read the same.
        let (before, after) = match &part {
            Some(part) if before["text"] == after["text"] => {
                (part["before"].clone(), part["after"].clone())
            }
            _ => (before, after),
        };
        Some(json!({
            "package": package,
            "path": path,
            "file": file,
            "line": line,
            "change": change.kind,
            "before": before,
        "after": after,
            "part": part,
            "accepted": self.acceptance.is_some(),
            "cause": cause,
            "caused_by": caused_by.map(|it| &it.path),
            "through": self.through(),
        }))
    }

    pub(super) fn finding(&self, denied: &[Denial]) -> Option<Finding> {
        let (change, function) = (self.change, self.change.after?);
        let failing_if = |denial| match denied.contains(&denial) {
            true => Severity::Error,
            false => Severity::Warning,
        };
        let is_accepted = self.acceptance.is_some();
        let (rule, severity, predicate) = match change.kind {
            Kind::Added if self.cause.is_none() && !is_above_linear(function) => return None,
            Kind::Changed if is_in_unknowns_only(change, function) => return None,
            Kind::Added if is_accepted => (Rule::Accepted, Severity::Note, "is new, and accepted"),
            Kind::Worse if is_accepted => {
                (Rule::Accepted, Severity::Note, "got worse, and is accepted")
            }
            Kind::Added => (
                Rule::New,
                failing_if(Denial::New),
                "is new and above linear",
            ),
            Kind::Worse => (Rule::Worse, Severity::Error, "got worse"),
            Kind::Lost if change.before?.claim == Claim::Superpolynomial => {
                (Rule::Lost, failing_if(Denial::Lost), "became conditional")
            }
            Kind::Lost => (Rule::Lost, failing_if(Denial::Lost), "lost its bound"),
            Kind::Better
                if change.has_lost_hot_spot
                    && change.before_bound.is_within(&function.steps.bound) =>
            {
                (Rule::Improved, Severity::Note, "lost a hot spot")
            }
            Kind::Better => (Rule::Improved, Severity::Note, "got better"),
            Kind::Gained => (Rule::Improved, Severity::Note, "gained a bound"),
            Kind::Changed | Kind::Removed => (Rule::Changed, Severity::Note, "changed"),
        };
        let mut finding = Finding::new(rule, severity, function);
        finding.predicate = predicate.to_owned();
        finding.bounds = if predicate == "lost a hot spot" {
            String::new()
        } else {
            self.bounds_text(function)
        };
        if let Some((place, _)) = self.place() {
            finding.location = place.clone();
        }
        finding
            .details
            .notes
            .extend(self.acceptance.clone().filter(|it| !it.is_empty()));
        match rule {
            Rule::Lost => {
                (function.steps.unknowns.iter()).for_each(|it| finding.details.mark_unknown(it));
                if let Some(first) = finding.details.marks.first() {
                    finding.location = first.location.clone();
                }
            }
            Rule::Worse | Rule::New => self.add_evidence(&mut finding, function),
            Rule::Accepted => {}
            _ => self
                .blame
                .iter()
                .for_each(|it| finding.details.mark_factors(it.contribution)),
        }
        Some(finding)
    }

    fn add_evidence(&self, finding: &mut Finding, function: &Function) {
        let details = &mut finding.details;
        match self.leading_cause() {
            Some(
                cause @ Cause {
                    spot: Some(spot), ..
                },
            ) => {
                details.notes.push(format!("it {}", cause.message));
                hot_spots::describe(details, spot);
            }
            Some(cause) => {
                details.mark(cause.location, &cause.message);
                details.help.push(cause.help.to_owned());
            }
            None => {
                self.blame
                    .iter()
                    .for_each(|it| details.mark_factors(it.contribution));
                if function.steps.claim == Claim::Superpolynomial {
                    (function.steps.notes.iter())
                        .for_each(|it| details.mark(&it.location, &it.message));
                }
                details.help.extend(self.cause.map(|it| it.help.to_owned()));
            }
        }
        let others = self
            .change
            .causes
            .iter()
            .filter(|it| !self.cause.is_some_and(|own| std::ptr::eq(own, *it)));
        details.notes.extend(
            others.map(|it| format!("it also {}, at {}", it.message, wording::place(it.location))),
        );
        details.help.push(sign_off::HELP.to_owned());
    }
}

fn is_above_linear(function: &Function) -> bool {
    let is_above = |bound| classify::in_sizes(bound).degree() > (Power::ONE, 0);
    function.steps.claim == Claim::Superpolynomial
        || is_above(&function.steps.bound) && is_above(&function.overall.bound)
}

/// Such a change gives a reviewer nothing to act on.
fn is_in_unknowns_only(change: &Change, function: &Function) -> bool {
    wording::known_part(&change.before_bound) == wording::known_part(&function.steps.bound)
}
