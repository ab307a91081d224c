//! Quantities: upper bounds as expressions that share their parts.
//!
//! [`super::upper`] builds them, and [`Quantities::rates`] has `loopbound-core` work out how they
//! grow. A quantity stands for a natural number, and [`Form`] gives the meaning of each kind. Sums
//! are exact, since `x + x` in a loop doubles and `x + 1` does not; only constants are blurred.
//!
//! | word | meaning |
//! | --- | --- |
//! | placeholder | The [`Form::Variable`] that stands for a quantity while that is being defined. |
//! | open | Depending on a placeholder. No open quantity is ever a result. |
//! | weight | An estimate that picks one of two sound bounds. No bound rests on it. |
//!
//! For `x` in `for _ in 0..n { x += m }`, the next value is `placeholder + m`. The placeholder adds
//! in once, so [`Quantities::carried`] closes the loop as `x + repeat(n, m)`. With `x += x` it
//! stays a [`Form::Carried`], and the core finds no polynomial bound.

mod emit;
mod sums;
mod weight;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use self::weight::{EXPLOSIVE, Weight};
use crate::sizes::{Cause, CauseKind, Power, Step, Symbol, SymbolId, Symbols};
use crate::tree::Span;

/// A natural number, up to a constant factor where [`Form::One`] is involved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Quantity(u32);

