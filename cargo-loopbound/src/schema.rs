//! The JSON that scripts read, and that `diff --baseline` reads back.

use std::borrow::Cow;
use std::collections::BTreeMap;

use loopbound_core::{Bound, Factor, Power, Term};
use loopbound_extract::{Analysis, Claim, Estimate, Function};
use rayon::prelude::*;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;
use serde_json::value::to_raw_value;

use crate::site_record::SiteRecord;
use crate::wording;

pub(crate) const FORMAT_VERSION: u32 = 1;

/// `F` is a list of [`FunctionJson`], or of their texts.
#[derive(Serialize, Deserialize)]
pub(crate) struct ReportJson<'a, F> {
    pub(crate) format_version: u32,
    #[serde(skip_deserializing)]
    hot_spots: Vec<Value>,
    #[serde(skip_deserializing)]
    unused_sign_offs: Vec<Value>,
    pub(crate) functions: F,
    #[serde(default)]
    pub(crate) problems: Vec<RemarkJson<'a>>,
}

pub(crate) fn report(
    analysis: &Analysis,
    hot_spots: Vec<Value>,
    unused_sign_offs: Vec<Value>,
) -> serde_json::Result<impl Serialize> {
    let functions = analysis.functions.par_iter();
    let functions = functions.map(|it| to_raw_value(&FunctionJson::from(it)));
    let problems = analysis.problems.iter().map(|problem| RemarkJson {
        file: (&problem.location.file).into(),
        line: problem.location.line,
        message: (&problem.message).into(),
        fingerprint: (problem.macro_call).map(|it| format!("{:016x}", it.fingerprint)),
    });
    Ok(ReportJson {
        format_version: FORMAT_VERSION,
        hot_spots,
        unused_sign_offs,
        functions: functions.collect::<Result<Vec<_>, _>>()?,
        problems: problems.collect(),
    })
}

#[derive(Serialize, Deserialize)]
pub(crate) struct RemarkJson<'a> {
    pub(crate) file: Cow<'a, str>,
    pub(crate) line: u32,
    pub(crate) message: Cow<'a, str>,
    /// Of a macro call that could not be expanded, in hexadecimal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) fingerprint: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct FunctionJson<'a> {
    pub(crate) package: Cow<'a, str>,
    pub(crate) path: Cow<'a, str>,
    pub(crate) file: Cow<'a, str>,
    pub(crate) line: u32,
    pub(crate) steps: BoundJson<'a>,
    /// Reports from before there were totals lack it.
    #[serde(default)]
    pub(crate) overall: Option<BoundJson<'a>>,
    #[serde(skip_deserializing)]
    returns: Option<BoundJson<'a>>,
    #[serde(skip_deserializing)]
    variables: BTreeMap<&'a str, BoundJson<'a>>,
    #[serde(default)]
    pub(crate) parameters: Cow<'a, [String]>,
    /// In hexadecimal, since many readers cannot hold a 64-bit number.
    #[serde(default)]
    pub(crate) fingerprint: String,
    #[serde(skip_deserializing)]
    has_loop: bool,
    #[serde(skip_deserializing)]
    is_test: bool,
    #[serde(skip_deserializing, skip_serializing_if = "<[_]>::is_empty")]
    stated: &'a [String],
    #[serde(default)]
    pub(crate) sites: Option<Vec<SiteRecord>>,
}

