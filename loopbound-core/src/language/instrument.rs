//! Counters and recorders that turn other questions into final values (section 3 of the paper).

use super::{Command, Program, Var};

/// The point just before one command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location(usize);

/// A quantity of a run, other than a final value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Measure {
    /// The number of commands executed and loop rounds begun.
    Steps,
    /// How often a location is reached.
    Visits(Location),
    /// The largest value of a variable at a location; 0 if that is never reached.
    MaximumAt(Var, Location),
    /// The largest value of a variable at any time.
    Maximum(Var),
}

impl Program {
    /// The location and the command there, for every command in the order of the text.
    pub fn locations(&self) -> Vec<(Location, &Command)> {
        fn collect<'a>(block: &'a [Command], found: &mut Vec<(Location, &'a Command)>) {
            for command in block {
                found.push((Location(found.len()), command));
                command
                    .blocks()
                    .iter()
                    .for_each(|block| collect(block, found));
            }
        }
        let mut found = Vec::new();
        collect(&self.body, &mut found);
        found
    }

    /// The line, from 1, on which the command at `location` starts, if the program was parsed.
    pub fn line(&self, location: Location) -> Option<u32> {
        self.lines.get(location.0).copied()
    }

    /// A copy of the program with one more variable, whose largest final value is `measure`.
    pub fn instrument(&self, measure: Measure) -> (Program, Var) {
        let mut program = self.without_commands();
        let meter = program.fresh();
        let tick = || Command::assign(meter, meter + 1);
        // A sum would accumulate in loops. Some run records at the peak and never again.
        let record =
            |var: Var| Command::Choose(vec![vec![Command::assign(meter, var)], Vec::new()]);
        program.push(match measure {
            Measure::Maximum(var) => Command::assign(meter, var),
            _ => Command::assign(meter, 0),
        });
        program.extend(rewrite(
            &self.body,
            &mut 0,
            &mut |here, mut command, out| {
                let mut after = None;
                match (measure, &mut command) {
                    (Measure::Steps, Command::Loop(_, body)) => {
                        out.push(tick());
                        body.push(tick());
                    }
                    (Measure::Steps, _) => out.push(tick()),
                    (Measure::Visits(at), _) if at == here => out.push(tick()),
                    (Measure::MaximumAt(var, at), _) if at == here => out.push(record(var)),
                    (Measure::Maximum(var), command) if command.target() == Some(var) => {
                        after = Some(record(var))
                    }
                    _ => {}
                }
                out.push(command);
                out.extend(after);
            },
        ));
        (program, meter)
    }

    /// A copy in which each havoc is a weak assignment from an input called `name(location)`.
    /// Bounds then say how a result depends on the largest value of each havoc.
    pub fn name_havocs(&self, mut name: impl FnMut(Location) -> String) -> Program {
        let mut program = self.without_commands();
        program.body = rewrite(&self.body, &mut 0, &mut |here, command, out| {
            out.push(match command {
                Command::Havoc(var) => Command::weak_assign(var, program.var(&name(here))),
                other => other,
            });
        });
        program.lines.clone_from(&self.lines);
        program
    }

    pub(super) fn without_commands(&self) -> Program {
        Program {
            names: self.names.clone(),
            by_name: self.by_name.clone(),
            var_count: self.var_count,
            ..Program::default()
        }
    }
}

/// Copies `block`, letting `emit` write each command once its inner blocks are done.
fn rewrite(
    block: &[Command],
    next: &mut usize,
    emit: &mut impl FnMut(Location, Command, &mut Vec<Command>),
) -> Vec<Command> {
    let mut out = Vec::new();
    for command in block {
        let here = Location(*next);
        *next += 1;
        let copy = match command {
            Command::Choose(blocks) => Command::Choose(
                blocks
                    .iter()
                    .map(|block| rewrite(block, next, emit))
                    .collect(),
            ),
            Command::Loop(count, body) => Command::Loop(count.clone(), rewrite(body, next, emit)),
            simple => simple.clone(),
        };
        emit(here, copy, &mut out);
    }
    out
}
