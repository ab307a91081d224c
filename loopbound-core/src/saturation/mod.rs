//! The equations that the Closure Algorithm and `Ev_MM` share.
//!
//! Both give a command a set of transitions: a choice is a union, a sequence is composition, and a
//! loop is `Cl(Gen(Cl(body)))`. They differ in what a transition says about a variable, which is
//! their [`Entry`].

mod antichain;
mod loops;
mod transition;

pub(crate) use transition::{Entry, Repetition, Site};

use crate::budget::Budget;
use crate::context::{Class, Reading};
use crate::prepare::{Loop, LoopId, Slice, Statement};
use crate::{Growth, Monomial, Undecided, Var};
use antichain::Antichain;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use transition::{Context, Frame, Slot, Transition};

/// The growth of the slice's result, over the variables of the whole program, and whether the
/// reading of constant loop bounds mattered on the way.
pub(crate) fn analyse<E: Entry>(
    slice: &Slice,
    reading: Reading,
    budget: &mut Budget,
) -> Result<(Growth, bool), Undecided> {
    let read: Vec<Var> = slice
        .vars()
        .filter(|var| slice.written.binary_search(var).is_err())
        .collect();
    let unchanged = read
        .iter()
        .map(|&var| Slot::initial(var, Class::Large, false))
        .collect();
    let frame = Frame::<E> {
        written: &slice.written,
        read: &read,
        unchanged,
        in_loop: false,
        dependence: &slice.dependence,
    };
    let start = frame.identity(&vec![Class::Large; slice.written.len()]);
    let mut solver = Solver {
        summaries: FxHashMap::default(),
        reading,
        met_small_bound: false,
        budget,
    };
    let ends = solver.block(&slice.body, vec![start], &frame, Branches::Apart)?;

    let results = ends.iter().map(|end| frame.get(end, Slice::RESULT));
    let growth = match results.clone().map(|slot| slot.class).max() {
        Some(Class::Unbounded) => Growth::Unbounded,
        Some(Class::SuperPolynomial) => Growth::SuperPolynomial,
        _ => {
            let monomials = results.flat_map(|slot| slot.entry.monomials());
            let mut monomials: Vec<Monomial> = monomials
                .map(|monomial| monomial.renamed(&slice.originals))
                .collect();
            monomials.sort_unstable();
            monomials.dedup();
            Growth::Polynomial(monomials)
        }
    };
    Ok((growth, solver.met_small_bound))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Branches {
    Apart,
    /// All branches, one after the other. In a long loop that only adds, this is no less than any
    /// one of them and no more than a few rounds, and it leaves a single path.
    InSequence,
}

type Transitions<E> = Rc<[Transition<E>]>;

struct Solver<'a, E> {
    /// By loop, and by the classes of its written and then its read variables.
    summaries: FxHashMap<(LoopId, Context), Transitions<E>>,
    reading: Reading,
    met_small_bound: bool,
    budget: &'a mut Budget,
}

impl<E: Entry> Solver<'_, E> {
    /// Extends each of `paths` through `block`.
    fn block(
        &mut self,
        block: &[Statement],
        mut paths: Vec<Transition<E>>,
        frame: &Frame<'_, E>,
        mode: Branches,
    ) -> Result<Vec<Transition<E>>, Undecided> {
        for statement in block {
            let mut next = Vec::with_capacity(paths.len());
            match statement {
                Statement::Assign(assignment) => {
                    for path in paths {
                        frame.assign(path, assignment, &mut next, self.budget)?;
                    }
                }
                Statement::Havoc(var) => {
                    next = paths;
                    next.iter_mut()
                        .for_each(|path| frame.set(path, *var, Slot::fixed(Class::Unbounded)));
                }
                Statement::Choose(branches, _) if mode == Branches::InSequence => {
                    next = branches.iter().try_fold(paths, |paths, branch| {
                        self.block(branch, paths, frame, mode)
                    })?;
                }
                Statement::Choose(branches, live) => {
                    for branch in branches {
                        self.budget
                            .spend(paths.len() * (8 + 2 * frame.written.len()))?;
                        next.append(&mut self.block(branch, paths.clone(), frame, mode)?);
                    }
                    next.iter_mut()
                        .for_each(|path| frame.forget_dead(path, live));
                }
                Statement::Loop(inner) => {
                    for path in &paths {
                        self.repeat(inner, path, frame, &mut next)?;
                    }
                }
            }
            paths = Antichain::maximal(next, frame, self.budget)?;
        }
        Ok(paths)
    }

    fn repeat(
        &mut self,
        inner: &Loop,
        path: &Transition<E>,
        frame: &Frame<'_, E>,
        out: &mut Vec<Transition<E>>,
    ) -> Result<(), Undecided> {
        let class = |&var: &Var| {
            if inner.live.contains(var) {
                frame.get(path, var).class
            } else {
                Class::Zero
            }
        };
        let key = (
            inner.id,
            inner.written.iter().chain(&inner.read).map(class).collect(),
        );
        let summary = match self.summaries.get(&key) {
            Some(summary) => summary.clone(),
            None => {
                let summary: Transitions<E> =
                    loops::summarise(self, inner, &key.1, frame.dependence)?.into();
                self.summaries.insert(key, summary.clone());
                summary
            }
        };
        self.budget.spend(inner.read.len())?;
        for effect in summary.iter() {
            let mut end = frame.compose(path, effect, &inner.written, self.budget)?;
            frame.forget_dead(&mut end, &inner.live_after);
            out.push(end);
        }
        Ok(())
    }
}
