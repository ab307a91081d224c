//! The core language: programs, their text and their instrumentation.

mod expr;
mod instrument;
mod lex;
mod parse;
mod print;

pub use expr::Expr;
pub(crate) use expr::Node;
pub use instrument::{Location, Measure};
pub use parse::{MAX_SOURCE_BYTES, ParseError};

use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::sync::Arc;

/// A variable of one program; meaningless in any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub(crate) u32);

impl Var {
    /// Variables are numbered from 0 in the order of their creation.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One command. A block is a `Vec<Command>`, which may be empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Command {
    /// `skip`: nothing.
    Skip,
    /// `X := E`; with the constant 0, a reset.
    Assign(Var, Expr),
    /// `X :<= E`: any value up to `E`.
    WeakAssign(Var, Expr),
    /// `X := *`: any value at all.
    Havoc(Var),
    /// `choose { .. } or { .. }`: any one of the blocks. Without blocks it does nothing.
    Choose(Vec<Vec<Command>>),
    /// `loop E { .. }`: the block, any number of times up to the value that `E` has on entry.
    Loop(Expr, Vec<Command>),
}

impl Command {
    /// `target := value`.
    pub fn assign(target: Var, value: impl Into<Expr>) -> Command {
        Command::Assign(target, value.into())
    }

    /// `target :<= limit`.
    pub fn weak_assign(target: Var, limit: impl Into<Expr>) -> Command {
        Command::WeakAssign(target, limit.into())
    }

    /// `loop count { body }`.
    pub fn repeat(count: impl Into<Expr>, body: Vec<Command>) -> Command {
        Command::Loop(count.into(), body)
    }

    fn target(&self) -> Option<Var> {
        match self {
            Command::Assign(var, _) | Command::WeakAssign(var, _) | Command::Havoc(var) => {
                Some(*var)
            }
            Command::Skip | Command::Choose(_) | Command::Loop(..) => None,
        }
    }

    pub(crate) fn blocks(&self) -> &[Vec<Command>] {
        match self {
            Command::Choose(blocks) => blocks,
            Command::Loop(_, body) => std::slice::from_ref(body),
            _ => &[],
        }
    }
}

/// Calls `visit` with the target of every assignment in `block`, at any depth.
pub(crate) fn for_each_assigned(block: &[Command], visit: &mut impl FnMut(Var)) {
    for command in block {
        command.target().into_iter().for_each(&mut *visit);
        command
            .blocks()
            .iter()
            .for_each(|block| for_each_assigned(block, visit));
    }
}

/// Variables and a block of commands. Every variable starts with an arbitrary natural number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    /// Shorter than `var_count` if the last variables have no name.
    names: Vec<Option<Arc<str>>>,
    by_name: FxHashMap<Arc<str>, Var>,
    var_count: u32,
    body: Vec<Command>,
    /// The line of each location, if the program was parsed.
    lines: Vec<u32>,
}

impl Program {
    /// A program without variables or commands.
    pub fn new() -> Program {
        Program::default()
    }

    /// The variable called `name`, created on first use. In the program's text, a name that is
    /// no identifier is respelt as one.
    pub fn var(&mut self, name: &str) -> Var {
        self.find(name).unwrap_or_else(|| {
            let var = self.fresh();
            self.set_name(var, name);
            var
        })
    }

    /// A new variable without a name; this allocates nothing. It prints as `q` and its index.
    pub fn fresh(&mut self) -> Var {
        self.var_count += 1;
        Var(self.var_count - 1)
    }

    /// Names a variable after the fact, say only when the program is to be shown.
    pub fn set_name(&mut self, var: Var, name: &str) {
        let name: Arc<str> = name.into();
        if self.names.len() <= var.index() {
            self.names.resize(var.index() + 1, None);
        }
        if let Some(old) = self.names[var.index()].replace(name.clone()) {
            self.by_name.remove(&old);
        }
        self.by_name.insert(name, var);
    }

    /// The variable called `name`, if there is one.
    pub fn find(&self, name: &str) -> Option<Var> {
        self.by_name.get(name).copied()
    }

    /// The name of `var`.
    pub fn name(&self, var: Var) -> Cow<'_, str> {
        match self.names.get(var.index()) {
            Some(Some(name)) => Cow::Borrowed(name),
            _ => Cow::Owned(format!("q{}", var.0)),
        }
    }

    /// All variables, in the order of their creation.
    pub fn vars(&self) -> impl ExactSizeIterator<Item = Var> + use<> {
        (0..self.var_count).map(Var)
    }

    /// Appends a command, whose variables must be this program's.
    pub fn push(&mut self, command: Command) {
        self.body.push(command);
    }

    /// The commands.
    pub fn body(&self) -> &[Command] {
        &self.body
    }
}

impl Extend<Command> for Program {
    fn extend<I: IntoIterator<Item = Command>>(&mut self, commands: I) {
        self.body.extend(commands);
    }
}
