//! Runs a program symbolically, once, to give its [`Graph`].

use rustc_hash::FxHashMap;

use crate::bounds::graph::*;
use crate::sizes::{
    Binary, Cause, CauseKind, Instruction, Label, PlaceId, Program, RecursiveCall, Rhs, ScopeId,
    Size, Step, Symbol, Test, Tick,
};

/// The most cases of one join; a set of them fits a mask.
const MAX_CASES: usize = 48;

pub(super) struct Builder<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout,
    pub graph: Graph,
    /// Atoms by definition, to give `n / 2` the same one each time.
    pub known: FxHashMap<Def, AtomId>,
    /// The innermost open loop.
    pub within: Option<LoopId>,
    /// The states that jumped to each label, and the loop that each was in.
    waiting: Vec<Vec<(State, Option<LoopId>)>>,
    /// The labels that some state is waiting at.
    awaited: Vec<Label>,
    pub position: u32,
}

pub(super) fn build(program: &Program, layout: &Layout) -> Graph {
    let mut builder = Builder {
        program,
        layout,
        graph: Graph {
            call_counters: layout.call_counters.clone(),
            passed: layout.passed.clone(),
            ..Graph::default()
        },
        known: FxHashMap::default(),
        within: None,
        waiting: vec![Vec::new(); program.label_count as usize],
        awaited: Vec::new(),
        position: 0,
    };
    builder.graph.atoms.reserve(program.body.len() / 2);
    builder.graph.facts.reserve(program.body.len() / 2);
    let mut state = Some(builder.start());
    let mut unreached_loops = 0;
    for instruction in &program.body {
        builder.position += 1;
        state = match (instruction, state) {
            (Instruction::Label(label), state) => builder.arrive(*label, state),
            (Instruction::Loop(_), None) => {
                unreached_loops += 1;
                None
            }
            (Instruction::EndLoop, _) if unreached_loops > 0 => {
                unreached_loops -= 1;
                None
            }
            (Instruction::EndLoop, state) => {
                builder.end_loop(state);
                None
            }
            (_, Some(state)) => builder.run(instruction, state),
            (_, None) => None,
        };
    }
    builder.graph.exit = state.map(|state| State {
        values: state.resolved_values(&builder.graph),
        ..state
    });
    builder.graph
}

