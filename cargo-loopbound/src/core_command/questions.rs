//! The decision problems, and the degree in a single parameter.

use std::collections::BTreeMap;
use std::io::{self, Write};

use anyhow::{Result, bail, ensure};
use loopbound_core::{
    Bound, Counterexample, Degree, Program, Run, Term, Undecided, Univariate, Var, Verdict,
};
use serde::Serialize;

use super::args::{CoreArgs, Format};
use super::source::Source;
use super::subjects::{self, Subjects};
use crate::output;
use crate::schema::FORMAT_VERSION;

pub(super) enum Question {
    /// With the inputs that are not `n`.
    Degree(Vec<(Var, Degree)>),
    Reaches(Vec<(Var, Degree)>, u64),
    Attains(Term),
    Within(Bound),
}

impl Question {
    pub(super) fn of(args: &CoreArgs, program: &Program) -> Result<Option<Self>> {
        let inputs = (args.input.iter())
            .map(|(name, degree)| Ok((subjects::variable(program, name)?, *degree)))
            .collect::<Result<_>>()?;
        Ok(if let Some(text) = &args.attains {
            let bound = Source::option("--attains", text).bound(program)?;
            let [term] = bound.terms() else {
                bail!("`--attains` takes one product of variables, such as `A^2 * B`");
            };
            Some(Self::Attains(term.clone()))
        } else if let Some(text) = &args.within {
            let bound = Source::option("--within", text).bound(program)?;
            Some(Self::Within(bound))
        } else if let Some(power) = args.reaches {
            Some(Self::Reaches(inputs, power))
        } else {
            args.degree.then_some(Self::Degree(inputs))
        })
    }
}

/// The fields that do not apply are left out of the JSON.
#[derive(Default, Serialize)]
struct Answer {
    subject: String,
    /// `yes`, `no`, `undecided`, or the size that was asked for.
    answer: String,
    /// The answer as a sentence.
    text: String,
    /// For each input that grows in a counterexample, its power of `n`.
    #[serde(skip_serializing_if = "Option::is_none")]
    inputs: Option<BTreeMap<String, u64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    run: Option<String>,
}

#[derive(Serialize)]
struct AnswersJson<'a> {
    format_version: u32,
    answers: &'a [Answer],
}

pub(super) fn run(args: &CoreArgs, program: &Program, question: &Question) -> Result<()> {
    let Subjects { variables, meters } = Subjects::of(args, program, program)?;
    let finals = (variables.iter()).map(|&var| (program.name(var), program, var));
    let measures = (meters.iter()).map(|it| (it.label.as_str().into(), &it.program, it.var));
    let mut answers = Vec::new();
    for (label, program, var) in finals.chain(measures) {
        let asking = Asking {
            args,
            label: &label,
            program,
            var,
        };
        answers.push(asking.answer(question)?);
    }
    output::plain(|out| match args.format {
        Format::Human => answers.iter().try_for_each(|answer| answer.write(out)),
        Format::Json => {
            let json = AnswersJson {
                format_version: FORMAT_VERSION,
                answers: &answers,
            };
            serde_json::to_writer(&mut *out, &json)?;
            writeln!(out)
        }
    })
}

impl Answer {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{}", self.text)?;
        let mut steps = self.run.iter().flat_map(|run| run.lines());
        steps.try_for_each(|step| writeln!(out, "  {step}"))
    }
}

/// One subject of a question.
struct Asking<'a> {
    args: &'a CoreArgs,
    label: &'a str,
    program: &'a Program,
    var: Var,
}

impl Asking<'_> {
    fn answer(&self, question: &Question) -> Result<Answer> {
        let (program, var) = (self.program, self.var);
        let answer = match question {
            Question::Degree(inputs) => self.degree(&self.univariate(inputs)),
            Question::Reaches(inputs, power) => self.reaches(&self.univariate(inputs), *power),
            Question::Attains(term) => (program.attains(var, term, self.args.budget))
                .map(|verdict| self.verdict(&format!("Ω({term})"), verdict))
                .map_err(Into::into),
            Question::Within(bound) => (program.is_within(var, bound, self.args.options()))
                .map(|verdict| self.verdict(&format!("O({bound})"), verdict))
                .map_err(Into::into),
        };
        answer.or_else(|error| {
            let why = self.args.explain(error.downcast::<Undecided>()?);
            Ok(self.decision("undecided", &format!("is left open, as {why}")))
        })
    }

    fn univariate(&self, inputs: &[(Var, Degree)]) -> Univariate<'_> {
        let all_n = Univariate::new(self.program).with_budget(self.args.budget);
        (inputs.iter()).fold(all_n, |state, &(var, degree)| state.with_input(var, degree))
    }

    fn degree(&self, univariate: &Univariate) -> Result<Answer> {
        let (degree, run) = univariate.degree(self.var)?;
        let text = match degree {
            Degree::Infinite => format!("{} has {degree}", self.label),
            _ => format!("{} is Θ({degree})", self.label),
        };
        Ok(Answer {
            subject: self.label.to_owned(),
            answer: degree.to_string(),
            text,
            inputs: None,
            run: Some(checked(univariate, &run, degree)?),
        })
    }

    fn reaches(&self, univariate: &Univariate, power: u64) -> Result<Answer> {
        let degree = Degree::Of(power);
        Ok(match univariate.reaches(self.var, power)? {
            None => self.decision("no", &format!("stays below {degree}")),
            Some(run) => Answer {
                run: Some(checked(univariate, &run, degree)?),
                ..self.decision("yes", &format!("reaches {degree}"))
            },
        })
    }

    fn verdict(&self, claim: &str, verdict: Verdict) -> Answer {
        let Verdict::No(example) = verdict else {
            return self.decision("yes", &format!("is {claim}"));
        };
        let predicate = format!("is not {claim}: {}", separation(&example));
        Answer {
            run: Some(example.run.to_string()),
            inputs: Some(example.sizes.into_iter().collect()),
            ..self.decision("no", &predicate)
        }
    }

    fn decision(&self, answer: &str, predicate: &str) -> Answer {
        Answer {
            subject: self.label.to_owned(),
            answer: answer.to_owned(),
            text: format!("{answer}: {} {predicate}", self.label),
            ..Answer::default()
        }
    }
}

/// The run as text, once the checker has confirmed that it reaches `degree`.
fn checked(univariate: &Univariate, run: &Run, degree: Degree) -> Result<String> {
    ensure!(
        univariate.replay(run) >= Some(degree),
        "the checker rejects the run that the search found; please report it"
    );
    Ok(run.to_string())
}

/// `with a = n, b = n^2 and other inputs constant, it reaches n^4 against n^5`.
fn separation(example: &Counterexample) -> String {
    let sizes: Vec<String> = (example.sizes.iter())
        .map(|(name, power)| format!("{name} = {}", Degree::Of(*power)))
        .collect();
    let inputs = match sizes.is_empty() {
        true => "constant inputs".to_owned(),
        false => format!("{} and other inputs constant", sizes.join(", ")),
    };
    let reached = match example.reached {
        Degree::Infinite => "outgrows every polynomial".to_owned(),
        degree => format!("reaches {degree}"),
    };
    // The variables of a program have whole powers only.
    let claimed = (example.claimed.and_then(|power| power.as_integer())).map(Degree::Of);
    let claimed = claimed.unwrap_or(Degree::Zero);
    format!("with {inputs}, it {reached}, against {claimed}")
}
