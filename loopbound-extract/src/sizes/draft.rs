//! A function as `flow` writes it: with operations on whole values, and with aliases.
//!
//! A draft runs like a [`Program`](super::Program) in which every leaf of every place exists.
//! The comment on each operation starts with the way that `--dump` prints it.

use smallvec::SmallVec;

use super::{Cause, Instruction, Label, Parameters, PlaceId, Places, Port, Rhs, Scope, Size, Step};
use crate::tree::{Name, Span};
use crate::types::FnId;

#[derive(Clone, Debug)]
pub(crate) enum Op {
    /// Means what it means in a program. It is never an `Instruction::Recurse`.
    Plain(Instruction),
    /// `to <- source`: gives every leaf at or below `to` a value. With `rebinds`, printed as `let`,
    /// `to` is a variable that is made or pointed elsewhere, so nothing that it referred to changes.
    Transfer {
        to: PlaceId,
        source: Source,
        rebinds: bool,
    },
    /// `deduct element from a[]`: the element has just left its collection, so the sums below `a[]`
    /// fall by its lengths. It is no write: what aliases the collection keeps its larger sums.
    Deduct { from: PlaceId, element: PlaceId },
    /// `fact a >= 0`: an `assume` that is kept only where it can matter.
    Fact(Size, Need),
    /// `keep leaf`: changes nothing, but keeps a leaf that a loop or recursion may be ranked by.
    Keep(PlaceId),
    /// `forget cells`: every leaf in a cell becomes unknown, but for those that are spared.
    ForgetCells {
        cause: Cause,
        except: Option<super::Spared>,
    },
    /// `result <- recurse f(a, b)`: takes the steps of a call within the group.
    Recurse(Box<GroupCall>),
    /// `place <- recursed(port)`: does to `place` what the call before it is supposed to do to
    /// `port`, which is the callee's name for that place.
    Recursed {
        place: PlaceId,
        call: Box<GroupCall>,
        port: Box<Port>,
    },
    /// Does nothing, and is not printed. It holds the position of an operation that was taken back.
    Skip,
}

/// A call within a recursive group, with the place of each argument.
#[derive(Clone, Debug)]
pub(crate) struct GroupCall {
    pub callee: FnId,
    pub span: Span,
    pub arguments: Vec<PlaceId>,
    pub result: PlaceId,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Source {
    /// `a`: each leaf gets the value of the one at the same path there.
    Copy(PlaceId),
    /// `element(a[])`: one of the elements that this place stands for.
    Element(PlaceId),
    /// `include(a)`: the target stands for many elements, and now also for this value.
    Include(PlaceId),
    /// `changed(old, new)`: like `include(new)`, for an element that was `old`. Sums rise only by
    /// the difference.
    Changed { old: PlaceId, new: PlaceId },
    /// `repeated(n)`: each element that the target stands for may now be there up to `n` times.
    Repeated(PlaceId),
    /// `maybe(a)`: this value, or what the target held.
    Maybe(PlaceId),
    /// `folded`: the sizes below the children of a tree there become anything that the sizes of
    /// the whole tree allow.
    Folded,
    /// `nothing`: no value at all, like the elements of an empty collection or the payload of `None`.
    Nothing,
    /// `constant`: a value that is fixed at compile time.
    Constant(Cause),
    /// `T::method()`: all that this method returns, on a type that the caller picks.
    Supplied(crate::types::Instance),
    /// `unknown(..)`: any value.
    Unknown(Cause),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Need {
    /// If this leaf is kept.
    With(PlaceId),
    /// If all that it mentions is kept.
    Operands,
}

/// What a ghost counter of a recursive group starts at: a constant, plus these products of lengths.
pub(crate) type GroupCounter = Vec<Vec<super::Input>>;

/// A size of each element, and the size of the collection that adds them up.
pub(crate) type Tally = (Step, Step);

/// Writes below `from` also change `to`. The borrow checker rules out the other direction.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub from: PlaceId,
    pub to: PlaceId,
    pub kind: LinkKind,
}

#[derive(Clone, Debug)]
pub(crate) enum LinkKind {
    /// `from` may be `to`.
    Alias,
    /// `from` is an element of `to`.
    Element {
        tallies: SmallVec<[Tally; 2]>,
        /// The paths to the element's node counts, if `to` is sure to count them.
        nodes: Vec<super::Path>,
    },
    /// The elements of `from` are elements of `to`.
    Part { tallies: SmallVec<[Tally; 2]> },
    /// `from` lies somewhere in `to`.
    Somewhere(Cause),
}

#[derive(Clone, Debug)]
pub(crate) struct Draft {
    pub ops: Vec<Op>,
    pub sizing: super::Sizing,
    pub places: Places,
    pub cells: super::Cells,
    pub links: Vec<Link>,
    /// The roots that hold what a callee gives or changes, in order, with their types.
    pub from_summaries: Vec<(PlaceId, crate::types::Ty)>,
    pub scopes: Vec<Scope>,
    pub label_count: u32,
    pub parameters: Vec<PlaceId>,
    pub result: PlaceId,
    /// The parameters whose data is changed in ways that no size shows.
    pub rearranged: Parameters,
    /// By their numbers.
    pub group_counters: Vec<GroupCounter>,
    /// Whether code that it has started may write cells at any later time.
    pub has_deferred_writes: bool,
    pub memo: Option<super::Memo>,
    /// The leaves that are reported as variables.
    pub watched: Vec<(PlaceId, Name)>,
    pub names: Vec<(PlaceId, Name)>,
    pub span: Span,
}

impl Link {
    pub(crate) fn is_element(&self) -> bool {
        matches!(self.kind, LinkKind::Element { .. })
    }
}

impl Op {
    pub(crate) fn as_plain(&self) -> Option<&Instruction> {
        match self {
            Op::Plain(instruction) => Some(instruction),
            _ => None,
        }
    }

