//! The effect of one path on all variables at once.

use crate::budget::Budget;
use crate::context::{Class, Classes};
use crate::prepare::{Assignment, Dependence};
use crate::semiring::Semiring;
use crate::var_set::VarSet;
use crate::{Expr, Monomial, Undecided, Var};
use smallvec::SmallVec;

/// How an engine describes one variable's value in terms of the values at the start of a path.
/// The default entry claims nothing.
pub(crate) trait Entry: Clone + Default + PartialEq {
    /// Whether `join` ever succeeds.
    const JOINS: bool;

    /// The value that `var` has at the start.
    fn initial(var: Var, in_loop: bool) -> Self;

    fn one() -> Self;

    /// The alternatives for the value of `expr`.
    fn evaluate(
        expr: &Expr,
        site: Site<'_, Self>,
        budget: &mut Budget,
    ) -> Result<SmallVec<[Self; 1]>, Undecided>;

    /// This entry with each variable replaced by its value at `site`.
    fn after(&self, site: Site<'_, Self>, budget: &mut Budget) -> Result<Self, Undecided>;

    /// Whether `other` does at least as well in every continuation.
    fn is_below(&self, other: &Self) -> bool;

    /// An entry for the larger of the two, if they agree on every variable that is `in_cycle`.
    fn join(&self, other: &Self, in_cycle: impl Fn(Var) -> bool) -> Option<Self>;

    fn depends_on(&self, var: Var) -> bool;

    /// Whether it holds `var` twice or more, or in a product.
    fn amplifies(&self, var: Var) -> bool;

    /// Entry `own` of the generalised iterative kernel, and whether it accumulates.
    fn generalise(&self, own: Var, repetition: &Repetition<'_>) -> Result<(Self, bool), Undecided>;

    /// Drops what a multiple by `count` covers. Such a multiple only arises in a loop that has
    /// run, so `count` is not 0. Without this a nest of `k` loops has `2^k` monomials.
    fn absorb_into_multiples_of(&mut self, _count: Var) {}

    fn monomials(&self) -> impl Iterator<Item = &Monomial>;
}

/// What generalising one sequence of rounds needs to know.
pub(crate) struct Repetition<'a> {
    pub(crate) self_dependent: &'a VarSet,
    /// The loop's bound, which stands for the paper's τ.
    pub(crate) count: Var,
    pub(crate) dependence: &'a Dependence,
}

impl Repetition<'_> {
    pub(crate) fn is_iterative(&self, monomial: &Monomial) -> bool {
        monomial.vars().all(|var| self.self_dependent.contains(var))
    }
}

/// The entry is only filled for a symbolic class, and for the constant 1.
#[derive(Clone, PartialEq)]
pub(crate) struct Slot<E> {
    pub(crate) class: Class,
    pub(crate) entry: E,
}

impl<E: Entry> Slot<E> {
    pub(super) fn fixed(class: Class) -> Slot<E> {
        Slot {
            class,
            entry: if class == Class::One {
                E::one()
            } else {
                E::default()
            },
        }
    }

    pub(super) fn initial(var: Var, class: Class, in_loop: bool) -> Slot<E> {
        if class.is_symbolic() {
            Slot {
                class,
                entry: E::initial(var, in_loop),
            }
        } else {
            Slot::fixed(class)
        }
    }

    fn is_below(&self, other: &Slot<E>) -> bool {
        self.class <= other.class
            && (other.class.is_infinite() || self.entry.is_below(&other.entry))
    }
}

/// One slot for each variable that the enclosing loop, or program, assigns.
#[derive(Clone)]
pub(crate) struct Transition<E>(pub(super) Vec<Slot<E>>);

/// The classes of the variables that a loop assigns.
pub(super) type Context = SmallVec<[Class; 16]>;

impl<E: Entry> Transition<E> {
    pub(super) fn context(&self) -> Context {
        self.0.iter().map(|slot| slot.class).collect()
    }

    pub(super) fn is_below(&self, other: &Transition<E>, work: &mut usize) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| {
            *work += 1 + a.entry.monomials().size_hint().0 / 4;
            a.is_below(b)
        })
    }

    /// The highest degree of a monomial, and the sum of all degrees and classes.
    pub(super) fn weight(&self) -> (u32, u64) {
        let classes = self.0.iter().map(|slot| slot.class as u64).sum();
        let degrees = self
            .0
            .iter()
            .flat_map(|slot| slot.entry.monomials())
            .map(Monomial::degree);
        degrees.fold((0, classes), |(highest, sum), degree| {
            (highest.max(degree), sum + 1 + u64::from(degree))
        })
    }
}

/// The variables of a loop, or of the whole program.
pub(crate) struct Frame<'a, E> {
    /// Sorted, like `read`.
    pub(super) written: &'a [Var],
    pub(super) read: &'a [Var],
    /// The values of `read`.
    pub(super) unchanged: Vec<Slot<E>>,
    pub(super) in_loop: bool,
    pub(super) dependence: &'a Dependence,
}

