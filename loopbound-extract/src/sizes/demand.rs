//! Finds the leaves that can reach a cost or a result, and rewrites a draft over those alone.
//!
//! A value may have any number of sizes, so a copy is only spelt out for those that are read later.

use std::collections::VecDeque;

use super::branches::{Branches, Fate};
use super::{
    Binary, Cause, CauseKind, Draft, GroupCall, Hypotheses, Input, Instruction, LARGEST_CONSTANT,
    Linear, Need, Op, PlaceId, Program, RecursiveCall, Rhs, Source, Step, Unary,
};

/// Longer paths are not followed.
const MAX_DEPTH: usize = 9;
/// Past this many assignments, further leaves are unknown.
const MAX_ASSIGNMENTS: usize = 6_000;

const RECENT_READS: usize = 8;

/// Rewrites `draft`, whose aliases are resolved, so that `outputs` can be read at its end.
pub(crate) fn flatten(mut draft: Draft, outputs: Vec<PlaceId>, group: &Hypotheses) -> Program {
    let ops = std::mem::take(&mut draft.ops);
    let mut demand = Demand::new(&ops, &mut draft, group);
    demand.seed(&outputs);
    let branches = demand.propagate_through_branches(!outputs.is_empty());
    let Demand {
        mut added,
        kept,
        inputs,
        ..
    } = demand;

    added.sort_by_key(|&(at, _)| at);
    let mut added = added.into_iter().peekable();
    let is_kept = |leaf: PlaceId| kept.get(leaf.index()).is_some_and(|&state| state != UNSEEN);
    let mut written = draft.rearranged;
    let mut copied_from: VecDeque<(PlaceId, PlaceId)> = VecDeque::new();
    let mut body = Vec::new();
    let observe = |&(leaf, name): &(PlaceId, _)| {
        Instruction::Observe(name, Linear::of(leaf), draft.places.is_natural(leaf))
    };
    let is_input = |leaf| inputs.iter().any(|(input, _)| *input == leaf);
    body.extend(
        draft
            .watched
            .iter()
            .filter(|(leaf, _)| is_input(*leaf))
            .map(observe),
    );
    // Up to here, code runs although its test is gone, so what it checks must not be assumed.
    let mut unguarded_until = 0;
    for (at, op) in ops.into_iter().enumerate() {
        let root = op.target().map(|place| draft.places.root(place));
        if let Some(parameter) = draft.parameters.iter().position(|&p| Some(p) == root) {
            written |= 1 << parameter.min(31);
        }
        let first = body.len();
        match op {
            Op::Plain(Instruction::Set(leaf, value)) if !is_kept(leaf) => {
                if let Rhs::Linear(value) = value
                    && let (Some(source), None) =
                        (value.as_variable(), draft.places.last_step(leaf))
                {
                    copied_from.truncate(RECENT_READS);
                    copied_from.push_front((leaf, source));
                }
            }
            Op::Plain(Instruction::Branch { otherwise, .. })
                if branches.fates[at] != Fate::Kept =>
            {
                unguarded_until = unguarded_until.max(branches.labels[otherwise.0 as usize]);
                body.extend(
                    (branches.fates[at] == Fate::Jumps).then_some(Instruction::Jump(otherwise)),
                );
            }
            Op::Plain(Instruction::Jump(label)) if at < unguarded_until => {
                unguarded_until = unguarded_until.max(branches.labels[label.0 as usize]);
                body.push(Instruction::Jump(label));
            }
            Op::Plain(instruction) => body.push(instruction),
            Op::Fact(fact, Need::With(leaf)) if is_kept(leaf) => {
                body.push(Instruction::Assume(fact))
            }
            // Such a fact directly follows the reads of its operands, so their sources are current.
            Op::Fact(fact, Need::Operands) if at >= unguarded_until => {
                let fact = fact.map(|leaf| {
                    Linear::of(
                        copied_from
                            .iter()
                            .find(|copy| copy.0 == leaf)
                            .map_or(leaf, |copy| copy.1),
                    )
                });
                if fact.variables().all(is_kept) {
                    body.push(Instruction::Assume(fact));
                }
            }
            _ => {}
        }
        while let Some((_, instruction)) = added.next_if(|(position, _)| *position == at) {
            body.push(instruction);
        }
        for index in first..body.len() {
            if let Instruction::Set(leaf, _) = body[index] {
                copied_from.retain(|&(_, source)| source != leaf);
                body.extend(
                    draft
                        .watched
                        .iter()
                        .filter(|watched| watched.0 == leaf)
                        .map(observe),
                );
            }
        }
        if let Some(Instruction::Loop(_) | Instruction::Label(_)) = body.get(first) {
            copied_from.clear();
        }
    }
    let Draft {
        places,
        scopes,
        label_count,
        names,
        span,
        parameters,
        result,
        capacities,
        ..
    } = draft;
    Program {
        body,
        places,
        scopes,
        label_count,
        inputs,
        outputs,
        written,
        names,
        capacities,
        parameters,
        result,
        span,
    }
}

