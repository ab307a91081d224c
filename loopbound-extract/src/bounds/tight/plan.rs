//! Puts the definitions of atoms, joins and loops in order, as the blocks of a core program.
//!
//! Atoms have no effects, so a block is the definitions that its results need, in the order of the
//! graph. What is read after a loop but defined in its body is computed once more after the loop:
//! that is the last pass, which ends no round.

use std::collections::{BTreeMap, BTreeSet};

use loopbound_core::{Command, Expr, Program, Var};

use crate::bounds::graph::{AtomId, Graph, JoinId, LoopId, Point};

/// Something that is defined as a whole. Items sort in the order in which they can be computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Item {
    /// The number of its last atom.
    position: usize,
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Atom { sign: i64 },
    Join,
    Loop,
}

impl Item {
    pub(super) fn atom(atom: AtomId, sign: i64) -> Self {
        Self {
            position: atom.0 as usize,
            kind: Kind::Atom { sign },
        }
    }

    /// `None` for a join without phis.
    pub(super) fn join(graph: &Graph, id: JoinId) -> Option<Self> {
        let position = graph[id].phis.clone().last()? as usize;
        Some(Self {
            position,
            kind: Kind::Join,
        })
    }

    pub(super) fn of_loop(graph: &Graph, id: LoopId) -> Self {
        Self {
            position: graph[id].heads.end as usize - 1,
            kind: Kind::Loop,
        }
    }
}

/// An expression, and the items whose variables it reads.
#[derive(Clone)]
pub(super) struct Formula {
    pub expr: Expr,
    pub reads: Vec<Item>,
}

impl Formula {
    pub(super) fn constant(value: u64) -> Self {
        Self::of(value.into(), None)
    }

    pub(super) fn of(expr: Expr, item: Option<Item>) -> Self {
        Self {
            expr,
            reads: item.into_iter().collect(),
        }
    }

    fn is(&self, value: u64) -> bool {
        self.expr == Expr::constant(value)
    }

    pub(super) fn is_zero(&self) -> bool {
        self.is(0)
    }

    pub(super) fn plus(self, other: Self) -> Self {
        match () {
            _ if self.is(0) => other,
            _ if other.is(0) => self,
            _ => Self {
                expr: self.expr + other.expr,
                reads: [self.reads, other.reads].concat(),
            },
        }
    }

    pub(super) fn times(self, other: Self) -> Self {
        match () {
            _ if self.is(0) || other.is(1) => self,
            _ if self.is(1) || other.is(0) => other,
            _ => Self {
                expr: self.expr * other.expr,
                reads: [self.reads, other.reads].concat(),
            },
        }
    }
}

pub(super) struct Definition {
    /// Where the source computes it.
    pub point: Point,
    pub body: Body,
}

pub(super) enum Body {
    Plain {
        commands: Vec<Command>,
        reads: Vec<Item>,
        /// Whether a constant fraction of a size stands for the whole.
        is_fraction: bool,
    },
    Join(Vec<Case>),
    Loop(Repetition),
}

#[derive(Default)]
pub(super) struct Case {
    /// The case sets its variables only if none of these counts is 0, and else resets them.
    pub counts: Vec<Formula>,
    pub sets: Vec<(Var, Formula)>,
}

pub(super) struct Repetition {
    pub count: Formula,
    pub heads: Vec<Head>,
    /// The join of the loop's exits, if the input can leave by one of them in any round.
    pub early_exit: Option<JoinId>,
    /// Whether its count is an input that nothing else reads, and that may be as small as it suits.
    pub is_picked: bool,
}

pub(super) struct Head {
    pub var: Var,
    pub first: Formula,
    pub next: Formula,
    /// Whether it only counts steps, and so is read by nothing but other counters.
    pub is_counter: bool,
    /// Whether more rounds may leave it smaller. Always false from above.
    pub may_fall: bool,
    /// What it is at least after any number of further rounds.
    pub floor: Formula,
    /// Whether its next value may hold its old one only by way of a fraction. Likewise.
    pub may_leak: bool,
}

/// When a real loop that cannot stop early runs the rounds that the program's loop leaves out.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Padding {
    #[default]
    Before,
    After,
}

#[derive(Default)]
pub(super) struct Plan {
    pub padding: Padding,
    pub items: BTreeMap<Item, Definition>,
    /// Whether a size is set to or raised by a positive constant.
    pub has_constants: bool,
}

#[derive(Clone, Default)]
struct Block {
    commands: Vec<Command>,
    /// The items from outside the block that it reads.
    reads: BTreeSet<Item>,
    has_fraction: bool,
}

/// The cases of joins that an item is needed in alone, outermost first.
type Home = Vec<(Item, usize)>;

pub(super) struct Writer<'w> {
    plan: &'w Plan,
    graph: &'w Graph,
    program: &'w mut Program,
    loops: BTreeMap<Item, Block>,
}

impl<'w> Writer<'w> {
    pub(super) fn new(plan: &'w Plan, graph: &'w Graph, program: &'w mut Program) -> Self {
        Self {
            plan,
            graph,
            program,
            loops: BTreeMap::new(),
        }
    }

    /// The commands that define `wanted`.
    pub(super) fn commands(&mut self, wanted: &[Item]) -> Vec<Command> {
        self.block(None, wanted).commands
    }