    /// The place that this writes.
    pub(crate) fn target(&self) -> Option<PlaceId> {
        match *self {
            Op::Plain(Instruction::Set(to, _))
            | Op::Transfer { to, .. }
            | Op::Recursed { place: to, .. } => Some(to),
            _ => None,
        }
    }

    pub(crate) fn unknown_cost(&self) -> Option<Cause> {
        match self {
            Op::Plain(Instruction::Tick(tick)) => tick.unknown,
            _ => None,
        }
    }

    pub(crate) fn is_work(&self) -> bool {
        matches!(
            self,
            Op::Plain(Instruction::Tick(_) | Instruction::Loop(_)) | Op::Recurse(_)
        )
    }

    pub(crate) fn jumps_to(&self, label: Label) -> bool {
        self.as_plain().and_then(Instruction::target) == Some(label)
    }
}

impl Draft {
    /// The position of the parameter that `place` lies in.
    pub(crate) fn parameter_of(&self, place: PlaceId) -> Option<u16> {
        let root = self.places.root(place);
        (0..)
            .zip(&self.parameters)
            .find_map(|(at, &it)| (it == root).then_some(at))
    }

    pub(crate) fn group_calls(&self) -> impl Iterator<Item = &GroupCall> {
        self.ops.iter().filter_map(|op| match op {
            Op::Recurse(call) => Some(&**call),
            _ => None,
        })
    }

    /// The places in parameters that the function writes, none below another.
    /// Complete once [`Draft::resolve_aliases`] has run.
    pub(crate) fn written_places(&self) -> Vec<(u16, PlaceId)> {
        let mut written: Vec<(u16, PlaceId)> = Vec::new();
        let writes = self.ops.iter().filter(|op| !self.uses_up_room(op));
        for place in writes.filter_map(Op::target) {
            let Some(parameter) = self.parameter_of(place) else {
                continue;
            };
            if !written
                .iter()
                .any(|&(_, outer)| self.places.covers(outer, place))
            {
                written.retain(|&(_, inner)| !self.places.covers(place, inner));
                written.push((parameter, place));
            }
        }
        written
    }

    /// Callers need not hear of it: the room that they had is still a bound.
    fn uses_up_room(&self, op: &Op) -> bool {
        matches!(op, Op::Plain(Instruction::Set(leaf, Rhs::Linear(room)))
            if room.as_constant() == Some(0) && self.places.last_step(*leaf) == Some(Step::Room))
    }

