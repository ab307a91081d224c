//! `cargo loopbound check`.

use anyhow::Result;
use loopbound_core::Bound;
use loopbound_expect::{Excess, Expectation, Verdict};
use loopbound_extract::{Claim, Estimate, Function, Options, Selection};
use serde_json::{Value, json};

use crate::args::CheckArgs;
use crate::findings::{Details, Finding, Findings, Rule, Severity};
use crate::output::Status;
use crate::schema::{BoundJson, FORMAT_VERSION};
use crate::session::{self, Session};
use crate::{remedy, render, wording};

pub(crate) fn run(args: &CheckArgs, quiet: bool) -> Result<Status> {
    let session = Session::open(&args.cargo, quiet)?;
    let options = Options::default().select(Selection::Annotated);
    let analysis = session.analyse_with_excluded(&session.project.workspace, options)?;
    session::refuse_or_warn("the source", &analysis.problems, |_, call| {
        call.may_hide_expectation
            .then_some("it may hide an `#[expect_bound]`")
    })?;
    let (mut items, mut entries, mut outcomes) = (Vec::new(), Vec::new(), Vec::new());
    for function in &analysis.functions {
        for attribute in &function.expectations {
            let attribute = Attribute {
                function,
                attribute,
            };
            let found = attribute.verify();
            let failure = found.iter().find(|it| it.severity == Severity::Error);
            let outcome = failure.map(|it| it.rule);
            entries.push(attribute.json(outcome, &found));
            outcomes.push(outcome);
            items.extend(found);
        }
    }
    items.sort_by_key(|it| it.severity);
    let findings = Findings {
        items,
        summary: summary(&outcomes),
    };
    let document = || json!({"format_version": FORMAT_VERSION, "expectations": entries});
    render::findings(
        args.output.format,
        &findings,
        &session.project.root,
        document,
    )?;
    Ok(findings.status())
}

fn summary(outcomes: &[Option<Rule>]) -> String {
    let kinds = [
        (None, "met"),
        (Some(Rule::Exceeded), "exceeded"),
        (Some(Rule::Unproved), "cannot be proved"),
        (Some(Rule::Malformed), "malformed"),
    ];
    let counts = kinds.into_iter().filter_map(|(kind, word)| {
        let count = outcomes.iter().filter(|&&it| it == kind).count();
        (count > 0).then(|| format!("{count} {word}"))
    });
    match counts.collect::<Vec<_>>().join(", ").as_str() {
        "" => "no function of the selected targets has an `#[expect_bound]`".to_owned(),
        counts => format!(
            "{}: {counts}",
            wording::count(outcomes.len(), "expectation")
        ),
    }
}

/// Marks the unknowns that the expectation, whose `text` this is, leaves open, and says what to paste.
fn add_unknowns(details: &mut Details, estimate: &Estimate, expectation: &Expectation, text: &str) {
    let open = || {
        estimate
            .unknowns
            .iter()
            .filter(|it| !expectation.covers(it))
    };
    open().for_each(|it| details.mark_unknown(it));
    if let Some(limits) = remedy::limits(open()) {
        let text = text.trim_end_matches([',', ' ']);
        let help =
            format!("to assume a bound on outside code: #[expect_bound({text}, where {limits})]");
        details.help.push(help);
    }
    details.help.extend(remedy::statements(open()));
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Steps,
    Returns,
}

struct Attribute<'a> {
    function: &'a Function,
    attribute: &'a loopbound_extract::Expectation,
}

