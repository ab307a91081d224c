//! The transitions of a loop: `Cl(Gen(Cl(body)))`, over the contexts that its rounds pass through.

use super::antichain::{Antichain, MemberId};
use super::transition::{Context, Entry, Frame, Repetition, Slot, Transition};
use super::{Branches, Solver, Transitions};
use crate::context::{Class, Reading};
use crate::prepare::{Count, Dependence, Loop};
use crate::var_set::VarSet;
use crate::{Undecided, Var};
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;

/// A loop over an unknown constant that still changes after so many rounds is taken to be long.
const ROUNDS_OF_A_CONSTANT: u64 = 32;

/// `classes` are those of the loop's written and then its read variables.
pub(super) fn summarise<E: Entry>(
    solver: &mut Solver<'_, E>,
    subject: &Loop,
    classes: &[Class],
    dependence: &Dependence,
) -> Result<Vec<Transition<E>>, Undecided> {
    let (start, read_classes) = classes.split_at(subject.written.len());
    let unchanged = subject
        .read
        .iter()
        .zip(read_classes)
        .map(|(&var, &class)| Slot::initial(var, class, true))
        .collect();
    let frame = Frame {
        written: &subject.written,
        read: &subject.read,
        unchanged,
        in_loop: true,
        dependence,
    };
    let mut rounds = Rounds {
        solver,
        subject,
        frame: &frame,
        mode: Branches::Apart,
        single: FxHashMap::default(),
    };
    let count = match subject.count {
        Count::Fixed(count) => return Ok(rounds.up_to(count, start)?.0),
        Count::Var(count) => count,
    };
    let count_class = frame.get(&frame.identity(start), count).class;
    match count_class {
        Class::Zero => return Ok(rounds.up_to(0, start)?.0),
        Class::One => return Ok(rounds.up_to(1, start)?.0),
        Class::Small => {
            rounds.solver.met_small_bound = true;
            if rounds.solver.reading == Reading::Least {
                return Ok(rounds.up_to(2, start)?.0);
            }
            // The count is finite, so doubling by products would pass any limit on degrees.
            match rounds.up_to(ROUNDS_OF_A_CONSTANT, start) {
                Ok((all, true)) => return Ok(all),
                Ok(_) | Err(Undecided::Degree) => {}
                Err(other) => return Err(other),
            }
        }
        _ if subject.only_adds => rounds.mode = Branches::InSequence,
        _ => {}
    }
    let mut closure = Closure {
        rounds,
        count,
        count_class,
        doubling: FxHashMap::default(),
        plain: Vec::new(),
        index_of: FxHashMap::default(),
        moves: FxHashMap::default(),
    };
    // Every restart makes another variable super-polynomial in some context.
    loop {
        match closure.generalised_closure(start) {
            Ok(mut all) => {
                let slots = all.iter_mut().flat_map(|path| &mut path.0);
                slots.for_each(|slot| slot.entry.absorb_into_multiples_of(count));
                return Ok(all);
            }
            Err(Stop::GiveUp(why)) => return Err(why),
            Err(Stop::FoundDoubling) => {
                closure.plain.clear();
                closure.index_of.clear();
                closure.moves.clear();
            }
        }
    }
}

struct Rounds<'a, 'b, E> {
    solver: &'a mut Solver<'b, E>,
    subject: &'a Loop,
    frame: &'a Frame<'a, E>,
    mode: Branches,
    /// The transitions of one round, by the context it starts in.
    single: FxHashMap<Context, Transitions<E>>,
}

impl<E: Entry> Rounds<'_, '_, E> {
    fn one(&mut self, context: &[Class]) -> Result<Transitions<E>, Undecided> {
        if let Some(known) = self.single.get(context) {
            return Ok(known.clone());
        }
        let start = vec![self.frame.identity(context)];
        let mut ends = self
            .solver
            .block(&self.subject.body, start, self.frame, self.mode)?;
        ends.iter_mut()
            .for_each(|end| self.frame.forget_dead(end, &self.subject.live));
        let ends: Transitions<E> = Antichain::maximal(ends, self.frame, self.solver.budget)?.into();
        self.single.insert(context.into(), ends.clone());
        Ok(ends)
    }

    fn compose(
        &mut self,
        first: &Transition<E>,
        second: &Transition<E>,
    ) -> Result<Transition<E>, Undecided> {
        self.frame
            .compose(first, second, self.frame.written, self.solver.budget)
    }

    fn insert(
        &mut self,
        set: &mut Antichain<E>,
        new: Transition<E>,
    ) -> Result<Option<MemberId>, Undecided> {
        set.insert(new, self.frame, self.solver.budget)
    }

