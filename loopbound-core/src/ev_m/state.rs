//! A univariate state with its data-flow matrix, and the rules that change them.

use super::Degree;
use crate::context::Class;
use crate::data_flow::{Column, Flows};
use crate::prepare::{Assignment, Count, Loop, Slice};
use crate::semiring::Semiring;
use crate::var_set::VarSet;
use crate::{Monomial, Undecided, Var};

/// A degree, or below 0 a masked value: the paper's ordinary zero, which is not known to be 0.
/// A loop at nesting depth `d` masks with `-d`, and so can tell its masks from those of outer loops.
pub(super) type Level = i64;

const DEFINITELY_ZERO: Level = Level::MIN;
const INFINITE: Level = Level::MAX;

/// Something that is carried along with each degree and multiplied like it.
pub(super) trait Shadow: Clone + Default {
    fn input(var: Var) -> Self;
    fn times(&self, other: &Self) -> Result<Self, Undecided>;
}

impl Shadow for () {
    fn input(_: Var) {}

    fn times(&self, (): &()) -> Result<(), Undecided> {
        Ok(())
    }
}

impl Shadow for Monomial {
    fn input(var: Var) -> Monomial {
        Monomial::power(var, 1)
    }

    fn times(&self, other: &Monomial) -> Result<Monomial, Undecided> {
        Monomial::times(self, other).ok_or(Undecided::Degree)
    }
}

/// The class is at most `Large`: what is beyond shows in the level.
#[derive(Clone)]
pub(super) struct Cell<S> {
    pub(super) class: Class,
    pub(super) level: Level,
    pub(super) shadow: S,
    pub(super) column: Column,
}

impl<S: Shadow> Cell<S> {
    fn fixed(class: Class, level: Level) -> Cell<S> {
        Cell {
            class,
            level,
            shadow: S::default(),
            column: Column::default(),
        }
    }

    pub(super) fn degree(&self) -> Degree {
        match (self.class, self.level) {
            (Class::Zero, _) => Degree::Zero,
            (_, INFINITE) => Degree::Infinite,
            (_, level) => Degree::Of(level.max(0).unsigned_abs()),
        }
    }

    pub(super) fn is_below(&self, other: &Cell<S>) -> bool {
        self.class <= other.class
            && self.level <= other.level
            && self.column.is_below(&other.column)
    }
}

/// One cell for each variable of the slice. The matrix covers the steps since `restarted`.
#[derive(Clone)]
pub(super) struct State<S>(pub(super) Vec<Cell<S>>);

/// One application of `GEN`. The paper's `Z` is everything that the loop assigns but `kept`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Guess {
    pub(super) accumulator: Var,
    pub(super) kept: VarSet,
    /// The context that the rounds repeat in: a class for each variable that the loop assigns.
    /// Rounds that reset a variable can only repeat from a context in which it is 0.
    pub(super) context: Vec<Class>,
}

impl<S: Shadow> State<S> {
    pub(super) fn get(&self, var: Var) -> &Cell<S> {
        &self.0[var.index()]
    }

    pub(super) fn reset(&mut self, var: Var) {
        self.0[var.index()] = Cell::fixed(Class::Zero, DEFINITELY_ZERO);
    }

    pub(super) fn havoc(&mut self, var: Var) {
        self.0[var.index()] = Cell::fixed(Class::Large, INFINITE);
    }

    pub(super) fn forget_dead(&mut self, vars: &[Var], live: &VarSet) {
        vars.iter()
            .filter(|&&var| !live.contains(var))
            .for_each(|&var| self.reset(var));
    }

    pub(super) fn forget_matrix(&mut self) {
        (self.0.iter_mut()).for_each(|cell| cell.column = Column::default());
    }

    /// The same state with the identity matrix on the variables of `subject`.
    pub(super) fn restarted(&self, subject: &Loop) -> State<S> {
        let mut state = self.clone();
        for &var in subject.written.iter().chain(&subject.read) {
            let cell = &mut state.0[var.index()];
            cell.column = if cell.class.is_symbolic() {
                Column::unit(var)
            } else {
                Column::default()
            };
        }
        state
    }

    /// Where `later` ends, which began as `self.restarted(subject)`, with the product of the matrices.
    pub(super) fn then(&self, later: &State<S>, subject: &Loop) -> State<S> {
        let mut state = self.clone();
        for &var in &subject.written {
            let cell = later.get(var);
            let column = cell.column.after(|source| &self.get(source).column);
            state.0[var.index()] = Cell {
                column,
                shadow: cell.shadow.clone(),
                ..*cell
            };
        }
        state
    }

    /// `s[Z ← 0]`, lowered to the guess's context and restarted.
    pub(super) fn masked(&self, subject: &Loop, guess: &Guess, depth: Level) -> State<S> {
        let mut state = self.clone();
        for (&var, &class) in subject.written.iter().zip(&guess.context) {
            let cell = &mut state.0[var.index()];
            if class < cell.class {
                *cell = Cell::fixed(
                    class,
                    if class == Class::Zero {
                        DEFINITELY_ZERO
                    } else {
                        0
                    },
                );
            }
            if cell.class.is_symbolic() && (var == guess.accumulator || !guess.kept.contains(var)) {
                cell.level = -depth;
            }
        }
        state.restarted(subject)
    }

    /// As much of `guess` as the rounds that led here bear out: the variables that depend on
    /// themselves, and the classes that did not fall. `None` if the accumulator is lost.
    pub(super) fn confirmed(&self, subject: &Loop, guess: &Guess) -> Option<Guess> {
        let is_self_dependent = |&var: &Var| {
            subject.written.binary_search(&var).is_ok() && self.get(var).column.depends_on(var)
        };
        let context = subject
            .written
            .iter()
            .zip(&guess.context)
            .map(|(&var, &class)| class.min(self.get(var).class));
        is_self_dependent(&guess.accumulator).then(|| Guess {
            accumulator: guess.accumulator,
            kept: guess.kept.iter().filter(is_self_dependent).collect(),
            context: context.collect(),
        })
    }