impl<'a> From<&'a Function> for FunctionJson<'a> {
    fn from(function: &'a Function) -> Self {
        let variables = (function.variables.iter()).map(|(name, it)| (name.as_str(), it.into()));
        Self {
            package: (&function.package).into(),
            path: (&function.path).into(),
            file: (&function.location.file).into(),
            line: function.location.line,
            steps: (&function.steps).into(),
            overall: Some((&function.overall).into()),
            returns: function.returns.as_ref().map(BoundJson::from),
            variables: variables.collect(),
            parameters: (&function.parameters).into(),
            fingerprint: format!("{:016x}", function.fingerprint),
            has_loop: function.has_loop,
            is_test: function.is_test,
            stated: &function.stated,
            sites: Some(SiteRecord::all_of(function)),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct BoundJson<'a> {
    kind: Kind,
    text: String,
    /// `None` when there is no polynomial bound.
    terms: Option<Vec<Vec<FactorJson<'a>>>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    unknowns: Vec<UnknownJson<'a>>,
}

impl<'a> BoundJson<'a> {
    pub(crate) fn new(claim: Claim, bound: &'a Bound) -> Self {
        let terms = (bound.terms().iter()).map(|it| it.factors().iter().map(Into::into).collect());
        Self {
            kind: match claim {
                Claim::Theta => Kind::Theta,
                Claim::Conditional => Kind::Conditional,
                Claim::Superpolynomial => Kind::Superpolynomial,
                _ => Kind::Upper,
            },
            text: wording::whole(claim, bound),
            terms: (claim != Claim::Superpolynomial).then(|| terms.collect()),
            unknowns: Vec::new(),
        }
    }

    pub(crate) fn claim(&self) -> Claim {
        match self.kind {
            Kind::Theta => Claim::Theta,
            Kind::Upper => Claim::Upper,
            Kind::Conditional => Claim::Conditional,
            Kind::Superpolynomial => Claim::Superpolynomial,
        }
    }

    /// By symbol. A report of the first release has none.
    pub(crate) fn unknown_names(&self) -> Vec<(String, String)> {
        let named = self.unknowns.iter().filter(|it| !it.name.is_empty());
        named
            .map(|it| (it.symbol.to_string(), it.name.to_string()))
            .collect()
    }

    pub(crate) fn bound(&self) -> Bound {
        let terms = self.terms.iter().flatten();
        (terms.map(|factors| Term::new(factors.iter().map(FactorJson::factor)))).collect()
    }
}

impl<'a> From<&'a Estimate> for BoundJson<'a> {
    fn from(estimate: &'a Estimate) -> Self {
        let unknowns = estimate.unknowns.iter().map(|unknown| UnknownJson {
            symbol: (&unknown.symbol).into(),
            name: (&unknown.name).into(),
            of: unknown.of.name(),
            outside: unknown.is_outside,
            file: &unknown.location.file,
            line: unknown.location.line,
            category: unknown.category,
            reason: &unknown.reason,
            in_callee: unknown.in_callee.as_ref().map(|it| PlaceJson {
                file: &it.file,
                line: it.line,
            }),
        });
        Self {
            unknowns: unknowns.collect(),
            ..Self::new(estimate.claim, &estimate.bound)
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Theta,
    Upper,
    Conditional,
    Superpolynomial,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct UnknownJson<'a> {
    symbol: Cow<'a, str>,
    name: Cow<'a, str>,
    #[serde(skip_deserializing)]
    of: &'a str,
    outside: bool,
    #[serde(skip_deserializing)]
    file: &'a str,
    line: u32,
    #[serde(skip_deserializing)]
    category: &'a str,
    #[serde(skip_deserializing)]
    reason: &'a str,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    in_callee: Option<PlaceJson<'a>>,
}

#[derive(Serialize)]
struct PlaceJson<'a> {
    file: &'a str,
    line: u32,
}

#[derive(Serialize, Deserialize)]
struct FactorJson<'a> {
    symbol: Cow<'a, str>,
    #[serde(serialize_with = "without_needless_fraction")]
    power: f64,
    log_power: u32,
}

fn without_needless_fraction<S: Serializer>(power: &f64, out: S) -> Result<S::Ok, S::Error> {
    match power.fract() == 0.0 {
        true => out.serialize_u64(*power as u64),
        false => out.serialize_f64(*power),
    }
}

impl<'a> From<&'a Factor> for FactorJson<'a> {
    fn from(factor: &'a Factor) -> Self {
        Self {
            symbol: factor.symbol().into(),
            power: factor.power().as_f64(),
            log_power: factor.log_power(),
        }
    }
}

impl FactorJson<'_> {
    fn factor(&self) -> Factor {
        // A third must come back as a third, or it would compare as changed.
        let exact = (1..=16)
            .map(|parts| Power::ratio((self.power * f64::from(parts)).round() as u32, parts))
            .find(|power| (power.as_f64() - self.power).abs() < 1e-9);
        let power = exact.unwrap_or_else(|| Power::at_least(self.power));
        Factor::new(&*self.symbol, power, self.log_power)
    }
}
