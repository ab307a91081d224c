//! Finds the loops that may do no more than copy their count, by adding a constant in each round.

use super::Normalised;
use crate::language::Node;
use crate::var_set::VarSet;
use crate::{Command, Expr, Var};

impl Normalised {
    /// The program in which no loop adds a constant up to a count that a loop around it changes.
    /// Its runs are no larger than this one's. `None` if there is no such loop.
    pub(crate) fn without_counting_loops(&self) -> Option<Normalised> {
        let mut constants = VarSet::default();
        // Each pass finds one more variable, or is the last.
        while may_be_constant(&self.body, &mut constants) {}
        let mut read = VarSet::default();
        read_by_others(&self.body, &mut read);
        let body = skip_counting_loops(&self.body, [&constants, &read], &VarSet::default());
        (body != self.body).then_some(Normalised {
            body,
            var_count: self.var_count,
        })
    }
}

/// Whether the expression may have a summand that is a positive constant.
fn has_constant(expr: &Expr, constants: &VarSet) -> bool {
    match &expr.0 {
        Node::Constant(value) => *value > 0,
        Node::Var(var) => constants.contains(*var),
        Node::Sum(parts) => parts.iter().any(|part| has_constant(part, constants)),
        Node::Product(parts) => parts.iter().all(|part| has_constant(part, constants)),
        Node::Power(base, _) => has_constant(base, constants),
    }
}

/// Adds the variables that `block` may give a constant summand. False if none is new.
fn may_be_constant(block: &[Command], constants: &mut VarSet) -> bool {
    let mut is_new = false;
    for_each_assignment(block, &mut |var, value| {
        if !constants.contains(var) && has_constant(value, constants) {
            constants.insert(var);
            is_new = true;
        }
    });
    is_new
}

/// A variable that only its own assignments read, such as a counter of steps, feeds nothing back.
fn read_by_others(block: &[Command], read: &mut VarSet) {
    for command in block {
        match command {
            Command::Assign(own, value) => {
                value.for_each_var(&mut |var| _ = var != *own && read.insert(var))
            }
            Command::Loop(count, _) => count.for_each_var(&mut |var| _ = read.insert(var)),
            _ => {}
        }
        command
            .blocks()
            .iter()
            .for_each(|inner| read_by_others(inner, read));
    }
}

fn for_each_assignment(block: &[Command], visit: &mut impl FnMut(Var, &Expr)) {
    for command in block {
        if let Command::Assign(var, value) = command {
            visit(*var, value);
        }
        command
            .blocks()
            .iter()
            .for_each(|inner| for_each_assignment(inner, visit));
    }
}

/// `changing` has the variables that the loops around `block` assign.
fn skip_counting_loops(
    block: &[Command],
    [constants, read]: [&VarSet; 2],
    changing: &VarSet,
) -> Vec<Command> {
    let rewrite = |command: &Command| match command {
        Command::Choose(blocks) => Command::Choose(
            blocks
                .iter()
                .map(|it| skip_counting_loops(it, [constants, read], changing))
                .collect(),
        ),
        Command::Loop(count, body) => {
            let (mut changing_here, mut adds_constant) = (changing.clone(), false);
            for_each_assignment(body, &mut |var, value| {
                changing_here.insert(var);
                adds_constant |= read.contains(var) && has_constant(value, constants);
            });
            match count.0 {
                Node::Var(var) if adds_constant && changing.contains(var) => Command::Skip,
                _ => Command::Loop(
                    count.clone(),
                    skip_counting_loops(body, [constants, read], &changing_here),
                ),
            }
        }
        other => other.clone(),
    };
    block.iter().map(rewrite).collect()
}
