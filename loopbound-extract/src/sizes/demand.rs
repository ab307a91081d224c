//! Finds the leaves that can reach a cost or a result, and rewrites a draft over those alone.
//!
//! A value may have any number of sizes, so a copy is only spelt out for those that are read later.

use std::collections::VecDeque;

use super::branches::{Branches, Fate};
use super::{
    Draft, GroupCall, Hypotheses, Input, Instruction, Linear, Need, Op, PlaceId, Port, Program,
    RecursiveCall, Rhs, Source,
};

const RECENT_READS: usize = 8;

/// Rewrites `draft`, whose aliases are resolved, so that `outputs` can be read at its end.
pub(crate) fn flatten(mut draft: Draft, outputs: Vec<PlaceId>, group: &Hypotheses) -> Program {
    let mut ops = std::mem::take(&mut draft.ops);
    let mut demand = Demand::new(&ops, &mut draft, group);
    demand.seed(&outputs);
    let branches = demand.propagate_through_branches(!outputs.is_empty());
    let Demand {
        mut added,
        added_last,
        kept,
        zeroed,
        inputs,
        ..
    } = demand;

    added.extend(added_last);
    // Instructions are large, so each is moved once, and only if it is kept.
    let take = |instruction: &mut Instruction| std::mem::replace(instruction, Instruction::Panic);
    let mut order: Vec<(usize, usize)> = added.iter().map(|it| it.0).zip(0..).collect();
    order.sort_unstable();
    let mut order = order.into_iter().peekable();
    let is_kept = |leaf: PlaceId| kept.get(leaf.index()).is_some_and(|&state| state != UNSEEN);
    let mut written = draft.rearranged;
    let mut copied_from: VecDeque<(PlaceId, PlaceId)> = VecDeque::new();
    let mut body = Vec::with_capacity(ops.len() + added.len());
    body.extend(
        zeroed
            .iter()
            .map(|&leaf| Instruction::Set(leaf, Rhs::Linear(Linear::zero()))),
    );
    let mut watched = draft.watched.clone();
    watched.sort_by_key(|watched| watched.0);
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
    for (at, op) in ops.iter_mut().enumerate() {
        let root = op.target().map(|place| draft.places.root(place));
        if let Some(parameter) = draft.parameters.iter().position(|&p| Some(p) == root) {
            written |= super::Parameters::of(parameter);
        }
        let first = body.len();
        match *op {
            Op::Plain(Instruction::Set(leaf, ref value)) if !is_kept(leaf) => {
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
            Op::Plain(Instruction::Tick(ref tick)) if tick.unknown.is_some() => {}
            Op::Plain(ref mut instruction) => body.push(take(instruction)),
            Op::Fact(ref fact, Need::With(leaf)) if is_kept(leaf) => {
                body.push(Instruction::Assume(fact.clone()))
            }
            // Such a fact directly follows the reads of its operands, so their sources are current.
            Op::Fact(ref fact, Need::Operands) if at >= unguarded_until => {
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
        while let Some((_, index)) = order.next_if(|(position, _)| *position == at) {
            body.push(take(&mut added[index].1));
        }
        for index in first..body.len() {
            if let Instruction::Set(leaf, _) = body[index] {
                copied_from.retain(|&(_, source)| source != leaf);
                let own = &watched[watched.partition_point(|it| it.0 < leaf)..];
                body.extend(own.iter().take_while(|it| it.0 == leaf).map(observe));
            }
        }
        if let Some(Instruction::Loop(_) | Instruction::Label(_)) = body.get(first) {
            copied_from.clear();
        }
    }
    let Draft {
        sizing,
        places,
        scopes,
        label_count,
        names,
        span,
        ..
    } = draft;
    Program {
        body,
        sizing,
        places,
        scopes,
        label_count,
        inputs,
        outputs,
        written,
        names,
        span,
    }
}

const UNSEEN: u8 = 0;
const KEPT: u8 = 1;

pub(super) struct Demand<'a> {
    pub ops: &'a [Op],
    pub draft: &'a mut Draft,
    group: &'a Hypotheses,
    /// For each root, the last operation that concerns it; `earlier` chains the others.
    latest: Vec<Option<u32>>,
    earlier: Vec<Option<u32>>,
    cell_writes: Vec<usize>,
    kept: Vec<u8>,
    /// Whether each operation sets, or says something about, a leaf that is kept.
    has_effect: Vec<bool>,
    pending: Vec<PlaceId>,
    /// The leaves that start at 0.
    zeroed: Vec<PlaceId>,
    /// Instructions that follow the operation with that index.
    pub added: Vec<(usize, Instruction)>,
    /// Those that come after all of these, because they read what those write.
    added_last: Vec<(usize, Instruction)>,
    inputs: Vec<(PlaceId, Input)>,
    /// Pairs of leaves with the same type.
    pub copies: Vec<(PlaceId, PlaceId)>,
}

impl<'a> Demand<'a> {
    fn new(ops: &'a [Op], draft: &'a mut Draft, group: &'a Hypotheses) -> Self {
        let mut latest = vec![None; draft.places.count()];
        let mut earlier = vec![None; ops.len()];
        let mut cell_writes = Vec::new();
        for (at, op) in ops.iter().enumerate() {
            let concerned = match op {
                Op::Fact(_, Need::With(place)) | Op::Deduct { from: place, .. } => Some(*place),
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
            zeroed: Vec::new(),
            added: Vec::with_capacity(ops.len()),
            added_last: Vec::new(),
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

    pub(super) fn add(&mut self, at: usize, instruction: Instruction) {
        instruction.for_each_read(|leaf| self.want(leaf));
        self.added.push((at, instruction));
        self.has_effect[at] = true;
    }

    pub(super) fn add_last(&mut self, at: usize, instruction: Instruction) {
        self.add(at, instruction);
        self.added_last.extend(self.added.pop());
    }

    /// Adds what `call` is supposed to do to `leaf`, which is `port` to the callee.
    pub(super) fn recursed(&mut self, at: usize, call: &GroupCall, port: Port, leaf: PlaceId) {
        for instruction in self.group.instructions(self.draft, call, port, leaf) {
            self.add(at, instruction);
        }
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
                Op::Plain(Instruction::Tick(tick)) if let Some(cause) = tick.unknown => {
                    let (amount, mut tick) = (self.draft.places.new_root(), tick.clone());
                    self.draft.places.mark_unsigned(amount);
                    tick.unknown = None;
                    tick.factors.push(Linear::of(amount));
                    self.add(at, Instruction::Set(amount, Rhs::Unknown(cause)));
                    self.add(at, Instruction::Tick(tick));
                }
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
            let is_room = self.draft.places.last_step(leaf) == Some(super::Step::Room);
            if is_room {
                self.zeroed.push(leaf);
            } else if let Some(parameter) = self.draft.parameters.iter().position(|&p| p == root) {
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
            if !is_room && self.draft.cells.hold(&self.draft.places, leaf) {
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
                && !except
                    .is_some_and(|spared| self.draft.cells.spare(&self.draft.places, spared, leaf))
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
                self.transfer(at, to, source, leaf);
            }
            &Op::Deduct { from, element } if places.covers(from, leaf) => {
                self.deduct(at, (from, element), leaf);
            }
            Op::Recursed { place, call, port } if places.covers(*place, leaf) => {
                let below = places.path_between(*place, leaf);
                if below.iter().any(|step| step.is_child()) {
                    return self.transfer(at, *place, Source::Folded, leaf);
                }
                self.recursed(at, call, port.along(&below), leaf);
            }
            op if places.in_nodes(leaf) => {
                if let Some(written) = op.target() {
                    self.sum_up(at, written, leaf);
                }
            }
            _ => {}
        }
    }
}
