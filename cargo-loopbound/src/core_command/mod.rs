//! `cargo loopbound core`: bounds and questions for a program of the core language.

mod args;
mod bounds;
mod questions;
mod source;
mod subjects;

use anyhow::Result;

pub(crate) use self::args::CoreArgs;
use self::source::Source;
use crate::output::Status;

pub(crate) fn run(args: &CoreArgs) -> Result<Status> {
    let source = Source::read(&args.file)?;
    let program = source.program()?;
    match questions::Question::of(args, &program)? {
        Some(question) => questions::run(args, &program, &question)?,
        None => bounds::run(args, &program, &source.name)?,
    }
    Ok(Status::Passed)
}
