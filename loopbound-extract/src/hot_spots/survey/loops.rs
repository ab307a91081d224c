//! Loops: what they go through, and whether that is a walk of its own.

use super::control::Exit;
use super::{Survey, recursion};
use crate::hot_spots::facts::{Change, Rounds, RoundsKind};
use crate::hot_spots::operations::Kind;
use crate::hot_spots::place::{Key, Keys, Place, Root, Time};
use crate::hot_spots::value::{Number, Part, Size, Value};
use crate::sites::Work;
use crate::tree::{BinaryOp, ExprId, ExprKind, Name, PatId, Span};

/// An open loop, or a closure that is called for each item.
pub(super) struct Frame {
    pub expr: ExprId,
    pub start: Time,
    pub first_walk: usize,
    pub first_write: usize,
    /// The number of open closures, plus one, and of open branches at its start.
    pub closures: usize,
    pub branches: usize,
    /// The variable that numbers the rounds of a `while`.
    counter: Option<Place>,
    /// The other coordinates of the cells that its counter selects.
    cells: Keys,
    /// The first collection that its counter indexes, and whether that is text.
    indexed: Option<(Value, bool)>,
    /// Whether each round adds to some output.
    emits: bool,
    may_stop: bool,
    continues: bool,
    pub waits: bool,
    /// The parameters that it calls.
    pub calls_parameters: Vec<u16>,
}

impl Frame {
    fn counts_in(&self, number: &Value) -> bool {
        let is_own =
            |key| key == Key::Counter(self.start) || Some(key) == self.counter.map(Key::Read);
        number.reads().iter().any(is_own)
    }

    fn add_cell(&mut self, coordinates: &Keys) {
        let is_own = |key: &Key| match *key {
            Key::Counter(time) | Key::Fresh(time) => time >= self.start,
            Key::Read(place) => Some(place) == self.counter,
        };
        let others: Keys = coordinates.iter().filter(|key| !is_own(key)).collect();
        self.cells.add_all(&others);
    }
}