impl Builder<'_> {
    fn start(&mut self) -> State {
        let start = Fact {
            parent: None,
            depth: 0,
            kind: FactKind::Start,
            within: None,
            share: 1.0,
        };
        self.graph.facts.push(start);
        let mut state = State {
            values: Values::default(),
            point: Point(0),
            share: 1.0,
            taken: Default::default(),
        };
        for (leaf, input) in &self.program.inputs {
            let def = Def::Symbol(Symbol::Input(input.clone()));
            let atom = self.atom(def, self.range_of(*leaf), state.point);
            self.graph.inputs.push(atom);
            state.values.set(Var::of(*leaf), Value::of(atom));
        }
        state
    }

    pub(super) fn range_of(&self, leaf: PlaceId) -> (i64, i64) {
        match self.program.places.last_step(leaf) {
            Some(Step::Tag) => (0, 1),
            _ if self.program.places.is_natural(leaf) => (0, i64::MAX),
            _ => (i64::MIN, i64::MAX),
        }
    }

    pub(super) fn read(&mut self, size: &Size, state: &State) -> Value {
        let value = size.map(|leaf| match state.values.get(Var::of(leaf)) {
            Some(value) => value.clone(),
            None => self.unknown(
                self.range_of(leaf),
                "a part of a value that has no model",
                state,
            ),
        });
        let value = state.resolve(&self.graph, value);
        let is_small = |number: i64| number.unsigned_abs() < 1 << 33;
        if is_small(value.constant) && value.terms().iter().all(|term| is_small(term.1)) {
            return value;
        }
        let low = if self.graph.is_natural(&value) {
            0
        } else {
            i64::MIN
        };
        self.unknown(
            (low, i64::MAX),
            "a number too large to count as a constant",
            state,
        )
    }

    fn unknown(&mut self, range: (i64, i64), what: &str, state: &State) -> Value {
        let cause = Cause::about(self.program.span, CauseKind::Value, what);
        Value::of(self.atom(Def::Symbol(Symbol::Unknown(cause)), range, state.point))
    }

    fn run(&mut self, instruction: &Instruction, mut state: State) -> Option<State> {
        match instruction {
            Instruction::Set(leaf, rhs) => {
                let first_new = self.graph.atoms.len();
                let value = match rhs {
                    Rhs::Linear(size) => self.read(size, &state),
                    _ => self.evaluate(rhs, self.range_of(*leaf), &state),
                };
                self.name_atoms(first_new, Var::of(*leaf));
                state.values.set(Var::of(*leaf), value);
            }
            Instruction::Assume(size) => {
                let value = self.read(size, &state);
                return self.assume(state, value, None);
            }
            &Instruction::Branch {
                ref test,
                origin,
                span,
                otherwise,
            } => {
                return self.branch(state, test, Guard { origin, span }, otherwise);
            }
            Instruction::Jump(label) => {
                self.wait(*label, state);
                return None;
            }
            Instruction::Loop(scope) => self.start_loop(*scope, &mut state),
            Instruction::Tick(tick) => self.tick(tick, &mut state),
            Instruction::Recurse(call) => self.recurse(call, &mut state),
            Instruction::Count(counter, size) => {
                let by = self.read(size, &state);
                self.count(&mut state, self.layout.call_counter(counter)?, &by);
            }
            Instruction::Observe(name, size, is_unsigned) => {
                let value = self.read(size, &state);
                self.graph.observations.push(Observation {
                    name: *name,
                    value,
                    point: state.point,
                    within: self.within,
                    is_unsigned: *is_unsigned,
                });
            }
            Instruction::Panic => return None,
            Instruction::Label(_) | Instruction::EndLoop => {}
        }
        Some(state)
    }

    fn wait(&mut self, label: Label, state: State) {
        let waiting = &mut self.waiting[label.0 as usize];
        if waiting.is_empty() {
            self.awaited.push(label);
        }
        waiting.push((state, self.within));
    }

    fn branch(
        &mut self,
        mut state: State,
        test: &Test,
        guard: Guard,
        otherwise: Label,
    ) -> Option<State> {
        let value = match test {
            Test::NotNegative(size) | Test::Zero(size) => self.read(size, &state),
            Test::Opaque | Test::Data(..) => Value::zero(),
        };
        let data = match test {
            Test::Data(test, wanted) => Some((test.map(|index| self.read(index, &state)), *wanted)),
            _ => None,
        };
        let (layout, position) = (self.layout, self.position);
        state
            .values
            .0
            .retain(|&(var, _)| layout.is_live(var, position + 1));
        let (whole, first_new) = (state.share, self.graph.facts.len());
        let before = state.point;
        state.share /= 2.0;
        let (yes, no) = match test {
            Test::NotNegative(_) => (
                self.assume(state.clone(), value.clone(), Some(guard)),
                self.assume(state, (-&value).plus(-1), Some(guard)),
            ),
            Test::Zero(_) => (
                self.assume_zero(state.clone(), &value, guard),
                self.assume_not_zero(state, value, guard),
            ),
            Test::Opaque | Test::Data(..) => (
                self.assume_data(state.clone(), data.clone(), guard),
                self.assume_data(state, data.map(|(test, wanted)| (test, !wanted)), guard),
            ),
        };
        // A test with one possible outcome is no fork.
        let is_decided = yes.is_none() || no.is_none();
        let settle = |graph: &mut Graph, mut state: State| {
            if is_decided {
                state.share = whole;
                let learnt_more = graph
                    .since(state.point, before)
                    .any(|f| matches!(f.kind, FactKind::Took(..)));
                if !learnt_more {
                    state.point = before;
                }
                graph.facts[first_new..]
                    .iter_mut()
                    .for_each(|fact| fact.share = whole);
            }
            state
        };
        if let Some(no) = no {
            let no = settle(&mut self.graph, no);
            self.wait(otherwise, no);
        }
        yes.map(|yes| settle(&mut self.graph, yes))
    }

    fn arrive(&mut self, label: Label, current: Option<State>) -> Option<State> {
        let waiting = std::mem::take(&mut self.waiting[label.0 as usize]);
        if waiting.is_empty() {
            return current;
        }
        self.awaited.retain(|&other| other != label);
        let mut states: Vec<State> = waiting
            .into_iter()
            .map(|(state, _)| state)
            .chain(current)
            .collect();
        while states.len() > MAX_CASES {
            let some = states.split_off(states.len() - MAX_CASES);
            states.insert(0, self.join(some));
        }
        if states.len() == 1 {
            states.pop()
        } else {
            Some(self.join(states))
        }
    }

    fn counter(&self, offset: usize) -> Var {
        self.layout.counters[&self.position].offset(offset)
    }

    fn add_site(&mut self, kind: SiteKind, factors: Vec<(Value, Counter)>, state: &mut State) {
        let visits = self.count(state, self.counter(0), &Value::constant(1));
        let site = Site {
            kind,
            point: state.point,
            within: self.within,
            visits,
            factors,
        };
        self.graph.sites.push(site);
    }

    fn tick(&mut self, tick: &Tick, state: &mut State) {
        let mut factors = Vec::new();
        for size in &tick.factors {
            let value = self.read(size, state);
            factors.push(self.binary(
                Binary::Max,
                value,
                Value::zero(),
                (0, i64::MAX),
                state.point,
            ));
        }
        let is_constant = |factor| self.graph.high(factor).is_some();
        if factors.contains(&Value::zero()) || factors.iter().all(is_constant) {
            return;
        }
        let counted = (1..).zip(factors).map(|(at, factor)| {
            let sum = self.count(state, self.counter(at), &factor);
            (factor, sum)
        });
        let factors = counted.collect();
        self.add_site(SiteKind::Tick(Box::new(tick.clone())), factors, state);
    }

    fn recurse(&mut self, call: &RecursiveCall, state: &mut State) {
        self.graph.recurs = true;
        let mut arguments = Vec::new();
        for (input, size) in &call.arguments {
            let value = self.read(size, state);
            if let Some(var) = self.layout.passed_to(call.callee, input) {
                self.count(state, var, &value);
            }
            arguments.push(Argument {
                input: input.clone(),
                value,
                leaf: size.as_variable(),
            });
        }
        let calls = self
            .count(state, self.layout.calls, &Value::constant(1))
            .value;
        let values = state.resolved_values(&self.graph);
        let call = Call {
            callee: call.callee,
            span: call.span,
            arguments,
            calls,
            values,
        };
        self.add_site(SiteKind::Call(Box::new(call)), Vec::new(), state);
    }

    fn start_loop(&mut self, scope: ScopeId, state: &mut State) {
        let id = LoopId(self.graph.loops.len() as u32);
        let site = self.graph.sites.len();
        self.add_site(SiteKind::Loop(id), Vec::new(), state);
        let parent = self.within.replace(id);
        *state = self.learn(state.clone(), FactKind::Entered);
        let first = self.graph.atoms.len() as u32;
        let mut rounds = AtomId(first);
        for &var in &self.layout.carried[&self.position] {
            let range = match self.layout.leaf(var) {
                Some(leaf) => self.range_of(leaf),
                None if self.layout.may_be_negative(var) => (i64::MIN, i64::MAX),
                None => (0, i64::MAX),
            };
            let next = Value::of(AtomId(self.graph.atoms.len() as u32));
            let def = Def::Head {
                owner: id,
                var,
                init: state.value(&self.graph, var),
                next,
            };
            let head = self.atom(def, range, state.point);
            self.name_atoms(head.0 as usize, var);
            state.values.set(var, Value::of(head));
            if var == self.counter(1) {
                rounds = head;
                let all_rounds = Counter {
                    var,
                    value: Value::of(head),
                };
                self.graph.sites[site]
                    .factors
                    .push((Value::zero(), all_rounds));
            }
        }
        let heads = first..self.graph.atoms.len() as u32;
        let entry = state.point;
        self.graph.loops.push(Loop {
            parent,
            scope,
            entry,
            back: None,
            heads,
            rounds,
            has_one_exit: false,
        });
    }

    fn end_loop(&mut self, state: Option<State>) {
        let Some(id) = self.within else { return };
        let Loop {
            parent,
            entry,
            rounds,
            ..
        } = self.graph[id];
        self.within = parent;
        if let Some(state) = &state {
            for head in self.graph[id].heads() {
                let last = self.graph.head_var(head);
                let last = last.map(|var| state.value(&self.graph, var));
                if let (Def::Head { next, .. }, Some(last)) =
                    (&mut self.graph.atoms[head.0 as usize].def, last)
                {
                    *next = last.plus((head == rounds).into());
                }
            }
        }
        // Every run that enters also leaves, so the exits share out what the entry had.
        let waiting = &mut self.waiting;
        let mut total = 0.0;
        let mut exits = 0;
        for label in &self.awaited {
            for (exit, _) in waiting[label.0 as usize]
                .iter()
                .filter(|(_, from)| *from == Some(id))
            {
                total += exit.share;
                exits += 1;
            }
        }
        for label in &self.awaited {
            for (exit, from) in waiting[label.0 as usize]
                .iter_mut()
                .filter(|(_, from)| *from == Some(id))
            {
                exit.share *= self.graph[entry].share / total;
                *from = parent;
            }
        }
        let finished = &mut self.graph.loops[id.0 as usize];
        finished.back = state.map(|state| state.point);
        finished.has_one_exit = exits == 1;
    }

    fn count(&self, state: &mut State, var: Var, by: &Value) -> Counter {
        let value = &state.value(&self.graph, var) + by;
        if self.layout.is_live(var, self.position + 1) {
            state.values.set(var, value.clone());
        }
        Counter { var, value }
    }
}