    /// The transitions of at most `count` rounds, and whether more rounds would add nothing.
    fn up_to(
        &mut self,
        count: u64,
        start: &[Class],
    ) -> Result<(Vec<Transition<E>>, bool), Undecided> {
        let mut all = Antichain::default();
        let mut newest = Vec::from_iter(self.insert(&mut all, self.frame.identity(start))?);
        for _ in 0..count {
            let paths: Vec<Transition<E>> = newest
                .drain(..)
                .filter_map(|id| all.get(id).cloned())
                .collect();
            if paths.is_empty() {
                break;
            }
            for path in paths {
                for round in self.one(&path.context())?.iter() {
                    let longer = self.compose(&path, round)?;
                    newest.extend(self.insert(&mut all, longer)?);
                }
            }
        }
        Ok((all.into_vec(), newest.is_empty()))
    }
}

enum Stop {
    GiveUp(Undecided),
    FoundDoubling,
}

impl From<Undecided> for Stop {
    fn from(why: Undecided) -> Stop {
        Stop::GiveUp(why)
    }
}

/// `Cl(body)` from one context.
struct Plain<E> {
    source: Context,
    paths: Antichain<E>,
}

/// A path to extend. The heap yields the greatest first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Pending {
    priority: (i64, u64),
    set: usize,
    path: MemberId,
    /// The move to try first: the one after that which made the path.
    first_move: usize,
}

struct Closure<'a, 'b, E> {
    rounds: Rounds<'a, 'b, E>,
    count: Var,
    count_class: Class,
    /// For a context, the slots that some repeatable sequence of rounds doubles.
    doubling: FxHashMap<Context, Vec<usize>>,
    plain: Vec<Plain<E>>,
    index_of: FxHashMap<Context, usize>,
    moves: FxHashMap<Context, Transitions<E>>,
}

impl<E: Entry> Closure<'_, '_, E> {
    /// The outer closure. Its elements are attainable and nothing in them doubles, so their
    /// degrees are bounded and there are finitely many.
    fn generalised_closure(&mut self, start: &[Class]) -> Result<Vec<Transition<E>>, Stop> {
        let mut all = Antichain::default();
        let mut queue = BinaryHeap::new();
        let identity = self.settle(self.rounds.frame.identity(start));
        let path = self.rounds.insert(&mut all, identity)?;
        queue.extend(path.map(|path| Pending {
            priority: (0, 0),
            set: 0,
            path,
            first_move: 0,
        }));
        while let Some(pending) = queue.pop() {
            if let Some(path) = all.get(pending.path) {
                let moves = self.moves(path.context())?;
                // The largest first: it is the likeliest to make the others redundant.
                self.extend(&mut all, &pending, &moves, &mut queue, |(_, size)| {
                    (0, size)
                })?;
            }
        }
        Ok(all.into_vec())
    }

    /// Adds the path of `pending` followed by each of `moves`. Once an extension replaces the path
    /// it takes over, which saturates moves that only increase variables greedily.
    fn extend(
        &mut self,
        set: &mut Antichain<E>,
        pending: &Pending,
        moves: &[Transition<E>],
        queue: &mut BinaryHeap<Pending>,
        priority: fn((u32, u64)) -> (i64, u64),
    ) -> Result<(), Undecided> {
        for index in (0..moves.len()).map(|offset| (pending.first_move + offset) % moves.len()) {
            let Some(path) = set.get(pending.path) else {
                break;
            };
            let longer = self.rounds.compose(path, &moves[index])?;
            let longer = self.settle(longer);
            let weight = longer.weight();
            if let Some(path) = self.rounds.insert(set, longer)? {
                queue.push(Pending {
                    priority: priority(weight),
                    set: pending.set,
                    path,
                    first_move: index + 1,
                });
            }
        }
        Ok(())
    }

    /// Makes super-polynomial what can be doubled from the context that `path` ends in.
    fn settle(&self, mut path: Transition<E>) -> Transition<E> {
        while let Some(slots) = self.doubling.get(&path.context()) {
            let class = self.count_class.max(Class::SuperPolynomial);
            slots
                .iter()
                .for_each(|&slot| path.0[slot] = Slot::fixed(class));
        }
        path
    }

