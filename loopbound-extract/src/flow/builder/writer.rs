//! Appends operations to the draft, and tracks whether they can be reached.

use smallvec::SmallVec;

use super::reads::Reads;
use crate::flow::ghost::Log;
use crate::report::Unbounded;
use crate::sizes::*;
use crate::tree::Span;
use crate::types::{FnId, Ty};

#[derive(Clone, Copy)]
pub(crate) struct RootInfo {
    pub origin: Origin,
    /// Whether it never changes, so that another name for it is as good as a copy.
    pub is_frozen: bool,
    /// Whether its numbers are data, where those of a parameter itself are sizes.
    pub is_element: bool,
    /// Whether it is a number that was read as a `u8`.
    pub is_byte: bool,
    /// Whether it is a number that stands for "no limit".
    pub is_unlimited: bool,
    /// Whether it is a variable that is pointed at different things.
    pub is_rebound: bool,
    /// Whether a link starts in it.
    pub is_linked: bool,
    /// The type of its elements, if it is a collection whose own type is not known.
    pub element: Option<Ty>,
    /// The integer that it spells, if it is a text of nothing else.
    pub spells: Option<PlaceId>,
}

/// What was read, so that reading it again gives the same value.
#[derive(Clone, PartialEq)]
pub(crate) enum Read {
    Leaf(PlaceId),
    Element(PlaceId, Size),
    Computed(Binary, Size, Size),
    PowerOfTwo(Size),
}

pub(crate) type Moved = SmallVec<[PlaceId; 4]>;

pub(crate) struct Writer {
    pub draft: Draft,
    pub is_live: bool,
    pub scope: Option<ScopeId>,
    /// How many `while` and `loop` loops are open. Those may need every fact to be ranked.
    pub open_whiles: u32,
    pub open_loops: u32,
    roots: Vec<RootInfo>,
    /// The positions of the first and the last jump to each label.
    jumps: Vec<Option<(usize, usize)>>,
    pub reads: Reads,
    pub log: Log,
    /// The flags of the values that have been moved away on every path to here, and to each label.
    pub moved: Moved,
    moved_at: Vec<Option<Moved>>,

    pub cut_short: Option<Cause>,
}

const TEMPORARY: RootInfo = RootInfo {
    origin: Origin::Computed,
    is_frozen: false,
    is_element: false,
    is_byte: false,
    is_unlimited: false,
    is_rebound: false,
    is_linked: false,
    element: None,
    spells: None,
};

impl Writer {
    pub(crate) fn new(span: Span, sizing: Sizing, expected_ops: usize) -> Self {
        let mut places = Places::default();
        let result = places.new_root();
        let draft = Draft {
            ops: Vec::with_capacity(expected_ops),
            sizing,
            places,
            cells: Cells::default(),
            links: Vec::new(),
            from_summaries: Vec::new(),
            scopes: Vec::new(),
            label_count: 0,
            parameters: Vec::new(),
            result,
            rearranged: Parameters::default(),
            group_counters: Vec::new(),
            has_deferred_writes: false,
            memo: None,
            watched: Vec::new(),
            names: Vec::new(),
            span,
        };
        Self {
            draft,
            is_live: true,
            scope: None,
            open_whiles: 0,
            open_loops: 0,
            roots: vec![TEMPORARY],
            jumps: Vec::new(),
            reads: Reads::default(),
            log: Log::default(),
            moved: Moved::new(),
            moved_at: Vec::new(),
            cut_short: None,
        }
    }

    pub(crate) fn position(&self) -> usize {
        self.draft.ops.len()
    }

    pub(crate) fn root(&mut self, origin: Origin) -> PlaceId {
        let root = self.draft.places.new_root();
        self.roots.resize(root.index(), TEMPORARY);
        self.roots.push(RootInfo {
            origin,
            ..TEMPORARY
        });
        root
    }

    pub(crate) fn info(&self, place: PlaceId) -> RootInfo {
        self.roots[self.draft.places.root(place).index()]
    }

    pub(crate) fn info_mut(&mut self, place: PlaceId) -> &mut RootInfo {
        &mut self.roots[self.draft.places.root(place).index()]
    }

    pub(crate) fn at(&mut self, place: PlaceId, step: Step) -> PlaceId {
        self.draft.places.at(place, step)
    }

    pub(crate) fn push(&mut self, op: Op) {
        if !self.is_live {
            return;
        }
        if let Some(written) = op.target() {
            self.forget_reads_of(written, 4);
        }
        self.draft.ops.push(op);
    }

    pub(crate) fn plain(&mut self, instruction: Instruction) {
        self.push(Op::Plain(instruction));
    }

    pub(crate) fn set(&mut self, leaf: PlaceId, value: Size) {
        self.plain(Instruction::Set(leaf, Rhs::Linear(value)));
    }

    pub(crate) fn transfer(&mut self, to: PlaceId, source: Source, rebinds: bool) {
        self.push(Op::Transfer {
            to,
            source,
            rebinds,
        });
    }