impl Survey<'_> {
    pub(super) fn enter(&mut self, expr: ExprId) -> Time {
        self.clock += 1;
        self.frames.push(Frame {
            expr,
            start: self.clock,
            first_walk: self.walks.len(),
            first_write: self.writes.len(),
            closures: self.results.len(),
            branches: self.branches.len(),
            counter: None,
            cells: Keys::default(),
            indexed: None,
            emits: false,
            may_stop: false,
            continues: false,
            waits: false,
            calls_parameters: Vec::new(),
        });
        self.clock
    }

    /// Ends the innermost loop, and judges the walks in it.
    pub(super) fn close(&mut self, rounds: Rounds) -> Option<Frame> {
        let frame = self.frames.pop()?;
        if rounds.grows {
            for at in frame.first_write..self.writes.len() {
                if self.writes[at].change == Change::Push {
                    self.mark_grown(self.writes[at].place);
                    self.writes[at].change = Change::Extend;
                }
            }
            let over = rounds.over.filter(Place::is_input);
            let closures = frame
                .calls_parameters
                .iter()
                .map(|&position| (position, over));
            self.facts.summary.repeated_closures.extend(closures);
            self.judge_loop(&frame, rounds);
            recursion::judge_calls_in_loop(self, &frame, rounds);
            let steps = self.writes[frame.first_write..]
                .iter_mut()
                .filter(|it| it.change == Change::Step);
            steps.for_each(|it| it.change = Change::Touch);
        }
        Some(frame)
    }

    pub(super) fn rounds_over(&self, span: Span, source: &Value) -> Rounds {
        let is_range = source.pass.as_ref().is_some_and(|pass| pass.is_range);
        Rounds {
            span,
            over: source.place,
            kind: if is_range {
                RoundsKind::Count
            } else {
                RoundsKind::Items
            },
            grows: self.grows(source),
        }
    }

    pub(super) fn for_loop(&mut self, expr: ExprId, pat: PatId, iterable: ExprId, body: ExprId) {
        let source = self.eval(iterable);
        let source = self.iterator_of(expr, iterable, source);
        let start = self.enter(expr);
        self.bind(pat, item_of(&source, start));
        let is_filtered = source.pass.as_ref().is_some_and(|pass| pass.is_filtered);
        let repeats = match is_filtered {
            true => self.conditionally(&Keys::default(), |this| this.round(body)),
            false => self.round(body),
        };
        let mut rounds = self.rounds_over(self.span(expr), &source);
        rounds.grows &= repeats;
        if let Some(frame) = self.close(rounds).filter(|_| repeats) {
            self.walk_of_loop(&frame, Work::Scan, Name::new("for"), source);
        }
    }

    /// Visits a loop's body, and tells whether a second round can follow.
    fn round(&mut self, body: ExprId) -> bool {
        let first = self.walks.len();
        self.eval(body);
        let exit = self
            .exit(body)
            .filter(|it| !matches!(it, Exit::Continue(_)));
        exit.iter().for_each(|&exit| self.leave(exit, first));
        exit.is_none() || self.frames.last().is_some_and(|frame| frame.continues)
    }

    /// Notes the loop itself as a walk, for the loops around it.
    pub(super) fn walk_of_loop(&mut self, frame: &Frame, work: Work, name: Name, source: Value) {
        let source = self.indexed_by(frame, source);
        let work = if frame.may_stop && work == Work::Scan {
            Work::Search
        } else {
            work
        };
        if let Some(walk) = self.walk(work, name, self.span(frame.expr), &source) {
            walk.traits.may_stop |= frame.may_stop;
            walk.traits.is_output = frame.emits;
        }
    }

    /// A loop over numbers goes through the collection that it indexes with them.
    pub(super) fn indexed_by(&self, frame: &Frame, source: Value) -> Value {
        let mut walked = self.behind_range(frame, source);
        walked.keys.add_all(&frame.cells);
        walked
    }

    fn behind_range(&self, frame: &Frame, source: Value) -> Value {
        let Some(mut pass) = source.pass.clone().filter(|pass| pass.is_range) else {
            let mut source = source;
            if let (Some(pass), Some((base, true))) = (&mut source.pass, &frame.indexed) {
                pass.is_over_text |= base.place == source.place;
            }
            return source;
        };
        let Some((base, is_text)) = frame.indexed.clone().filter(|_| self.grows(&source)) else {
            return source;
        };
        (pass.is_range, pass.is_over_text) = (false, is_text);
        let mut walked = Value {
            pass: Some(pass),
            ..base
        };
        let end = Value {
            cut: Keys::default(),
            ..source.clone()
        };
        if source.part == Part::Suffix {
            walked = walked.cut_at(Part::Suffix, &source.cut);
        }
        let counts_rounds = |key: &Key| match *key {
            Key::Read(place) => self.frames.iter().any(|it| it.counter == Some(place)),
            other => matches!(other, Key::Counter(_)),
        };
        let reads = end.reads();
        reads
            .iter()
            .filter(|key| !counts_rounds(key))
            .for_each(|key| walked.keys.add(key));
        match reads.iter().filter(counts_rounds).collect::<Keys>() {
            counters if counters.is_empty() => walked,
            counters => walked.cut_at(Part::Prefix, &counters),
        }
    }

    /// A `while` or a `loop`.
    pub(super) fn open_loop(&mut self, expr: ExprId, condition: Option<ExprId>, body: ExprId) {
        let (depth, first_scaled) = (self.frames.len(), self.scaled.len());
        let source = condition.and_then(|it| self.source_of_test(it, depth));
        self.enter(expr);
        let is_limited = condition.is_some_and(|it| self.is_limited(it));
        if let (Some(frame), Some((counter, _))) = (self.frames.last_mut(), &source) {
            frame.counter = Some(*counter);
        }
        if let Some((counter, _)) = source.as_ref().filter(|(_, source)| self.grows(source)) {
            self.mark_grown(*counter);
        }
        let test = condition
            .map(|it| self.eval(it).reads())
            .unwrap_or_default();
        let repeats = self.round(body);
        let is_halving = test
            .places()
            .any(|place| self.scaled[first_scaled..].contains(&place));
        let first_write = self.frames.last().map_or(0, |frame| frame.first_write);
        let is_drained = |place: &Place| {
            let mut writes = self.writes[first_write..].iter();
            writes.any(|it| {
                it.place == *place
                    && matches!(it.change, Change::Shrink | Change::Narrow | Change::Rebuild)
            })
        };
        let drained = test.places().find(is_drained);
        let over = source
            .as_ref()
            .filter(|(_, it)| !it.pass.as_ref().is_some_and(|it| it.is_range));
        let over = over.and_then(|(_, source)| source.place).or(drained);
        let is_small = source
            .as_ref()
            .is_some_and(|(_, source)| !self.grows(source));
        let grows = repeats && !is_limited && !is_halving && (!is_small || drained.is_some());
        let kind = if over.is_some() {
            RoundsKind::Items
        } else {
            RoundsKind::Open
        };
        let span = self.span(expr);
        let Some(mut frame) = self
            .close(Rounds {
                span,
                over,
                kind,
                grows,
            })
            .filter(|_| grows)
        else {
            return;
        };
        self.note_scan(span, None);
        if let Some((_, source)) = source {
            let has_more_tests =
                |it: ExprId| matches!(self.body[it].kind, ExprKind::Binary(BinaryOp::And, ..));
            frame.may_stop |= condition.is_some_and(has_more_tests);
            self.walk_of_loop(&frame, Work::Scan, Name::new("while"), source);
        }
    }

    /// The counter or iterator of a `while`, and what it goes through. It must be new in each
    /// round of the loop around this one: a cursor that lasts is only used up.
    fn source_of_test(&mut self, test: ExprId, depth: usize) -> Option<(Place, Value)> {
        let body = self.body;
        let variable = |expr: ExprId| match body[expr].kind {
            ExprKind::Local(local) => Some(local),
            _ => None,
        };
        match body[test].kind {
            ExprKind::Binary(BinaryOp::And, left, right) => {
                (self.source_of_test(left, depth)).or_else(|| self.source_of_test(right, depth))
            }
            ExprKind::Let { value, .. } => match &body[value].kind {
                ExprKind::MethodCall { receiver, name, .. } if *name == "next" => {
                    let local = variable(*receiver)?;
                    let source = self.variable(local).value.clone();
                    source
                        .pass
                        .is_some()
                        .then_some((Place::of(Root::Local(local)), source))
                }
                _ => None,
            },
            ExprKind::Binary(op @ (BinaryOp::Lt | BinaryOp::Le | BinaryOp::Gt), left, right) => {
                let local = variable(left).filter(|_| self.kind(left) == Kind::Scalar)?;
                let known = self.variable(local);
                let start = known.origin.clone().filter(|_| known.is_reassigned)?;
                let is_cursor = known.depth < depth || self.was_written(Root::Local(local));
                let limit = self.rarely(|this| this.eval(right));
                let mut source = match op {
                    BinaryOp::Gt => self.counting(Value::default(), start),
                    _ => self.counting(start, limit),
                };
                if is_cursor {
                    source.size = Size::Growing;
                    source.keys.add(Key::Fresh(self.clock));
                }
                source
                    .pass
                    .iter_mut()
                    .for_each(|pass| pass.is_reversed = op == BinaryOp::Gt);
                Some((Place::of(Root::Local(local)), source))
            }
            _ => None,
        }
    }

    fn was_written(&self, root: Root) -> bool {
        self.writes.iter().any(|write| write.place.root == root)
    }

    /// Whether the test holds a number below a constant, as in `while tries < 3`.
    fn is_limited(&self, test: ExprId) -> bool {
        let is_constant = |expr: ExprId| match self.body[expr].kind {
            ExprKind::Literal(_) | ExprKind::Path(_) => true,
            ExprKind::Local(local) => self.is_fixed(&self.variable(local).value),
            _ => false,
        };
        match self.body[test].kind {
            ExprKind::Binary(BinaryOp::And, left, right) => {
                self.is_limited(left) || self.is_limited(right)
            }
            ExprKind::Binary(BinaryOp::Lt | BinaryOp::Le, _, limit) => is_constant(limit),
            _ => false,
        }
    }

    /// Notes `base[index]` in the loops whose counter the index is.
    pub(super) fn note_access(&mut self, base: &Value, index: &Value, is_text: bool) {
        let mut coordinates = index.reads();
        coordinates.add_all(&base.keys);
        coordinates.add_all(&base.choice);
        coordinates.add_all(&base.cut);
        if let Some(Place {
            root: Root::Local(local),
            ..
        }) = base.place
        {
            coordinates.add(Key::Fresh(self.variable(local).bound_at));
        }
        // The function's own locals are no coordinates for its callers.
        let coordinates = coordinates
            .iter()
            .filter(|&key| key != Key::Fresh(1))
            .collect();
        for frame in self
            .frames
            .iter_mut()
            .filter(|frame| frame.counts_in(index))
        {
            frame.add_cell(&coordinates);
            if frame.indexed.is_none() && base.place.is_some() {
                frame.indexed = Some((base.clone(), is_text));
            }
        }
    }

    /// Notes that these values are used together, as the coordinates of a cell are.
    pub(super) fn note_cell(&mut self, coordinates: &[Value]) {
        let is_plain = |it: &&Value| !it.place.is_some_and(|place| place.is_in_element());
        for frame in &mut self.frames {
            let is_counter = |it: &Value| it.number != Number::Length && frame.counts_in(it);
            if coordinates.iter().filter(is_plain).any(is_counter) {
                coordinates
                    .iter()
                    .for_each(|it| frame.add_cell(&it.reads()));
            }
        }
    }

    /// Notes that `values` go into some output, and with them the walks from `first` on.
    pub(super) fn note_output(&mut self, first: usize, values: &[Value]) {
        self.keep(first, values);
        let open = self.branches.len();
        let mut frames = self.frames.iter_mut().rev();
        frames
            .by_ref()
            .take_while(|it| it.branches == open && !it.continues)
            .for_each(|it| it.emits = true);
    }

    /// A `break` of this loop, or without one a `return`.
    pub(super) fn note_stop(&mut self, target: Option<ExprId>) {
        let closures = self.results.len();
        for frame in self
            .frames
            .iter_mut()
            .rev()
            .take_while(|it| it.closures == closures)
        {
            frame.may_stop = true;
            if Some(frame.expr) == target {
                break;
            }
        }
    }

    pub(super) fn note_continue(&mut self, target: ExprId) {
        for frame in self.frames.iter_mut().rev() {
            if frame.expr == target {
                return frame.continues = true;
            }
            frame.may_stop = true;
        }
    }

    pub(super) fn note_wait(&mut self) {
        self.facts.summary.waits = true;
        self.frames.iter_mut().for_each(|frame| frame.waits = true);
    }
}

/// What an iterator yields in a round of the loop that starts at `start`.
pub(super) fn item_of(source: &Value, start: Time) -> Value {
    let begun = source.pass.as_ref().map_or(start, |pass| pass.begun);
    match source.pass.as_ref().and_then(|pass| pass.item.as_ref()) {
        Some(item) if source.size != Size::Growing && item.is_counter() => Value {
            size: Size::Bounded,
            ..item.in_round(begun, start)
        },
        Some(item) => item.in_round(begun, start),
        None => source.element(&Keys::of(Key::Fresh(start))),
    }
}
