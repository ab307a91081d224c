//! The bound of each subject.

use std::collections::BTreeMap;
use std::io::{self, Write};

use anyhow::{Result, bail};
use loopbound_core::{Bound, Growth, MAX_DEGREE, Outcome, Program};
use loopbound_extract::Claim;
use serde::Serialize;

use super::args::{CoreArgs, Format};
use super::subjects::Subjects;
use crate::output::{self, printable};
use crate::schema::{BoundJson, FORMAT_VERSION};
use crate::wording;

/// In characters. A longer label does not push the other lines' bounds to the right.
const WIDEST_ALIGNED: usize = 32;

struct Row {
    label: String,
    claim: Claim,
    bound: Bound,
    /// Why it may be too high.
    note: Option<String>,
}

pub(super) fn run(args: &CoreArgs, program: &Program, file: &str) -> Result<()> {
    let file = file.replace(std::path::MAIN_SEPARATOR, "/");
    let named = program.name_havocs(|at| {
        let line = program.line(at).unwrap_or_default();
        format!("unknown({file}:{line})")
    });
    let subjects = Subjects::of(args, program, &named)?;
    let outcomes = named.analyse(&subjects.variables, args.options());
    let variables = (subjects.variables.iter().zip(&outcomes))
        .map(|(&var, outcome)| Row::new(&named.name(var), outcome, &named, args))
        .collect::<Result<Vec<_>>>()?;
    let mut measures = Vec::new();
    for meter in &subjects.meters {
        for outcome in meter.program.analyse(&[meter.var], args.options()) {
            measures.push(Row::new(&meter.label, &outcome, &named, args)?);
        }
    }
    output::plain(|out| match args.format {
        Format::Human => write_table(out, variables.iter().chain(&measures)),
        Format::Json => write_json(out, &variables, &measures),
    })
}

impl Row {
    fn new(label: &str, outcome: &Outcome, program: &Program, args: &CoreArgs) -> Result<Self> {
        let why = outcome.undecided.map(|why| args.explain(why));
        if outcome.growth == Growth::TooLarge {
            bail!(
                "found no bound for `{label}` with a degree within the limit of {MAX_DEGREE}; \
                 `--var` picks other variables"
            );
        }
        let bound = outcome.growth.to_bound(program);
        let claim = match &bound {
            None => Claim::Superpolynomial,
            Some(bound) if bound.symbols().into_iter().any(wording::is_unknown) => {
                Claim::Conditional
            }
            Some(_) if outcome.tight => Claim::Theta,
            Some(_) => Claim::Upper,
        };
        // An O says by itself that it may be too high; "no polynomial bound" does not.
        let is_silently_loose = claim == Claim::Superpolynomial && !outcome.tight;
        Ok(Self {
            label: label.to_owned(),
            claim,
            bound: bound.unwrap_or_default(),
            note: why.or_else(|| is_silently_loose.then(|| "the engine is not tight".to_owned())),
        })
    }
}

fn write_table<'a>(
    out: &mut impl Write,
    rows: impl Iterator<Item = &'a Row> + Clone,
) -> io::Result<()> {
    let widths = rows.clone().map(|row| row.label.chars().count());
    let width = widths.max().unwrap_or(0).min(WIDEST_ALIGNED);
    let mut notes: Vec<&str> = Vec::new();
    for row in rows {
        let bound = printable(&wording::whole(row.claim, &row.bound));
        write!(out, "{:width$}  {bound}", row.label)?;
        if let Some(note) = row.note.as_deref() {
            let known = notes.iter().position(|&other| other == note);
            write!(out, "  [{}]", known.unwrap_or(notes.len()) + 1)?;
            notes.extend(known.is_none().then_some(note));
        }
        writeln!(out)?;
    }
    for (number, note) in (1..).zip(notes) {
        writeln!(out, "[{number}] may be too high: {note}")?;
    }
    Ok(())
}

#[derive(Serialize)]
struct BoundsJson<'a> {
    format_version: u32,
    variables: BTreeMap<&'a str, RowJson<'a>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    measures: BTreeMap<&'a str, RowJson<'a>>,
}

#[derive(Serialize)]
struct RowJson<'a> {
    #[serde(flatten)]
    bound: BoundJson<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<&'a str>,
}

fn write_json(out: &mut impl Write, variables: &[Row], measures: &[Row]) -> io::Result<()> {
    fn entry(row: &Row) -> (&str, RowJson<'_>) {
        let json = RowJson {
            bound: BoundJson::new(row.claim, &row.bound),
            note: row.note.as_deref(),
        };
        (&row.label, json)
    }
    let json = BoundsJson {
        format_version: FORMAT_VERSION,
        variables: variables.iter().map(entry).collect(),
        measures: measures.iter().map(entry).collect(),
    };
    serde_json::to_writer(&mut *out, &json)?;
    writeln!(out)
}