const UNSEEN: u8 = 0;
const KEPT: u8 = 1;

struct Demand<'a> {
    ops: &'a [Op],
    draft: &'a mut Draft,
    group: &'a Hypotheses,
    /// For each root, the last operation that concerns it; `earlier` chains the others.
    latest: Vec<Option<u32>>,
    earlier: Vec<Option<u32>>,
    cell_writes: Vec<usize>,
    kept: Vec<u8>,
    /// Whether each operation sets, or says something about, a leaf that is kept.
    has_effect: Vec<bool>,
    pending: Vec<PlaceId>,
    /// Instructions that follow the operation with that index.
    added: Vec<(usize, Instruction)>,
    inputs: Vec<(PlaceId, Input)>,
    /// Pairs of leaves with the same type.
    copies: Vec<(PlaceId, PlaceId)>,
}

impl<'a> Demand<'a> {
    fn new(ops: &'a [Op], draft: &'a mut Draft, group: &'a Hypotheses) -> Self {
        let mut latest = vec![None; draft.places.count()];
        let mut earlier = vec![None; ops.len()];
        let mut cell_writes = Vec::new();
        for (at, op) in ops.iter().enumerate() {
            let concerned = match op {
                Op::Fact(_, Need::With(leaf)) => Some(*leaf),
                Op::ForgetCells { .. } => {
                    cell_writes.push(at);
                    None
                }
                _ => op.target(),
            };
            if let Some(place) = concerned {
                earlier[at] = latest[draft.places.root(place).index()].replace(at as u32);
            }
        }
        Self {
            ops,
            draft,
            group,
            latest,
            earlier,
            cell_writes,
            kept: Vec::new(),
            has_effect: vec![false; ops.len()],
            pending: Vec::new(),
            added: Vec::new(),
            inputs: Vec::new(),
            copies: Vec::new(),
        }
    }

    fn want(&mut self, leaf: PlaceId) {
        if self.kept.len() <= leaf.index() {
            self.kept.resize(self.draft.places.count(), UNSEEN);
        }
        if std::mem::replace(&mut self.kept[leaf.index()], KEPT) == UNSEEN {
            self.pending.push(leaf);
        }
    }

    fn add(&mut self, at: usize, instruction: Instruction) {
        instruction.for_each_read(|leaf| self.want(leaf));
        self.added.push((at, instruction));
        self.has_effect[at] = true;
    }

    fn seed(&mut self, outputs: &[PlaceId]) {
        let watched: Vec<PlaceId> = self.draft.watched.iter().map(|&(leaf, _)| leaf).collect();
        outputs
            .iter()
            .chain(&watched)
            .for_each(|&leaf| self.want(leaf));
        for (at, op) in self.ops.iter().enumerate() {
            match op {
                Op::Plain(Instruction::Set(..) | Instruction::Branch { .. }) => {}
                Op::Plain(instruction) => instruction.for_each_read(|leaf| self.want(leaf)),
                Op::Keep(leaf) => self.want(*leaf),
                Op::Recurse(call) => {
                    let GroupCall {
                        callee,
                        span,
                        arguments,
                        ..
                    } = &**call;
                    let mut call = RecursiveCall {
                        callee: *callee,
                        span: *span,
                        arguments: vec![],
                    };
                    for input in self.group.inputs(*callee) {
                        if let Some(&argument) = arguments.get(usize::from(input.parameter)) {
                            let leaf = self.draft.places.along(argument, &input.path);
                            call.arguments.push((input.clone(), Linear::of(leaf)));
                        }
                    }
                    self.add(at, Instruction::Recurse(Box::new(call)));
                }
                _ => {}
            }
        }
    }