    pub(crate) fn link(&mut self, from: PlaceId, to: PlaceId, kind: LinkKind) {
        self.info_mut(from).is_linked = true;
        self.draft.links.push(Link { from, to, kind });
    }

    /// A number that is set once, here.
    pub(crate) fn number(&mut self, value: Rhs, is_unsigned: bool) -> Size {
        let origin = match &value {
            Rhs::Unknown(_) | Rhs::Named(_) | Rhs::Binary(Binary::Between, ..) => Origin::Computed,
            _ => value.operands().fold(Origin::Constant, |origin, leaf| {
                origin.and(self.info(leaf).origin)
            }),
        };
        Size::of(self.number_from(value, is_unsigned, origin))
    }

    pub(crate) fn number_from(&mut self, value: Rhs, is_unsigned: bool, origin: Origin) -> PlaceId {
        let root = self.root(origin);
        if is_unsigned {
            self.draft.places.mark_unsigned(root);
        }
        if self.is_live {
            self.draft
                .ops
                .push(Op::Plain(Instruction::Set(root, value)));
        }
        root
    }

    pub(crate) fn binary(&mut self, op: Binary, a: Size, b: Size, is_unsigned: bool) -> Size {
        // A larger factor may make a wide number of a byte, which only the ranges of SSA can tell.
        let folds = |factor: i64, other: &Size| {
            let bits = if other.as_constant().is_some() { 31 } else { 8 };
            factor.unsigned_abs() < 1 << bits
        };
        match (op, a.as_constant(), b.as_constant()) {
            (Binary::Product, Some(factor), _) if folds(factor, &b) => b.times(factor),
            (Binary::Product, _, Some(factor)) if folds(factor, &a) => a.times(factor),
            _ => self.number(Rhs::Binary(op, a, b), is_unsigned),
        }
    }

    pub(crate) fn unary(&mut self, op: Unary, operand: Size) -> Size {
        self.number(Rhs::Unary(op, operand), true)
    }

    pub(crate) fn absolute(&mut self, value: Size) -> Size {
        let negated = -&value;
        self.binary(Binary::Max, value, negated, true)
    }

    pub(crate) fn origin_of(&self, size: &Size) -> Origin {
        size.variables().fold(Origin::Constant, |origin, leaf| {
            origin.and(self.info(leaf).origin)
        })
    }

    /// The run panics unless `size` is not negative.
    pub(crate) fn require(&mut self, size: Size) {
        match size.as_constant() {
            Some(constant) if constant >= 0 => {}
            _ if self.open_whiles > 0 => self.plain(Instruction::Assume(size)),
            _ => self.push(Op::Fact(size, Need::Operands)),
        }
    }

    pub(crate) fn label(&mut self) -> Label {
        self.jumps.push(None);
        self.moved_at.push(None);
        self.draft.label_count += 1;
        Label(self.draft.label_count - 1)
    }

    pub(crate) fn aim_at(&mut self, label: Label, from: usize) {
        let moved = self.moved_at[label.0 as usize].get_or_insert_with(|| self.moved.clone());
        moved.retain(|flag| self.moved.contains(flag));
        let (first, last) = self.jumps[label.0 as usize].get_or_insert((from, from));
        (*first, *last) = (from.min(*first), from.max(*last));
    }

    pub(crate) fn is_aimed_at(&self, label: Label) -> bool {
        self.jumps[label.0 as usize].is_some()
    }

    pub(crate) fn jump(&mut self, label: Label) {
        if self.is_live {
            self.aim_at(label, self.position());
            self.plain(Instruction::Jump(label));
            self.is_live = false;
        }
    }

    pub(crate) fn put_label(&mut self, label: Label) {
        if let Some((first, last)) = self.jumps[label.0 as usize] {
            let last = if self.is_live { self.position() } else { last };
            self.reads.meet(first, last, self.position());
            let mut moved = self.moved_at[label.0 as usize].take().unwrap_or_default();
            moved.retain(|flag| !self.is_live || self.moved.contains(flag));
            (self.moved, self.is_live) = (moved, true);
            self.plain(Instruction::Label(label));
        }
    }

    /// Goes on if the test holds, else jumps.
    pub(crate) fn branch(&mut self, test: Test, origin: Origin, span: Span, otherwise: Label) {
        let outcome = match &test {
            Test::NotNegative(size) => size.as_constant().map(|constant| constant >= 0),
            Test::Zero(size) => size.as_constant().map(|constant| constant == 0),
            Test::Opaque | Test::Data(..) => None,
        };
        match outcome {
            Some(true) => {}
            Some(false) => self.jump(otherwise),
            None if self.is_live => {
                self.aim_at(otherwise, self.position());
                self.plain(Instruction::Branch {
                    test,
                    origin,
                    span,
                    otherwise,
                });
            }
            None => {}
        }
    }

    pub(crate) fn panic(&mut self) {
        self.plain(Instruction::Panic);
        self.is_live = false;
    }