impl<E: Entry> Frame<'_, E> {
    pub(super) fn identity(&self, context: &[Class]) -> Transition<E> {
        let slots = self.written.iter().zip(context);
        Transition(
            slots
                .map(|(&var, &class)| Slot::initial(var, class, self.in_loop))
                .collect(),
        )
    }

    /// `var` is one of `written` and `read`, as is every variable of the frame's commands.
    pub(super) fn get<'t>(&'t self, transition: &'t Transition<E>, var: Var) -> &'t Slot<E> {
        match self.written.binary_search(&var) {
            Ok(index) => &transition.0[index],
            Err(_) => &self.unchanged[self.read.partition_point(|&other| other < var)],
        }
    }

    pub(super) fn set(&self, transition: &mut Transition<E>, var: Var, slot: Slot<E>) {
        if let Ok(index) = self.written.binary_search(&var) {
            transition.0[index] = slot;
        }
    }

    /// Paths that differ only in dead variables then compare equal.
    pub(super) fn forget_dead(&self, transition: &mut Transition<E>, live: &VarSet) {
        for (slot, &var) in transition.0.iter_mut().zip(self.written) {
            if slot.class != Class::Zero && !live.contains(var) {
                *slot = Slot::fixed(Class::Zero);
            }
        }
    }

    pub(super) fn assign(
        &self,
        mut transition: Transition<E>,
        assignment: &Assignment,
        out: &mut Vec<Transition<E>>,
        budget: &mut Budget,
    ) -> Result<(), Undecided> {
        let Assignment {
            target,
            ref value,
            cost,
            ref last_reads,
        } = *assignment;
        budget.spend(8 * cost)?;
        let class = Classes(|var| self.get(&transition, var).class).evaluate(value)?;
        let class = self.dependence.relevant_class(target, class);
        let mut entries = if class.is_symbolic() {
            E::evaluate(
                value,
                Site {
                    frame: self,
                    before: &transition,
                    target,
                },
                budget,
            )?
        } else {
            SmallVec::from_buf([Slot::fixed(class).entry])
        };
        last_reads
            .iter()
            .for_each(|&var| self.set(&mut transition, var, Slot::fixed(Class::Zero)));
        let last = entries.pop().unwrap_or_default();
        for entry in entries {
            budget.spend(4 * transition.0.len())?;
            let mut copy = transition.clone();
            self.set(&mut copy, target, Slot { class, entry });
            out.push(copy);
        }
        self.set(&mut transition, target, Slot { class, entry: last });
        out.push(transition);
        Ok(())
    }

    /// `first`, then `second`, which assigns `written` and starts in the context that `first` ends in.
    pub(super) fn compose(
        &self,
        first: &Transition<E>,
        second: &Transition<E>,
        written: &[Var],
        budget: &mut Budget,
    ) -> Result<Transition<E>, Undecided> {
        budget.spend(16 + 4 * (first.0.len() + written.len()))?;
        let mut both = first.clone();
        for (slot, &target) in second.0.iter().zip(written) {
            let entry = if slot.class.is_symbolic() {
                slot.entry.after(
                    Site {
                        frame: self,
                        before: first,
                        target,
                    },
                    budget,
                )?
            } else {
                slot.entry.clone()
            };
            self.set(
                &mut both,
                target,
                Slot {
                    class: slot.class,
                    entry,
                },
            );
        }
        Ok(both)
    }

    /// One transition that is worth exactly as much as the choice between `a` and `b`.
    ///
    /// They must agree on whatever could return to the same variable, or the sum would accumulate
    /// where the choice does not. Then one differing entry is harmless, since `max(p, q)` is within
    /// a factor 2 of `p + q`. So are several if none reaches a product: the result is then a sum
    /// of what each contributes.
    pub(super) fn join(
        &self,
        a: &Transition<E>,
        b: &Transition<E>,
        work: &mut usize,
    ) -> Option<Transition<E>> {
        let mut joined: SmallVec<[(usize, Slot<E>); 2]> = SmallVec::new();
        let mut multiplies = false;
        for (index, ((a, b), &var)) in a.0.iter().zip(&b.0).zip(self.written).enumerate() {
            *work += 1;
            if a == b {
                continue;
            }
            multiplies |= self.dependence.multiplies(var);
            let class = a.class.max(b.class);
            if class.is_infinite() || (multiplies && !joined.is_empty()) {
                return None;
            }
            let entry = a
                .entry
                .join(&b.entry, |source| self.in_cycle(source, var))?;
            *work += 8 + 4 * entry.monomials().size_hint().0;
            joined.push((index, Slot { class, entry }));
        }
        let mut both = a.clone();
        joined
            .into_iter()
            .for_each(|(index, slot)| both.0[index] = slot);
        Some(both)
    }

    fn in_cycle(&self, source: Var, target: Var) -> bool {
        self.in_loop && self.dependence.in_one_cycle(source, target)
    }
}

/// The values from which a new value of `target` is computed.
pub(crate) struct Site<'a, E> {
    frame: &'a Frame<'a, E>,
    before: &'a Transition<E>,
    target: Var,
}

impl<'a, E: Entry> Site<'a, E> {
    pub(crate) fn get(&self, var: Var) -> &'a Slot<E> {
        self.frame.get(self.before, var)
    }

    /// Whether the target could flow back into `source`.
    pub(crate) fn in_cycle(&self, source: Var) -> bool {
        self.frame.in_cycle(source, self.target)
    }
}
