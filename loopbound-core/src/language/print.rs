//! Programs as text that the parser accepts.

use super::lex::KEYWORDS;
use super::{Command, Expr, Node, Program, for_each_assigned};
use rustc_hash::FxHashSet;
use std::fmt::{self, Write};

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut printer = Printer {
            out: f,
            names: Vec::new(),
            taken: FxHashSet::default(),
        };
        for var in self.vars() {
            let name = printer.unique_identifier(&self.name(var));
            printer.names.push(name);
        }
        printer.commands(&self.body, 0)
    }
}

struct Printer<'a, 'f> {
    out: &'a mut fmt::Formatter<'f>,
    names: Vec<String>,
    taken: FxHashSet<String>,
}

impl Printer<'_, '_> {
    /// `rows[].len()` becomes `rows_len`.
    fn unique_identifier(&mut self, name: &str) -> String {
        let words = name.split(|c: char| !c.is_alphanumeric() && c != '_');
        let mut stem = words
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join("_");
        if !stem.starts_with(|c: char| c.is_alphabetic() || c == '_') || KEYWORDS.contains(&&*stem)
        {
            stem.insert(0, '_');
        }
        let mut identifier = stem.clone();
        let mut copies = 1;
        while !self.taken.insert(identifier.clone()) {
            copies += 1;
            identifier = format!("{stem}_{copies}");
        }
        identifier
    }

    fn indent(&mut self, depth: usize) -> fmt::Result {
        (0..depth).try_for_each(|_| self.out.write_str("  "))
    }

    fn commands(&mut self, block: &[Command], depth: usize) -> fmt::Result {
        if block.is_empty() {
            self.indent(depth)?;
            self.out.write_str("skip")?;
        }
        for (index, command) in block.iter().enumerate() {
            if index > 0 {
                self.out.write_str(";\n")?;
            }
            self.indent(depth)?;
            self.command(command, depth)?;
        }
        self.out.write_char('\n')
    }

    fn braced(&mut self, block: &[Command], depth: usize) -> fmt::Result {
        self.out.write_str(" {\n")?;
        self.commands(block, depth + 1)?;
        self.indent(depth)?;
        self.out.write_char('}')
    }

    fn command(&mut self, command: &Command, depth: usize) -> fmt::Result {
        match command {
            Command::Skip => self.out.write_str("skip"),
            Command::Assign(var, value) => {
                write!(self.out, "{} := ", self.names[var.index()])?;
                self.expr(value)
            }
            Command::WeakAssign(var, value) => {
                write!(self.out, "{} :<= ", self.names[var.index()])?;
                self.expr(value)
            }
            Command::Havoc(var) => write!(self.out, "{} := *", self.names[var.index()]),
            Command::Choose(blocks) if blocks.is_empty() => self.out.write_str("skip"),
            Command::Choose(blocks) => blocks.iter().enumerate().try_for_each(|(index, block)| {
                self.out
                    .write_str(if index == 0 { "choose" } else { " or" })?;
                self.braced(block, depth)
            }),
            Command::Loop(count, body) => {
                self.loop_head(count, body, depth)?;
                self.braced(body, depth)
            }
        }
    }

    /// In text a body may not assign its loop's bound, so such a loop counts on a copy.
    fn loop_head(&mut self, count: &Expr, body: &[Command], depth: usize) -> fmt::Result {
        let mut assigned = false;
        count.for_each_var(&mut |read| for_each_assigned(body, &mut |var| assigned |= var == read));
        if !assigned {
            self.out.write_str("loop ")?;
            return self.expr(count);
        }
        let copy = self.unique_identifier("count");
        write!(self.out, "{copy} := ")?;
        self.expr(count)?;
        self.out.write_str(";\n")?;
        self.indent(depth)?;
        write!(self.out, "loop {copy}")
    }

    fn expr(&mut self, expr: &Expr) -> fmt::Result {
        match &expr.0 {
            Node::Constant(value) => write!(self.out, "{value}"),
            Node::Var(var) => self.out.write_str(&self.names[var.index()]),
            Node::Sum(parts) => self.operands(parts, " + "),
            Node::Product(parts) => self.operands(parts, " * "),
            Node::Power(base, exponent) => {
                self.operand(base, !matches!(base.0, Node::Constant(_) | Node::Var(_)))?;
                write!(self.out, "^{exponent}")
            }
        }
    }

    fn operands(&mut self, parts: &[Expr], operator: &str) -> fmt::Result {
        parts.iter().enumerate().try_for_each(|(index, part)| {
            self.out.write_str(if index == 0 { "" } else { operator })?;
            self.operand(part, matches!(part.0, Node::Sum(_)))
        })
    }

    fn operand(&mut self, expr: &Expr, bracketed: bool) -> fmt::Result {
        if !bracketed {
            return self.expr(expr);
        }
        self.out.write_char('(')?;
        self.expr(expr)?;
        self.out.write_char(')')
    }
}
