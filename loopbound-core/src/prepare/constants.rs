//! Propagates constants, and makes every loop bound a number or a variable that the loop leaves alone.

use crate::language::{Node, for_each_assigned};
use crate::{Command, Expr, Program, Var};

/// A program without weak assignments, which the worst case treats like plain ones.
pub(crate) struct Normalised {
    pub(super) body: Vec<Command>,
    /// The program's variables, then the copies made of loop bounds.
    pub(super) var_count: usize,
}

impl Normalised {
    pub(crate) fn new(program: &Program) -> Normalised {
        let mut folder = Folder {
            known: vec![None; program.vars().len()],
            overwritten: Vec::new(),
        };
        let body = folder.block(program.body());
        Normalised {
            body,
            var_count: folder.known.len(),
        }
    }
}

struct Folder {
    /// The value that a variable has on every path to here. `u64::MAX` stands for any larger one.
    known: Vec<Option<u64>>,
    overwritten: Vec<(Var, Option<u64>)>,
}

impl Folder {
    fn set(&mut self, var: Var, value: Option<u64>) {
        self.overwritten
            .push((var, std::mem::replace(&mut self.known[var.index()], value)));
    }

    fn block(&mut self, block: &[Command]) -> Vec<Command> {
        let mut out = Vec::with_capacity(block.len());
        for command in block {
            match command {
                Command::Skip => {}
                Command::Assign(var, value) | Command::WeakAssign(var, value) => {
                    let value = self.expr(value);
                    self.set(*var, value.as_constant());
                    out.push(Command::Assign(*var, value));
                }
                Command::Havoc(var) => {
                    self.set(*var, None);
                    out.push(Command::Havoc(*var));
                }
                Command::Choose(blocks) => {
                    out.push(Command::Choose(
                        blocks.iter().map(|block| self.optional(block)).collect(),
                    ));
                    for_each_assigned(std::slice::from_ref(command), &mut |var| {
                        self.set(var, None)
                    });
                }
                Command::Loop(count, body) => self.repeat(count, body, &mut out),
            }
        }
        out
    }

    /// A block whose constants do not hold after it.
    fn optional(&mut self, block: &[Command]) -> Vec<Command> {
        let mark = self.overwritten.len();
        let out = self.block(block);
        for (var, old) in self.overwritten.drain(mark..).rev() {
            self.known[var.index()] = old;
        }
        out
    }

    fn repeat(&mut self, count: &Expr, body: &[Command], out: &mut Vec<Command>) {
        let mut count = self.expr(count);
        if count.as_constant() == Some(0) {
            return;
        }
        let mut needs_copy = !matches!(count.0, Node::Constant(_) | Node::Var(_));
        for_each_assigned(body, &mut |var| {
            needs_copy |= count.0 == Node::Var(var);
            self.set(var, None);
        });
        if needs_copy {
            let copy = Var(self.known.len() as u32);
            self.known.push(None);
            out.push(Command::Assign(
                copy,
                std::mem::replace(&mut count, copy.into()),
            ));
        }
        out.push(Command::Loop(count, self.optional(body)));
    }

    fn expr(&self, expr: &Expr) -> Expr {
        let fold = |parts: &[Expr], neutral: u64, combine: fn(u64, u64) -> u64| {
            let parts: Vec<Expr> = parts.iter().map(|part| self.expr(part)).collect();
            let constant = parts
                .iter()
                .filter_map(Expr::as_constant)
                .fold(neutral, combine);
            let variable = parts
                .into_iter()
                .filter(|part| part.as_constant().is_none());
            (
                constant,
                variable.chain((constant != neutral).then(|| constant.into())),
            )
        };
        match &expr.0 {
            Node::Constant(_) => expr.clone(),
            Node::Var(var) => self.known[var.index()].map_or_else(|| expr.clone(), Expr::constant),
            Node::Sum(parts) => fold(parts, 0, u64::saturating_add).1.sum(),
            Node::Product(parts) => match fold(parts, 1, u64::saturating_mul) {
                (0, _) => Expr::constant(0),
                (_, factors) => factors.product(),
            },
            Node::Power(base, exponent) => match self.expr(base) {
                Expr(Node::Constant(base)) => base.saturating_pow(*exponent).into(),
                base => base.pow(*exponent),
            },
        }
    }
}