impl Quantity {
    pub(crate) const ZERO: Quantity = Quantity(0);
    pub(crate) const ONE: Quantity = Quantity(1);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn is_constant(self) -> bool {
        self <= Self::ONE
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Zero,
    /// Any positive constant.
    One,
    /// The magnitude of an input, or of something else that bounds are written in.
    Symbol(SymbolId),
    /// The sum. That of a quantity and itself stands for any constant multiple.
    Sum(Quantity, Quantity),
    Max(Quantity, Quantity),
    Product(Quantity, Quantity),
    /// `loop rounds { q := q + each }`
    Repeat {
        rounds: Quantity,
        each: Quantity,
    },
    /// A constant times the logarithm, and at least 1. The operand is not open.
    Log(Quantity),
    /// The operand, which is not open, to a power below 1.
    Root(Quantity, Power),
    /// A constant to this power, and where the source computes it.
    Exponential(Quantity, Span),
    /// The variable of a [`Form::Carried`] whose definition is being worked out.
    Variable(u32),
    /// The largest value of `variable` in `variable := init; loop rounds { variable := next }`.
    Carried {
        variable: Quantity,
        init: Quantity,
        rounds: Quantity,
        next: Quantity,
        span: Span,
    },
}

impl Form {
    pub(crate) fn operands(self) -> SmallVec<[Quantity; 4]> {
        match self {
            Form::Zero | Form::One | Form::Symbol(_) | Form::Variable(_) => smallvec![],
            Form::Log(a) | Form::Root(a, _) | Form::Exponential(a, _) => smallvec![a],
            Form::Sum(a, b) | Form::Max(a, b) | Form::Product(a, b) => smallvec![a, b],
            Form::Repeat { rounds, each } => smallvec![rounds, each],
            Form::Carried {
                variable,
                init,
                rounds,
                next,
                ..
            } => smallvec![variable, init, rounds, next],
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub form: Form,
    pub weight: Weight,
    /// The unfinished definitions that it depends on: one bit for each level of their nesting.
    pub open: u64,
}

#[derive(Debug)]
pub(crate) struct Quantities {
    nodes: Vec<Node>,
    ids: FxHashMap<Form, Quantity>,
    marks: FxHashMap<Quantity, sums::Mark>,
    pub symbols: Symbols,
    /// Whether some quantity is an unknown that [`is_growth`].
    pub has_growth: bool,
    /// Whether some quantity is the claim that no polynomial is a bound.
    pub has_explosion: bool,
}

impl Quantities {
    pub(crate) fn new() -> Self {
        let constant = |form| Node {
            form,
            weight: Weight::default(),
            open: 0,
        };
        Self {
            nodes: vec![constant(Form::Zero), constant(Form::One)],
            ids: FxHashMap::default(),
            marks: FxHashMap::default(),
            symbols: Symbols::default(),
            has_growth: false,
            has_explosion: false,
        }
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = Quantity> {
        (0..self.nodes.len() as u32).map(Quantity)
    }

    pub(crate) fn node(&self, quantity: Quantity) -> Node {
        self.nodes[quantity.0 as usize]
    }

    pub(crate) fn form(&self, quantity: Quantity) -> Form {
        self.node(quantity).form
    }

    pub(crate) fn weight(&self, quantity: Quantity) -> Weight {
        self.node(quantity).weight
    }

    pub(crate) fn is_unknown(&self, quantity: Quantity) -> bool {
        self.weight(quantity).is_unknown
    }

    fn make(&mut self, form: Form, weight: Weight, open: u64) -> Quantity {
        *self.ids.entry(form).or_insert_with(|| {
            self.nodes.push(Node { form, weight, open });
            Quantity(self.nodes.len() as u32 - 1)
        })
    }

    fn combine(
        &mut self,
        form: Form,
        a: Quantity,
        b: Quantity,
        weigh: fn(Weight, Weight) -> Weight,
    ) -> Quantity {
        let (a, b) = (self.node(a), self.node(b));
        self.make(form, weigh(a.weight, b.weight), a.open | b.open)
    }

    pub(crate) fn symbol(&mut self, symbol: Symbol) -> Quantity {
        let weight = match &symbol {
            Symbol::Unknown(_) => Weight {
                is_unknown: true,
                ..Weight::of(100)
            },
            // A number that is read from the input says less than the input's length.
            Symbol::Outside(_) => Weight::of(110),
            Symbol::Recursed(..) => Weight::of(300),
            Symbol::Explosion(_) => Weight::of(EXPLOSIVE),
            Symbol::Input(input) if matches!(input.path.last(), Some(Step::Total | Step::Sum)) => {
                Weight::of(200)
            }
            // Of two sizes that bound the same thing, a length says more than the value of some element.
            Symbol::Input(input)
                if input.path.last() == Some(&Step::Value)
                    && input.path.iter().any(|step| step.is_summary()) =>
            {
                Weight::of(110)
            }
            _ => Weight::of(100),
        };
        self.has_growth |= is_growth(&symbol);
        self.has_explosion |= matches!(symbol, Symbol::Explosion(_));
        let id = self.symbols.intern(symbol);
        self.make(Form::Symbol(id), weight, 0)
    }

    /// A placeholder for the definition that is open at `level`.
    pub(crate) fn variable(&mut self, level: usize, is_unknown: bool) -> Quantity {
        let weight = Weight {
            is_unknown,
            feedback: 1,
            degree: 0,
        };
        self.make(Form::Variable(self.nodes.len() as u32), weight, 1 << level)
    }

    pub(crate) fn sum(&mut self, a: Quantity, b: Quantity) -> Quantity {
        if a.is_constant() && b.is_constant() || a.min(b) == Quantity::ZERO {
            return a.max(b);
        }
        self.combine(Form::Sum(a, b), a, b, Weight::plus)
    }

    pub(crate) fn max(&mut self, a: Quantity, b: Quantity) -> Quantity {
        if a == b || a.min(b) == Quantity::ZERO {
            return a.max(b);
        }
        self.combine(Form::Max(a, b), a, b, Weight::max_each)
    }

    /// Some constant times `quantity`.
    pub(crate) fn multiple(&mut self, quantity: Quantity) -> Quantity {
        self.sum(quantity, quantity)
    }

    pub(crate) fn product(&mut self, a: Quantity, b: Quantity) -> Quantity {
        self.multiply(Form::Product(a, b), a, b)
    }

    pub(crate) fn repeat(&mut self, rounds: Quantity, each: Quantity) -> Quantity {
        self.multiply(Form::Repeat { rounds, each }, rounds, each)
    }

    pub(crate) fn product_of(&mut self, factors: impl IntoIterator<Item = Quantity>) -> Quantity {
        let product = factors.into_iter().reduce(|a, b| self.product(a, b));
        product.unwrap_or(Quantity::ONE)
    }

    pub(crate) fn power(&mut self, base: Quantity, exponent: u32) -> Quantity {
        if exponent <= 1 {
            return base;
        }
        let half = self.power(base, exponent / 2);
        let square = self.product(half, half);
        if exponent % 2 == 1 {
            self.product(square, base)
        } else {
            square
        }
    }

    fn multiply(&mut self, form: Form, a: Quantity, b: Quantity) -> Quantity {
        match a.min(b) {
            Quantity::ZERO => Quantity::ZERO,
            Quantity::ONE => self.multiple(a.max(b)),
            _ => self.combine(form, a, b, Weight::times),
        }
    }

    pub(crate) fn log(&mut self, of: Quantity) -> Quantity {
        let Node { weight, open, .. } = self.node(of);
        match of {
            _ if of.is_constant() => Quantity::ONE,
            // The core has no logarithms, so they cannot feed back.
            _ if open != 0 || weight.degree >= EXPLOSIVE => self.sum(of, Quantity::ONE),
            _ => self.make(
                Form::Log(of),
                Weight {
                    degree: 1,
                    ..weight
                },
                0,
            ),
        }
    }

    pub(crate) fn root(&mut self, of: Quantity, power: Power) -> Quantity {
        let Node { weight, open, .. } = self.node(of);
        if of.is_constant() || open != 0 || weight.degree >= EXPLOSIVE {
            return of;
        }
        let degree = (f64::from(weight.degree) * power.as_f64()).ceil() as u16;
        self.make(Form::Root(of, power), Weight { degree, ..weight }, 0)
    }

    pub(crate) fn exponential(&mut self, exponent: Quantity, span: Span) -> Quantity {
        let Node { weight, open, .. } = self.node(exponent);
        match exponent {
            _ if exponent.is_constant() => Quantity::ONE,
            _ if weight.is_unknown || weight.degree < 10 && open == 0 => self.symbol(
                Symbol::Unknown(Cause::about(span, CauseKind::Value, "a power or shift")),
            ),
            _ => self.make(
                Form::Exponential(exponent, span),
                Weight {
                    degree: EXPLOSIVE,
                    ..weight
                },
                open,
            ),
        }
    }

    /// The largest value of a variable that starts at `init` and becomes `next` in each round.
    pub(crate) fn carried(
        &mut self,
        variable: Quantity,
        init: Quantity,
        rounds: Quantity,
        next: Quantity,
        span: Span,
    ) -> Quantity {
        let level = self.node(variable).open;
        if let Some(Split { added, set }) = self.split(next, variable) {
            let start = self.max(init, set);
            let growth = self.repeat(rounds, added.unwrap_or(Quantity::ZERO));
            return self.sum(start, growth);
        }
        // How often it is multiplied would decide the degree, and constants are blurred.
        if rounds == Quantity::ONE && self.multiplies(next, level) {
            let what = "a size that is multiplied in a constant number of rounds";
            return self.symbol(Symbol::Unknown(Cause::about(span, CauseKind::Growth, what)));
        }
        let [first, count, then] = [init, rounds, next].map(|quantity| self.node(quantity));
        let open = first.open | count.open | then.open & !level;
        let mut weight = first.weight.max_each(count.weight).max_each(then.weight);
        weight.feedback = if open == 0 { 0 } else { weight.feedback.max(2) };
        weight.degree = if rounds.is_constant() {
            weight.degree.max(1)
        } else {
            EXPLOSIVE
        };
        self.make(
            Form::Carried {
                variable,
                init,
                rounds,
                next,
                span,
            },
            weight,
            open,
        )
    }

    /// Whether the placeholder of this level is a factor or an exponent somewhere in `quantity`.
    fn multiplies(&self, quantity: Quantity, level: u64) -> bool {
        let (mut pending, mut seen) = (vec![quantity], FxHashSet::default());
        while let Some(part) = pending.pop() {
            match self.form(part) {
                _ if self.node(part).open & level == 0 || !seen.insert(part) => {}
                Form::Product(..) | Form::Repeat { .. } | Form::Exponential(..) => return true,
                Form::Carried { rounds, .. } if !rounds.is_constant() => return true,
                form => pending.extend(form.operands()),
            }
        }
        false
    }

    /// Writes `quantity` as `max(variable + added, set)`, if the variable only ever adds in once.
    fn split(&mut self, quantity: Quantity, variable: Quantity) -> Option<Split> {
        self.split_within(quantity, variable, &mut 400)
    }

    fn split_within(
        &mut self,
        quantity: Quantity,
        variable: Quantity,
        fuel: &mut u32,
    ) -> Option<Split> {
        let level = self.node(variable).open;
        let depends = |this: &Self, quantity| this.node(quantity).open & level != 0;
        *fuel = fuel.checked_sub(1)?;
        match self.form(quantity) {
            _ if !depends(self, quantity) => Some(Split {
                added: None,
                set: quantity,
            }),
            Form::Variable(_) => Some(Split {
                added: Some(Quantity::ZERO),
                set: Quantity::ZERO,
            }),
            Form::Max(a, b) => {
                let (a, b) = (
                    self.split_within(a, variable, fuel)?,
                    self.split_within(b, variable, fuel)?,
                );
                let added = [a.added, b.added]
                    .into_iter()
                    .flatten()
                    .reduce(|a, b| self.max(a, b));
                Some(Split {
                    added,
                    set: self.max(a.set, b.set),
                })
            }
            Form::Sum(a, b) if depends(self, a) != depends(self, b) => {
                let (own, other) = if depends(self, a) { (a, b) } else { (b, a) };
                let Split { added, set } = self.split_within(own, variable, fuel)?;
                let set = if set == Quantity::ZERO {
                    set
                } else {
                    self.sum(set, other)
                };
                Some(Split {
                    added: added.map(|added| self.sum(added, other)),
                    set,
                })
            }
            _ => None,
        }
    }

    /// The one that looks smaller; `first` if they look alike.
    pub(crate) fn lighter(&self, first: Quantity, second: Quantity) -> Quantity {
        let rank = |quantity: Quantity| (self.weight(quantity), quantity != Quantity::ZERO);
        if rank(second) < rank(first) {
            second
        } else {
            first
        }
    }
}

/// Whether it stands for a size of this function that feeds back, or that took too long to follow.
pub(crate) fn is_growth(symbol: &Symbol) -> bool {
    matches!(symbol, Symbol::Unknown(cause) if !cause.is_in_callee && matches!(cause.kind, CauseKind::Growth | CauseKind::Limit))
}

struct Split {
    added: Option<Quantity>,
    set: Quantity,
}