    /// A branch that decides between effects needs its operands, and those have effects in turn.
    fn propagate_through_branches(&mut self, has_outputs: bool) -> Branches {
        let mut branches = Branches::new(self.ops, self.draft.label_count, has_outputs);
        let mut is_settled = false;
        self.propagate();
        while !std::mem::replace(&mut is_settled, true) {
            let mut next = None;
            for (at, op) in self.ops.iter().enumerate().rev() {
                let was = branches.fates[at];
                next = Some(branches.visit(at, op, self.has_effect[at], next));
                if let (Op::Plain(branch), true) =
                    (op, was != Fate::Kept && branches.fates[at] == Fate::Kept)
                {
                    branch.for_each_read(|leaf| self.want(leaf));
                    is_settled &= self.pending.is_empty();
                    self.propagate();
                }
            }
        }
        self.inputs.sort_by(|a, b| a.1.cmp(&b.1));
        self.spread_signs();
        branches
    }

    fn propagate(&mut self) {
        while let Some(leaf) = self.pending.pop() {
            let root = self.draft.places.root(leaf);
            if let Some(parameter) = self.draft.parameters.iter().position(|&p| p == root) {
                let path = self.draft.places.path(leaf);
                self.inputs.push((
                    leaf,
                    Input {
                        parameter: parameter as u16,
                        path,
                    },
                ));
            }
            let mut next = self.latest.get(root.index()).copied().flatten();
            while let Some(at) = next {
                self.apply(at as usize, leaf);
                next = self.earlier[at as usize];
            }
            if self.draft.places.in_cell(leaf) {
                self.forget_cell(leaf);
            }
        }
    }