    /// Why some step has an unknown cost, whatever the sizes are.
    pub(crate) fn unknown_cost(&self) -> Option<Cause> {
        self.unknown_cost_from(0)
    }

    /// Likewise among the operations from `start` on.
    pub(crate) fn unknown_cost_from(&self, start: usize) -> Option<Cause> {
        self.ops.get(start..)?.iter().find_map(Op::unknown_cost)
    }

    /// Drops what only serves to report the variables.
    pub(crate) fn forget_variables(&mut self) {
        self.watched.clear();
        self.ops
            .retain(|op| !matches!(op, Op::Plain(Instruction::Observe(..))));
    }

    /// A copy without the costs, and without the code after the last that concerns a variable.
    pub(crate) fn for_variables(&self) -> Draft {
        let mut is_watched = vec![false; self.places.count()];
        (self.watched.iter()).for_each(|it| is_watched[self.places.root(it.0).index()] = true);
        let watches_cell = self.watched.iter().any(|it| self.places.in_cell(it.0));
        let (mut end, mut depth, mut is_open, mut written) = (0, 0, false, self.rearranged);
        for (at, op) in self.ops.iter().enumerate() {
            match (op, op.target().map(|place| self.places.root(place))) {
                (Op::Plain(Instruction::Loop(_)), _) => depth += 1,
                (Op::Plain(Instruction::EndLoop), _) => depth -= 1,
                (Op::Plain(Instruction::Observe(..)), _) => is_open = true,
                (Op::ForgetCells { .. }, _) => is_open |= watches_cell,
                (_, Some(root)) => {
                    is_open |= is_watched[root.index()];
                    written |= self
                        .parameter_of(root)
                        .map(Parameters::of)
                        .unwrap_or_default();
                }
                _ => {}
            }
            if depth == 0 && std::mem::take(&mut is_open) {
                end = at + 1;
            }
        }
        let (needed, rest) = self.ops.split_at(end);
        let is_label = |op: &&Op| matches!(op, Op::Plain(Instruction::Label(_)));
        let is_cost = |op: &&Op| matches!(op, Op::Plain(Instruction::Tick(_)));
        let mut ops = Vec::with_capacity(end);
        ops.extend(needed.iter().filter(|op| !is_cost(op)).cloned());
        ops.extend(rest.iter().filter(is_label).cloned());
        Draft {
            ops,
            places: self.places.clone(),
            links: Vec::new(),
            from_summaries: Vec::new(),
            cells: self.cells.clone(),
            scopes: self.scopes.clone(),
            parameters: self.parameters.clone(),
            rearranged: written,
            group_counters: Vec::new(),
            memo: None,
            watched: self.watched.clone(),
            names: self.names.clone(),
            ..*self
        }
    }

    pub(crate) fn variable_names(&self) -> std::collections::BTreeSet<Name> {
        let observed = self.ops.iter().filter_map(|op| {
            if let Op::Plain(Instruction::Observe(name, ..)) = op {
                Some(*name)
            } else {
                None
            }
        });
        self.watched
            .iter()
            .map(|watched| watched.1)
            .chain(observed)
            .collect()
    }

    pub(crate) fn has_variables(&self) -> bool {
        !self.watched.is_empty()
            || self
                .ops
                .iter()
                .any(|op| matches!(op, Op::Plain(Instruction::Observe(..))))
    }

    /// Drops the calls of supplied methods that `is_one_step` accepts.
    pub(crate) fn forget_callbacks(&mut self, is_one_step: impl Fn(FnId) -> bool) {
        for at in 1..self.ops.len() {
            if let [
                Op::Plain(Instruction::Set(leaf, value)),
                Op::Plain(Instruction::Tick(tick)),
            ] = &self.ops[at - 1..=at]
                && tick.factors[..] == [Size::of(*leaf)]
                && tick.unknown.is_none()
                && (value.as_callback()).is_some_and(|call| is_one_step(call.function))
            {
                self.ops[at] = Op::Skip;
            }
        }
    }

    pub(crate) fn has_costs(&self) -> bool {
        self.ops
            .iter()
            .any(|op| matches!(op, Op::Plain(Instruction::Tick(_) | Instruction::Loop(_))))
    }
}