    /// What can follow a path that ends in `context`: a single round, or a leap.
    ///
    /// A path may stand in for smaller ones that end in lower contexts, so it needs their leaps as
    /// well. Rounds that lower a class can only repeat from below that class, which says where to look.
    fn moves(&mut self, context: Context) -> Result<Transitions<E>, Stop> {
        if let Some(moves) = self.moves.get(&context) {
            return Ok(moves.clone());
        }
        let mut moves = Vec::new();
        let mut floors = vec![context.clone()];
        let mut next = 0;
        while let Some(floor) = floors.get(next).cloned() {
            next += 1;
            if self.doubling.contains_key(&floor) {
                moves.push(self.settle(self.rounds.frame.identity(&floor)));
                continue;
            }
            let index = self.plain_closure(&floor)?;
            for path in self.plain[index].paths.iter() {
                self.rounds
                    .solver
                    .budget
                    .spend(16 * path.0.len() + floors.len())?;
                let lower: Context = path
                    .0
                    .iter()
                    .zip(&floor)
                    .map(|(slot, &class)| slot.class.min(class))
                    .collect();
                if lower == floor {
                    moves.extend(self.generalise(path)?);
                } else if !floors.contains(&lower) {
                    floors.push(lower);
                }
            }
        }
        moves.extend(self.rounds.one(&context)?.iter().cloned());
        let moves: Transitions<E> =
            Antichain::maximal(moves, self.rounds.frame, self.rounds.solver.budget)?.into();
        self.moves.insert(context, moves.clone());
        Ok(moves)
    }

    /// Computes `Cl(body)` from `context` and from every context that it leads to.
    ///
    /// Paths of low degree go first. There are finitely many below any degree, so either the
    /// closure ends, or it meets a sequence of rounds that doubles.
    fn plain_closure(&mut self, context: &Context) -> Result<usize, Stop> {
        let mut queue = BinaryHeap::new();
        let index = self.open(context, &mut queue)?;
        while let Some(pending) = queue.pop() {
            let Some(path) = self.plain[pending.set].paths.get(pending.path) else {
                continue;
            };
            let end = path.context();
            self.open(&end, &mut queue)?;
            let rounds = self.rounds.one(&end)?;
            let mut paths = std::mem::take(&mut self.plain[pending.set].paths);
            let known = paths.next_id();
            self.extend(
                &mut paths,
                &pending,
                &rounds,
                &mut queue,
                |(degree, size)| (-i64::from(degree), size),
            )?;
            // At once: in the queue, a path that doubles could be replaced by ever larger ones.
            let source = &self.plain[pending.set].source;
            let doubled = (paths.since(known).map(|path| self.doubled(source, path)))
                .find(|slots| !slots.is_empty());
            if let Some(slots) = doubled {
                self.doubling.insert(source.clone(), slots);
                return Err(Stop::FoundDoubling);
            }
            self.plain[pending.set].paths = paths;
        }
        Ok(index)
    }

    fn open(
        &mut self,
        context: &Context,
        queue: &mut BinaryHeap<Pending>,
    ) -> Result<usize, Undecided> {
        if let Some(&index) = self.index_of.get(context) {
            return Ok(index);
        }
        let (set, mut paths) = (self.plain.len(), Antichain::default());
        let path = self
            .rounds
            .insert(&mut paths, self.rounds.frame.identity(context))?;
        queue.extend(path.map(|path| Pending {
            priority: (0, 0),
            set,
            path,
            first_move: 0,
        }));
        self.plain.push(Plain {
            source: context.clone(),
            paths,
        });
        self.index_of.insert(context.clone(), set);
        Ok(set)
    }

    /// The slots that `path` doubles. It can be repeated only if it lowers no class.
    fn doubled(&self, source: &[Class], path: &Transition<E>) -> Vec<usize> {
        if path
            .0
            .iter()
            .zip(source)
            .any(|(slot, &class)| slot.class < class)
        {
            return Vec::new();
        }
        let slots = path.0.iter().zip(self.rounds.frame.written).enumerate();
        slots
            .filter(|(_, (slot, var))| slot.entry.amplifies(**var))
            .map(|(index, _)| index)
            .collect()
    }

    /// The generalised iterative kernel of `cycle`, unless nothing accumulates. The classes stay
    /// those of the real run, also where the kernel drops a whole entry.
    fn generalise(&self, cycle: &Transition<E>) -> Result<Option<Transition<E>>, Undecided> {
        let frame = self.rounds.frame;
        let slots = || cycle.0.iter().zip(frame.written.iter().copied());
        let kept = slots()
            .filter(|(slot, var)| slot.entry.depends_on(*var))
            .map(|(_, var)| var);
        let self_dependent: VarSet = kept.chain(frame.read.iter().copied()).collect();
        let repetition = Repetition {
            self_dependent: &self_dependent,
            count: self.count,
            dependence: frame.dependence,
        };
        let mut any_accumulates = false;
        let mut kernel = Vec::with_capacity(cycle.0.len());
        for (slot, var) in slots() {
            let (entry, accumulates) = slot.entry.generalise(var, &repetition)?;
            any_accumulates |= accumulates;
            let class = if accumulates {
                self.count_class.max(Class::Large).max(slot.class)
            } else {
                slot.class
            };
            kernel.push(if class.is_symbolic() {
                Slot { class, entry }
            } else {
                Slot::fixed(class)
            });
        }
        Ok(any_accumulates.then_some(Transition(kernel)))
    }
}