impl Attribute<'_> {
    fn verify(&self) -> Vec<Finding> {
        let expectation = match self.parse() {
            Ok(expectation) => expectation,
            Err(error) => {
                let mut finding = self.finding(Rule::Malformed, &error.to_string());
                finding.predicate = "has a malformed expectation".to_owned();
                finding.bounds = self.attribute.text.clone();
                return vec![finding];
            }
        };
        let verdicts = expectation.verify(self.function);
        let returns = verdicts.returns.map(|verdict| (Part::Returns, verdict));
        ([(Part::Steps, verdicts.steps)].into_iter().chain(returns))
            .filter_map(|(part, verdict)| self.describe(part, verdict, &expectation))
            .collect()
    }

    fn parse(&self) -> Result<Expectation, loopbound_expect::Error> {
        let expectation = Expectation::parse(&self.attribute.text)?;
        expectation.check_names(&self.function.parameters)?;
        Ok(expectation)
    }

    fn describe(&self, part: Part, verdict: Verdict, expectation: &Expectation) -> Option<Finding> {
        let estimate = match part {
            Part::Steps if expectation.is_in_totals() => Some(&self.function.overall),
            Part::Steps => Some(&self.function.steps),
            Part::Returns => self.function.returns.as_ref(),
        };
        let (rule, of_steps, of_result) = match verdict {
            Verdict::Holds => return None,
            Verdict::Loose(_) => (
                Rule::Loose,
                "is cheaper than expected",
                "returns less than expected",
            ),
            Verdict::Exceeded(_) => (
                Rule::Exceeded,
                "exceeds its expectation",
                "exceeds the expectation of its result",
            ),
            _ => (
                Rule::Unproved,
                "cannot be proved to meet its expectation",
                "cannot be proved to meet the expectation of its result",
            ),
        };
        let mut finding = self.finding(rule, &format!("expected `{expectation}`"));
        finding.predicate = if part == Part::Steps {
            of_steps
        } else {
            of_result
        }
        .to_owned();
        let Some(estimate) = estimate else {
            finding.bounds = "it returns no integer or collection".to_owned();
            return Some(finding);
        };
        finding.bounds = wording::estimate(estimate);
        let details = &mut finding.details;
        match verdict {
            Verdict::Loose(tighter) => details.help.push(format!("`{tighter}` would pass too")),
            Verdict::Exceeded(excess) => self.add_excess(&mut finding, part, estimate, excess),
            _ if estimate.claim != Claim::Conditional => details.help.push(
                "write the expectation without the sizes that the `where` clause limits".into(),
            ),
            _ => add_unknowns(details, estimate, expectation, &self.attribute.text),
        }
        Some(finding)
    }

    fn add_excess(
        &self,
        finding: &mut Finding,
        part: Part,
        estimate: &Estimate,
        excess: Option<Excess>,
    ) {
        let details = &mut finding.details;
        let is_cause = |total: &Option<Bound>| match (total, &excess) {
            (Some(total), Some(excess)) => excess.is_caused_by(total),
            (total, _) => total.is_none(),
        };
        let mut contributions = self.function.contributions.iter();
        // Contributions are not in totals, so there the costliest stands for the cause.
        let is_overall = std::ptr::eq(estimate, &self.function.overall);
        if let Some(cause) =
            contributions.find(|it| part == Part::Steps && (is_overall || is_cause(&it.total)))
        {
            details.mark_factors(cause);
        }
        let Some(excess) = excess else {
            return (estimate.notes.iter()).for_each(|it| details.mark(&it.location, &it.message));
        };
        details.notes.push(excess.to_string());
        if estimate.claim == Claim::Upper {
            let note =
                "the bound was rounded up, so the true cost may be lower; `explain` says why";
            details.notes.push(note.to_owned());
        }
        let is_supplied =
            |name: &str| name.starts_with("cost(") && estimate.bound.symbols().contains(&name);
        if let Some((cost, _)) = excess.sizes.iter().find(|it| is_supplied(&it.0)) {
            let help = format!("`n` does not cover `{cost}`: name it, or add `where {cost} <= 1`");
            details.help.push(help);
        }
    }

    fn finding(&self, rule: Rule, label: &str) -> Finding {
        let severity = match rule {
            Rule::Loose => Severity::Note,
            _ => Severity::Error,
        };
        let mut finding = Finding::new(rule, severity, self.function);
        finding.location = self.attribute.location.clone();
        finding.details.mark(&self.attribute.location, label);
        finding
    }

    fn json(&self, failure: Option<Rule>, findings: &[Finding]) -> Value {
        let function = self.function;
        let messages = findings.iter().flat_map(|finding| {
            let labels = finding.details.marks.iter().map(|mark| mark.label.clone());
            let remarks = finding.details.notes.iter().chain(&finding.details.help);
            [finding.headline()]
                .into_iter()
                .chain(labels)
                .chain(remarks.cloned())
        });
        json!({
            "package": function.package,
            "path": function.path,
            "file": function.location.file,
            "line": function.location.line,
            "expected": self.attribute.text,
            "status": failure.map_or("met", |rule| rule.manual().id),
            "loose": findings.iter().any(|it| it.rule == Rule::Loose),
            "steps": BoundJson::from(&function.steps),
            "overall": BoundJson::from(&function.overall),
            "returns": function.returns.as_ref().map(BoundJson::from),
            "messages": messages.collect::<Vec<_>>(),
        })
    }
}