    /// Defines those of `wanted` that come after the start of the loop `around`.
    fn block(&mut self, around: Option<Item>, wanted: &[Item]) -> Block {
        let plan = self.plan;
        let mut block = Block::default();
        let mut homes: BTreeMap<Item, Home> = wanted.iter().map(|&it| (it, Home::new())).collect();
        // Latest first: an item's home is settled once all that read it have theirs.
        let mut placed: Vec<(Item, Home)> = Vec::new();
        while let Some((item, mut home)) = homes.pop_last() {
            let Some(definition) = plan.items.get(&item).filter(|_| Some(item) > around) else {
                block.reads.extend((Some(item) != around).then_some(item));
                continue;
            };
            let is_before = |(join, _): &(Item, usize)| definition.point <= plan.items[join].point;
            home.truncate(home.iter().position(is_before).unwrap_or(home.len()));
            let mut need = |read: Item, home: &Home| {
                let known = homes.entry(read).or_insert_with(|| home.clone());
                known.truncate(known.iter().zip(home).take_while(|(a, b)| a == b).count());
            };
            match &definition.body {
                Body::Plain {
                    reads, is_fraction, ..
                } => {
                    block.has_fraction |= is_fraction;
                    reads.iter().for_each(|&read| need(read, &home));
                }
                Body::Join(cases) => {
                    for (number, case) in cases.iter().enumerate() {
                        let inner = [&home[..], &[(item, number)]].concat();
                        let formulas = case.sets.iter().map(|set| &set.1).chain(&case.counts);
                        formulas
                            .flat_map(|it| &it.reads)
                            .for_each(|&read| need(read, &inner));
                    }
                }
                Body::Loop(repetition) => {
                    let inner = self.repetition(item, repetition);
                    block.has_fraction |= inner.has_fraction;
                    inner.reads.iter().for_each(|&read| need(read, &home));
                }
            }
            placed.push((item, home));
        }
        let mut written: BTreeMap<Home, Vec<Command>> = BTreeMap::new();
        for (item, home) in placed.into_iter().rev() {
            let commands = match &plan.items[&item].body {
                Body::Plain { commands, .. } => commands.clone(),
                Body::Loop(_) => self.loops[&item].commands.clone(),
                Body::Join(cases) => {
                    let branch = |(number, case): (usize, &Case)| {
                        let inner = [&home[..], &[(item, number)]].concat();
                        [written.remove(&inner).unwrap_or_default(), case.commands()].concat()
                    };
                    vec![Command::Choose(
                        cases.iter().enumerate().map(branch).collect(),
                    )]
                }
            };
            written.entry(home).or_default().extend(commands);
        }
        block.commands = written.remove(&Home::new()).unwrap_or_default();
        block
    }

    fn repetition(&mut self, item: Item, repetition: &Repetition) -> &Block {
        if !self.loops.contains_key(&item) {
            let block = self.write_loop(item, repetition);
            self.loops.insert(item, block);
        }
        &self.loops[&item]
    }

    fn write_loop(&mut self, item: Item, repetition: &Repetition) -> Block {
        let Repetition {
            count,
            heads,
            early_exit,
            is_picked,
        } = repetition;
        let nexts: Vec<Item> = heads.iter().flat_map(|it| it.next.reads.clone()).collect();
        let Block {
            commands: mut body,
            mut reads,
            has_fraction,
        } = self.block(Some(item), &nexts);
        let is_unread =
            |join| Item::join(self.graph, join).is_none_or(|it| !self.plan.items.contains_key(&it));
        let may_stop = *is_picked || early_exit.is_some_and(is_unread);
        let is_lost =
            |head: &Head, padding| head.may_fall && !may_stop && self.plan.padding == padding;
        let (mut commands, mut updates) = (Vec::new(), Vec::new());
        for (at, head) in heads.iter().enumerate() {
            let keep = |formula: &Formula, is_kept| match is_kept {
                true => formula.expr.clone(),
                false => Expr::constant(0),
            };
            commands.push(Command::assign(
                head.var,
                keep(&head.first, !is_lost(head, Padding::Before)),
            ));
            reads.extend(&head.first.reads);
            let next = keep(&head.next, !(has_fraction && head.may_leak));
            // All heads change at once, so one that a later one reads waits in a copy.
            if heads[at + 1..]
                .iter()
                .any(|later| later.next.expr.reads(head.var))
            {
                let copy = self.program.fresh();
                let name = format!("next_{}", self.program.name(head.var));
                self.program.set_name(copy, &name);
                body.push(Command::assign(copy, next));
                updates.push(Command::assign(head.var, copy));
            } else {
                body.push(Command::assign(head.var, next));
            }
        }
        body.extend(updates);
        commands.push(Command::repeat(count.expr.clone(), body));
        let lost = heads.iter().filter(|head| is_lost(head, Padding::After));
        commands.extend(lost.map(|head| Command::assign(head.var, head.floor.expr.clone())));
        reads.extend(&count.reads);
        // Adding a constant in some of the rounds gives a fraction of the count.
        let counts_up = self.plan.has_constants && heads.iter().any(|head| !head.is_counter);
        Block {
            commands,
            reads,
            has_fraction: has_fraction || counts_up,
        }
    }
}

impl Case {
    pub(super) fn commands(&self) -> Vec<Command> {
        let set = |(var, value): &(Var, Formula)| Command::assign(*var, value.expr.clone());
        let sets: Vec<Command> = self.sets.iter().map(set).collect();
        if self.counts.is_empty() {
            return sets;
        }
        let wrap = |sets, count: &Formula| vec![Command::repeat(count.expr.clone(), sets)];
        let resets = self.sets.iter().map(|set| Command::assign(set.0, 0));
        resets.chain(self.counts.iter().fold(sets, wrap)).collect()
    }
}
