//! What to bound or ask about: final values, and what instrumentation measures.

use anyhow::{Context, Result};
use loopbound_core::{Location, Measure, Program, Var};

use super::args::{CoreArgs, Peak};
use crate::suggest;

pub(super) struct Subjects {
    /// Those whose final values are wanted, each once.
    pub(super) variables: Vec<Var>,
    pub(super) meters: Vec<Meter>,
}

/// A program in which the final value of `var` is the measure.
pub(super) struct Meter {
    pub(super) label: String,
    pub(super) program: Program,
    pub(super) var: Var,
}

impl Subjects {
    /// `measured` is the program to instrument: `program`, or a copy with more inputs.
    pub(super) fn of(args: &CoreArgs, program: &Program, measured: &Program) -> Result<Self> {
        let measures = measures(args, program)?;
        let mut variables = Vec::new();
        for name in &args.var {
            let var = variable(program, name.trim())?;
            if !variables.contains(&var) {
                variables.push(var);
            }
        }
        if variables.is_empty() && measures.is_empty() {
            variables.extend(program.vars());
        }
        let meters = measures.into_iter().map(|(label, measure)| {
            let (mut program, var) = measured.instrument(measure);
            program.set_name(var, "the count");
            Meter {
                label,
                program,
                var,
            }
        });
        Ok(Self {
            variables,
            meters: meters.collect(),
        })
    }
}

fn measures(args: &CoreArgs, program: &Program) -> Result<Vec<(String, Measure)>> {
    let mut measures = Vec::new();
    if args.steps {
        measures.push(("steps".to_owned(), Measure::Steps));
    }
    for &line in &args.visits {
        let measure = Measure::Visits(location(program, line)?);
        measures.push((format!("visits({line})"), measure));
    }
    for Peak { name, line } in &args.max {
        let var = variable(program, name)?;
        measures.push(match *line {
            None => (format!("max({name})"), Measure::Maximum(var)),
            Some(line) => {
                let measure = Measure::MaximumAt(var, location(program, line)?);
                (format!("max({name}@{line})"), measure)
            }
        });
    }
    Ok(measures)
}

pub(super) fn variable(program: &Program, name: &str) -> Result<Var> {
    program.find(name).with_context(|| {
        let names: Vec<_> = program.vars().map(|var| program.name(var)).collect();
        let hint = suggest::hint(name, names.iter().map(|name| &**name));
        format!("the program has no variable `{name}`{hint}")
    })
}

fn location(program: &Program, line: u32) -> Result<Location> {
    let mut locations = program.locations().into_iter().map(|(at, _)| at);
    (locations.find(|&at| program.line(at) == Some(line)))
        .with_context(|| format!("no command starts on line {line}"))
}