    /// How many rounds `subject` is sure to allow; `None` if more than any constant.
    pub(super) fn round_limit(&self, subject: &Loop) -> Option<u64> {
        match subject.count {
            Count::Fixed(count) => Some(count),
            Count::Var(count) => match self.get(count).class {
                Class::Zero => Some(0),
                Class::One => Some(1),
                Class::Small => Some(2),
                _ => None,
            },
        }
    }
}

/// The rules for one slice, with degrees truncated at `cap`.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub(super) slice: &'a Slice,
    pub(super) cap: Level,
}

impl Rules<'_> {
    pub(super) fn start<S: Shadow>(self, initial: &[Degree]) -> State<S> {
        let cell = |&var: &Var| match initial.get(var.index()) {
            // The copies of loop bounds have no initial value.
            None | Some(Degree::Zero) => Cell::fixed(Class::Zero, DEFINITELY_ZERO),
            Some(Degree::Infinite) => Cell::fixed(Class::Large, INFINITE),
            Some(&Degree::Of(degree)) => {
                let level = Level::try_from(degree).unwrap_or(self.cap).min(self.cap);
                Cell {
                    shadow: S::input(var),
                    ..Cell::fixed(Class::Large, level)
                }
            }
        };
        State(self.slice.originals.iter().map(cell).collect())
    }

    pub(super) fn assign<S: Shadow>(
        self,
        state: &mut State<S>,
        assignment: &Assignment,
    ) -> Result<(), Undecided> {
        let Assignment {
            target,
            ref value,
            ref last_reads,
            ..
        } = *assignment;
        let dependence = &self.slice.dependence;
        let flow = |var| {
            let cell = state.get(var);
            (
                cell.class,
                if dependence.in_one_cycle(var, target) {
                    cell.column.clone()
                } else {
                    Column::default()
                },
            )
        };
        let (class, column) = Flows(flow).evaluate(value)?;
        let (level, shadow) = Levels {
            state,
            cap: self.cap,
        }
        .evaluate(value)?;
        last_reads.iter().for_each(|&var| state.reset(var));
        state.0[target.index()] = Cell {
            class: dependence.relevant_class(target, class),
            level,
            shadow,
            column,
        };
        Ok(())
    }

    /// `GEN`: the effect of repeating, as often as the loop allows, the rounds that led from
    /// `before.masked(..)` to `after`. `None` if the matrix does not bear the guess out.
    pub(super) fn generalise<S: Shadow>(
        self,
        before: &State<S>,
        after: &State<S>,
        subject: &Loop,
        guess: &Guess,
        depth: Level,
    ) -> Result<Option<State<S>>, Undecided> {
        let (Count::Var(count), None) = (subject.count, before.round_limit(subject)) else {
            return Ok(None);
        };
        let own = guess.accumulator;
        if guess.context.len() != subject.written.len()
            || after.confirmed(subject, guess).as_ref() != Some(guess)
        {
            return Ok(None);
        }
        let (old, increment, rounds) = (before.get(own), after.get(own), before.get(count));
        let doubles = increment.column.amplifies(own);
        let mut state = after.clone();
        let mut size = (old.level, old.shadow.clone());
        let grows = doubles || increment.level > -depth;
        if doubles && rounds.level > 0 {
            size.0 = INFINITE;
        } else if grows {
            let mut levels = Levels {
                state: after,
                cap: self.cap,
            };
            let total = levels.multiply(
                (increment.level, increment.shadow.clone()),
                (rounds.level, rounds.shadow.clone()),
            )?;
            size = levels.add(size, total)?;
        }
        let cell = &mut state.0[own.index()];
        (cell.level, cell.shadow) = size;
        cell.class = if grows {
            Class::Large
        } else {
            cell.class.max(old.class)
        };
        let stays = |var| {
            var == own || guess.kept.contains(var) || subject.read.binary_search(&var).is_ok()
        };
        for &var in &subject.written {
            let count = (var == own && grows && self.slice.dependence.in_one_cycle(count, own))
                .then_some(count);
            state.0[var.index()].column = after.get(var).column.generalised(var, stays, count);
        }
        Ok(Some(before.then(&state, subject)))
    }
}

/// A sum takes the higher summand: the other choice that the paper offers never does better.
struct Levels<'a, S> {
    state: &'a State<S>,
    cap: Level,
}

impl<S: Shadow> Semiring for Levels<'_, S> {
    type Value = (Level, S);

    fn constant(&mut self, value: u64) -> (Level, S) {
        (if value == 0 { DEFINITELY_ZERO } else { 0 }, S::default())
    }

    fn read(&mut self, var: Var) -> (Level, S) {
        let cell = self.state.get(var);
        (cell.level, cell.shadow.clone())
    }

    fn add(&mut self, a: (Level, S), b: (Level, S)) -> Result<(Level, S), Undecided> {
        Ok(if b.0 > a.0 { b } else { a })
    }

    fn multiply(&mut self, a: (Level, S), b: (Level, S)) -> Result<(Level, S), Undecided> {
        Ok(match (a.0.min(b.0), a.0.max(b.0)) {
            (DEFINITELY_ZERO, _) => (DEFINITELY_ZERO, S::default()),
            (_, INFINITE) => (INFINITE, S::default()),
            (masked @ ..0, _) => (masked, S::default()),
            (low, high) => ((low + high).min(self.cap), a.1.times(&b.1)?),
        })
    }
}
