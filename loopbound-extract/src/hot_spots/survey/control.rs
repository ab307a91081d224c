//! Blocks, branches and the ways out of them.

use super::Survey;
use crate::hot_spots::facts::{Change, State};
use crate::hot_spots::place::{Key, Keys};
use crate::hot_spots::value::Value;
use crate::tree::{Arm, Block, ExprId, ExprKind, Literal, PatId, PatKind, Sink, Statement};
use crate::types::{Meaning, Target, Ty};

/// Where control goes if it does not reach the end of an expression; the nearest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    Continue(ExprId),
    Break(ExprId),
    Return,
    /// A panic, or the return of an error.
    Failure,
}

impl Survey<'_> {
    pub(super) fn control(&mut self, expr: ExprId) -> Value {
        let body = self.body;
        match &body[expr].kind {
            ExprKind::Block(block) => return self.block(block),
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => {
                let test = self.eval(*condition).reads();
                let then = self.branch(&test, *then);
                let otherwise = otherwise.and_then(|it| self.branch(&test, it));
                return either(&test, then.into_iter().chain(otherwise));
            }
            ExprKind::Let { pat, value } => {
                let value = self.eval(*value);
                let test = Value::derived([&value]);
                self.bind(*pat, value);
                return test;
            }
            ExprKind::Match { scrutinee, arms } => return self.arms(*scrutinee, arms),
            ExprKind::For {
                pat,
                iterable,
                body,
            } => self.for_loop(expr, *pat, *iterable, *body),
            ExprKind::While { condition, body } => self.open_loop(expr, Some(*condition), *body),
            ExprKind::Loop { body } => {
                self.open_loop(expr, None, *body);
                return self.fresh();
            }
            ExprKind::Break { target, value } => {
                value.iter().for_each(|&it| _ = self.eval(it));
                self.note_stop(Some(*target));
            }
            ExprKind::Continue { target } => {
                self.walks_at_continue = self.walks.len();
                self.note_continue(*target);
            }
            ExprKind::Return(value) => {
                if !value.is_some_and(|it| self.is_error(it)) {
                    self.note_stop(None);
                }
                let value = value.map(|it| self.eval(it)).unwrap_or_default();
                self.give(value);
            }
            _ => {}
        }
        Value::default()
    }

    fn block(&mut self, block: &Block) -> Value {
        for statement in &block.statements {
            match *statement {
                Statement::Let {
                    pat,
                    value,
                    otherwise,
                    ..
                } => {
                    self.declare_let(pat, value);
                    otherwise
                        .iter()
                        .for_each(|&it| _ = self.branch(&Keys::default(), it));
                }
                Statement::Expr(expr) => _ = self.eval(expr),
            }
        }
        block.tail.map(|it| self.eval(it)).unwrap_or_default()
    }

    fn arms(&mut self, scrutinee: ExprId, arms: &[Arm]) -> Value {
        let value = self.eval(scrutinee);
        let (mut test, mut results) = (value.reads(), Vec::new());
        for arm in arms {
            self.bind(arm.pat, value.clone());
            if let Some(guard) = arm.guard.and_then(|it| self.branch(&value.reads(), it)) {
                test.add_all(&guard.keys);
            }
            let first = self.walks.len();
            results.extend(self.branch(&test, arm.body));
            // An arm for one name, such as a key or a command, does not come up in every round.
            if self.is_name(arm.pat) {
                self.walks[first..]
                    .iter_mut()
                    .for_each(|walk| walk.traits.is_occasional = true);
            }
        }
        either(&test, results.into_iter())
    }

    fn is_name(&self, pat: PatId) -> bool {
        match &self.body[pat].kind {
            PatKind::Literal(text) => {
                matches!(self.body[*text].kind, ExprKind::Literal(Literal::Str(_)))
            }
            PatKind::Or(choices) => choices.iter().all(|&it| self.is_name(it)),
            _ => false,
        }
    }

    /// Visits code that runs if a test on `test` says so. Gives its value, unless it leaves.
    pub(super) fn branch(&mut self, test: &Keys, expr: ExprId) -> Option<Value> {
        let (first, first_write) = (self.walks.len(), self.writes.len());
        let (first_call, doublings) = (self.recursive_calls.len(), self.doublings);
        let value = self.conditionally(test, |this| this.eval(expr));
        self.excuse_doubling(first, doublings);
        if first < self.walks.len() && self.disarms(test, expr, first_write) {
            self.mark_rare(first);
        }
        let Some(exit) = self.exit(expr) else {
            return Some(value);
        };
        self.leave(exit, first);
        self.recursive_calls[first_call..]
            .iter_mut()
            .for_each(|call| call.is_last = true);
        None
    }

    pub(super) fn conditionally<T>(
        &mut self,
        test: &Keys,
        visit: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.branch_count += 1;
        self.branches.push(self.branch_count);
        self.guards.push(test.clone());
        let result = visit(self);
        self.guards.pop();
        self.branches.pop();
        result
    }

    /// Whether a branch sets the one flag or cache that its test reads, and so runs only once.
    fn disarms(&self, test: &Keys, branch: ExprId, first_write: usize) -> bool {
        let ExprKind::Block(block) = &self.body[branch].kind else {
            return false;
        };
        let assigns = block.statements.iter().any(|statement| {
            matches!(*statement, Statement::Expr(it) if matches!(self.body[it].kind, ExprKind::Assign { .. }))
        });
        let is_set = |key| {
            let mut writes = self.writes[first_write..].iter();
            writes.any(|it| it.change == Change::Replace && Key::Read(it.place) == key)
        };
        assigns && !test.is_empty() && test.iter().all(is_set)
    }

    /// The walks from `first` on are followed by `exit`, so the loops that it leaves do not repeat them.
    pub(super) fn leave(&mut self, exit: Exit, first: usize) {
        let left = match exit {
            Exit::Continue(target) => {
                let mut inner = self
                    .frames
                    .iter()
                    .skip_while(|it| it.expr != target)
                    .skip(1);
                inner.next()
            }
            Exit::Break(target) => self.frames.iter().find(|it| it.expr == target),
            Exit::Return | Exit::Failure => self
                .frames
                .iter()
                .find(|it| it.closures == self.results.len()),
        };
        let latest = left.map(|frame| frame.start - 1);
        let is_final = matches!(exit, Exit::Continue(_));
        let first = if is_final {
            first
        } else {
            first.max(self.walks_at_continue).min(self.walks.len())
        };
        for walk in &mut self.walks[first..] {
            match (exit, latest) {
                (Exit::Failure, _) => walk.state = State::Rare,
                (_, Some(latest)) => walk.begun = walk.begun.min(latest),
                _ => {}
            }
        }
    }

    pub(super) fn exit(&self, expr: ExprId) -> Option<Exit> {
        match &self.body[expr].kind {
            ExprKind::Block(block) => match (block.tail, block.statements.last()) {
                (Some(last), _) | (None, Some(&Statement::Expr(last))) => self.exit(last),
                _ => None,
            },
            ExprKind::If {
                then, otherwise, ..
            } => Some(self.exit((*otherwise)?)?.min(self.exit(*then)?)),
            ExprKind::Match { arms, .. } => arms.iter().map(|arm| self.exit(arm.body)).min()?,
            ExprKind::Continue { target } => Some(Exit::Continue(*target)),
            ExprKind::Break { target, .. } => Some(Exit::Break(*target)),
            ExprKind::Return(Some(value)) if self.is_error(*value) => Some(Exit::Failure),
            ExprKind::Return(_) => Some(Exit::Return),
            ExprKind::Format(format) if format.sink == Sink::Panic => Some(Exit::Failure),
            ExprKind::Try(inner) if self.is_error(*inner) => Some(Exit::Failure),
            ExprKind::Call { .. }
                if self.is_error(expr) || self.typed.expr_ty(expr) == Ty::never() =>
            {
                Some(Exit::Failure)
            }
            _ => None,
        }
    }

    pub(super) fn is_error(&self, expr: ExprId) -> bool {
        let ExprKind::Call { callee, .. } = self.body[expr].kind else {
            return false;
        };
        let ((Target::Constructor(adt, variant), _)
        | (_, Some(Meaning::Constructor(adt, variant)))) =
            (self.typed.target(expr), self.typed.meaning(callee))
        else {
            return false;
        };
        self.index
            .adt(adt)
            .variants
            .get(variant)
            .is_some_and(|it| it.name == "Err")
    }
}

/// The value of whichever branch `test` picks.
fn either(test: &Keys, mut values: impl Iterator<Item = Value>) -> Value {
    let first = values.next().unwrap_or_default();
    let mut count = 1;
    let mut value = values.inspect(|_| count += 1).fold(first, Value::or);
    if count > 1 && value.place.is_none() {
        test.iter().for_each(|key| value.keys.add(key.uncounted()));
    }
    value
}