    pub(crate) fn enter_scope(&mut self, kind: ScopeKind, span: Span) -> ScopeId {
        let id = ScopeId(self.draft.scopes.len() as u32);
        self.draft.scopes.push(Scope {
            parent: self.scope.replace(id),
            span,
            kind,
        });
        id
    }

    pub(crate) fn leave_scope(&mut self, id: ScopeId) {
        self.scope = self.draft.scopes[id.0 as usize].parent;
    }

    /// Starts a loop. The code must be reachable.
    pub(crate) fn start_loop(&mut self, kind: ScopeKind, span: Span) -> OpenLoop {
        let open = OpenLoop {
            start: self.position(),
            scope: self.enter_scope(kind, span),
            is_while: kind == ScopeKind::Loop,
        };
        self.forget_all_reads();
        self.open_whiles += u32::from(open.is_while);
        self.open_loops += 1;
        self.draft
            .ops
            .push(Op::Plain(Instruction::Loop(open.scope)));
        open
    }

    pub(crate) fn end_loop(&mut self, open: OpenLoop) {
        match self.is_live {
            true => self.plain(Instruction::EndLoop),
            false => self.draft.ops[open.start] = Op::Skip,
        }
        self.is_live = false;
        self.open_whiles -= u32::from(open.is_while);
        self.open_loops -= 1;
        self.leave_scope(open.scope);
    }

    pub(crate) fn mark(&self) -> Mark {
        let draft = &self.draft;
        Mark {
            ops: draft.ops.len(),
            links: draft.links.len(),
            places: draft.places.count(),
            watched: draft.watched.len(),
            moved: self.moved.clone(),
        }
    }

    /// Whether what was written since costs nothing, and changes no older place.
    pub(crate) fn is_idle_since(&self, mark: &Mark) -> bool {
        let draft = &self.draft;
        let is_linked = |root| {
            draft.links[mark.links..]
                .iter()
                .any(|link| draft.places.root(link.from) == root)
        };
        draft.ops[mark.ops..].iter().all(|op| {
            match (op, op.target().map(|place| draft.places.root(place))) {
                (
                    Op::Plain(Instruction::Tick(_) | Instruction::Loop(_))
                    | Op::Recurse { .. }
                    | Op::ForgetCells { .. },
                    _,
                ) => false,
                (Op::Transfer { rebinds: true, .. }, Some(root)) => root.index() >= mark.places,
                (_, Some(root)) => {
                    root.index() >= mark.places
                        && !is_linked(root)
                        && !op.target().is_some_and(|place| draft.places.in_cell(place))
                }
                _ => true,
            }
        })
    }

    pub(crate) fn take_back(&mut self, mark: Mark) {
        self.draft.links.truncate(mark.links);
        self.draft.watched.truncate(mark.watched);
        self.moved = mark.moved;
        self.rewind(mark.ops);
    }

    /// Takes back what was written since `position`, which was reachable.
    pub(crate) fn rewind(&mut self, position: usize) {
        self.draft.ops.truncate(position);
        self.reads.rewind(position);
        self.log.rewind(position);
        self.is_live = true;
    }

    pub(crate) fn tick(
        &mut self,
        factors: SmallVec<[Size; 2]>,
        reached: bool,
        span: Span,
        callee: Option<(FnId, Option<usize>)>,
    ) {
        self.charge(Tick {
            factors,
            unknown: None,
            span,
            scope: self.scope,
            reached,
            callee,
        });
    }

    pub(crate) fn charge(&mut self, tick: Tick) {
        if tick.unknown.is_some() || tick.factors.iter().any(|it| it.as_constant().is_none()) {
            self.plain(Instruction::Tick(Box::new(tick)));
        }
    }

    pub(crate) fn unknown_cost(&mut self, cause: Cause) {
        self.charge(Tick {
            factors: SmallVec::new(),
            unknown: Some(cause.of(Unbounded::Cost)),
            span: cause.span,
            scope: self.scope,
            reached: false,
            callee: None,
        });
    }

    /// If the abstraction was cut short, the cost and all that could be written is unknown.
    pub(crate) fn finish(mut self, writable: &[PlaceId]) -> (Draft, Log) {
        if let Some(cause) = self.cut_short {
            self.rewind(0);
            self.draft.links.clear();
            self.draft.watched.clear();
            self.scope = None;
            self.unknown_cost(cause);
            self.push(Op::ForgetCells {
                cause,
                except: None,
            });
            for &place in writable.iter().chain(&[self.draft.result]) {
                self.transfer(place, Source::Unknown(cause), false);
            }
        }
        (self.draft, self.log)
    }
}

/// How much had been written at some point.
pub(crate) struct Mark {
    ops: usize,
    links: usize,
    places: usize,
    watched: usize,
    moved: Moved,
}

pub(crate) struct OpenLoop {
    start: usize,
    scope: ScopeId,
    is_while: bool,
}