    /// Signs are known where a leaf is read or written, and hold for all of its copies.
    fn spread_signs(&mut self) {
        let places = &mut self.draft.places;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(a, b) in &self.copies {
                if places.is_unsigned(a) && !places.is_unsigned(b) {
                    places.mark_unsigned(b);
                    changed = true;
                }
            }
        }
    }

    fn forget_cell(&mut self, leaf: PlaceId) {
        for &at in &self.cell_writes {
            if let Op::ForgetCells { cause, except } = self.ops[at]
                && !except.is_some_and(|written| self.draft.places.covers(written, leaf))
            {
                self.added
                    .push((at, Instruction::Set(leaf, Rhs::Unknown(cause))));
                self.has_effect[at] = true;
            }
        }
    }

    /// Records what the operation at `at` means for `leaf`.
    fn apply(&mut self, at: usize, leaf: PlaceId) {
        let places = &self.draft.places;
        match &self.ops[at] {
            Op::Fact(fact, Need::With(about)) if *about == leaf => {
                self.has_effect[at] = true;
                fact.variables().for_each(|operand| self.want(operand));
            }
            Op::Plain(Instruction::Set(to, value)) if *to == leaf => {
                self.has_effect[at] = true;
                value.operands().for_each(|operand| self.want(operand));
            }
            &Op::Transfer { to, source, .. } if places.covers(to, leaf) => {
                let value = self.transferred(to, source, leaf);
                self.add(at, Instruction::Set(leaf, value));
            }
            &Op::Recursed {
                place,
                ref call,
                ref port,
            } if places.covers(place, leaf) => {
                let mut port = (**port).clone();
                port.path.extend(places.path_between(place, leaf));
                for instruction in self.group.instructions(self.draft, call, port, leaf) {
                    self.add(at, instruction);
                }
            }
            op if places.is_summary(leaf) => {
                let tree = places
                    .ancestors(leaf)
                    .find(|(_, step)| *step == Step::Nodes);
                let inside = |(tree, _)| op.target().is_some_and(|to| places.covers(tree, to));
                if tree.is_some_and(inside) {
                    let value = self.not_followed("the nodes of a structure that is built here");
                    self.add(at, Instruction::Set(leaf, value));
                }
            }
            _ => {}
        }
    }

    fn not_followed(&self, what: &str) -> Rhs {
        Rhs::Unknown(Cause::about(self.draft.span, CauseKind::Value, what))
    }

    fn transferred(&mut self, to: PlaceId, source: Source, leaf: PlaceId) -> Rhs {
        let from = match source {
            Source::Nothing => return Rhs::Linear(Linear::zero()),
            Source::Constant(cause) => return constant(&self.draft.places, leaf, cause),
            Source::Supplied(call) => {
                return Rhs::Named(super::Symbol::Returned(
                    call,
                    self.draft.places.path_between(to, leaf),
                ));
            }
            Source::Unknown(cause) => return Rhs::Unknown(cause),
            Source::Copy(from)
            | Source::Element(from)
            | Source::Include(from)
            | Source::Maybe(from) => from,
        };
        let places = &mut self.draft.places;
        let mut path = places.path_between(to, leaf);
        let size = places.last_step(leaf);
        if size == Some(Step::Tag) && matches!(source, Source::Element(_) | Source::Include(_)) {
            return match places.is_summary(leaf) {
                true => Rhs::Linear(Linear::constant(1)),
                false => Rhs::Binary(Binary::Between, Linear::zero(), Linear::constant(1)),
            };
        }
        // Below a child, sizes are bounded by those of the whole tree, which keeps paths finite.
        let child = path.iter().position(|step| step.is_child());
        let is_deep = places.child_steps(from) + path.iter().filter(|s| s.is_child()).count() > 1;
        let folded = child.filter(|_| is_deep || size == Some(Step::Size));
        if let Some(child) = folded {
            fold_into_tree(&mut path, child);
        }
        if places.depth(from) + path.len() > MAX_DEPTH || self.added.len() > MAX_ASSIGNMENTS {
            return self.not_followed("a value that is nested too deeply");
        }
        let original = places.along(from, &path);
        if size == Some(Step::Value) {
            self.copies.push((leaf, original));
        }
        let (own, value) = (Linear::of(leaf), Linear::of(original));
        match source {
            Source::Include(_) => Rhs::Binary(Binary::Widen, own, value),
            Source::Maybe(_) if folded.is_some() => self.not_followed("a part of a shared tree"),
            Source::Maybe(_) => Rhs::Binary(Binary::Either, own, value),
            _ if places.is_summary(leaf) => Rhs::Linear(value),
            _ if size == Some(Step::Tag) && folded.is_some() => {
                Rhs::Binary(Binary::Between, Linear::zero(), Linear::constant(1))
            }
            Source::Element(_) => Rhs::Unary(Unary::Element, value),
            _ if folded.is_some() => Rhs::Unary(Unary::Element, value),
            _ => Rhs::Linear(value),
        }
    }
}

fn constant(places: &super::Places, leaf: PlaceId, cause: Cause) -> Rhs {
    if places.in_cell(leaf)
        || places
            .ancestors(leaf)
            .any(|(_, step)| matches!(step, Step::Cost | Step::Returned))
    {
        return Rhs::Unknown(cause);
    }
    Rhs::Binary(
        Binary::Between,
        Linear::constant(-LARGEST_CONSTANT),
        Linear::constant(LARGEST_CONSTANT),
    )
}

/// Replaces the part of a leaf's `path` from the child step at `child` by a size of the whole tree.
pub(super) fn fold_into_tree(path: &mut super::place::Path, child: usize) {
    let last = path
        .iter()
        .rposition(|step| step.is_child())
        .unwrap_or(child);
    let below = path[last + 1..]
        .iter()
        .skip_while(|step| matches!(step, Step::Item | Step::Present));
    let below: super::place::Path = below.copied().collect();
    path.truncate(child);
    match below[..] {
        [Step::Len] | [.., Step::Size] => path.push(Step::Size),
        [Step::Nodes, ..] => path.extend(below),
        _ => path.extend([Step::Nodes].into_iter().chain(below)),
    }
}
