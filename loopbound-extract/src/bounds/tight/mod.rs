//! Tight bounds: a site or a value goes in, and the Closure Algorithm's answer for it comes out.
//!
//! A quantity bounds each variable on its own, and so forgets which branches go together and what
//! a round overwrites. Here the part of the graph that a *subject* depends on becomes a core program
//! with the source's sequence, choices and loops, which `loopbound-core` solves exactly (Ben-Amram
//! and Hamilton, "Tight Polynomial Bounds for Loop Programs in Polynomial Space", 2021).
//!
//! | word | meaning |
//! | --- | --- |
//! | subject | What is asked about: a site's total cost, or a value at a point. |
//! | program from above | Has a run that is at least as large as each real run. |
//! | program from below | Has only runs that some real run matches, up to a constant factor. |
//! | forced | Of a path: the costliest input can make the function take it whenever it likes. |
//!
//! Where the abstraction loses nothing the two programs agree, and their answer is the Θ. Only the
//! one from below can show that no polynomial bounds a subject. The quantity stands if the lower
//! bounds already show it to be tight, if no choice or overwriting could make it loose, if it rests
//! on an unknown, or if the core's budget runs out.
//!
//! In `for _ in 0..n { x += y; y = z }` the quantity for `x` is `x + n * max(y, z)`. The program
//! `loop n { x := x + y; y := z }` gives `x + y + n * z`.

mod above;
mod below;
mod forced;
mod listing;
mod plan;
mod translate;

use loopbound_core::{Engine, Growth, Options, Undecided};

use self::plan::Padding;
use self::translate::{Side, Translation};
use super::graph::*;
use super::lower::LowerBounds;
use super::quantity::{Quantities, Quantity, is_growth};
use crate::report;
use crate::sizes::{Cause, CauseKind, Power, Rate, RateFactor, RateTerm, Sizing, Symbol};

/// The core's units of work for one program: a few milliseconds.
const BUDGET: u64 = 2_000_000;
/// After this many programs of a function have used the budget up, the rest are not tried.
const MAX_FAILURES: u32 = 3;
const MAX_DEGREE: u32 = 1 << 10;

#[derive(Clone, Copy)]
pub(crate) enum Subject<'q> {
    Total(&'q Site),
    Value(Reading<'q>),
}

/// The magnitude of a value, wherever the run passes a point.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'q> {
    pub value: &'q Value,
    pub point: Point,
    /// The innermost loop that is still running there.
    pub within: Option<LoopId>,
    pub is_natural: bool,
}

impl<'q> From<&'q Observation> for Reading<'q> {
    fn from(seen: &'q Observation) -> Self {
        Self {
            value: &seen.value,
            point: seen.point,
            within: seen.within,
            is_natural: seen.is_unsigned,
        }
    }
}

/// What the Closure Algorithm has done for one function.
#[derive(Default)]
pub(crate) struct Usage {
    /// Whether some bound, or the proof that one is reached, is its answer.
    has_answered: bool,
    failures: u32,
}

impl Usage {
    pub(crate) fn engine(&self) -> report::Engine {
        match self {
            Self {
                has_answered: true, ..
            } => report::Engine::Closure,
            Self { failures: 0, .. } => report::Engine::Upper,
            _ => report::Engine::UpperPastBudget,
        }
    }
}

pub(crate) struct TightBounds<'s, 'a> {
    lower: LowerBounds<'s, 'a>,
    usage: &'s mut Usage,
    is_for_reading: bool,
}

enum Answer {
    Polynomial(Quantity),
    SuperPolynomial,
}

impl<'s, 'a> TightBounds<'s, 'a> {
    pub(crate) fn new(lower: LowerBounds<'s, 'a>, usage: &'s mut Usage) -> Self {
        Self {
            lower,
            usage,
            is_for_reading: false,
        }
    }

    fn quantities(&mut self) -> &mut Quantities {
        self.lower.upper.quantities
    }

    fn rate(&mut self, quantity: Quantity) -> Rate {
        let span = self.lower.program.span;
        self.quantities().rate(quantity, span)
    }

    /// `known`, which bounds the subject, or something smaller that does.
    pub(crate) fn refine(&mut self, subject: Subject<'_>, known: Quantity) -> Quantity {
        let weight = self.quantities().weight(known);
        let may_explode = weight.is_explosive() || weight.is_unknown && self.has_growth(known);
        // A conditional bound is not worth the time, and the sums over elements are not in the program.
        let may_shrink = weight.has_products()
            && !weight.is_unknown
            && self.lower.program.sizing == Sizing::Largest;
        if !may_explode && !may_shrink {
            return known;
        }
        if weight.is_explosive()
            && let Some(checked) = self.callees_explosion(subject, known)
        {
            return checked;
        }
        match self.solve(subject, Side::Above, may_explode) {
            Some(Answer::Polynomial(found)) if self.is_better(found, known) => {
                self.usage.has_answered = true;
                found
            }
            Some(Answer::Polynomial(_)) | None if !may_explode => known,
            _ => self.explosion(subject).unwrap_or(known),
        }
    }

    fn has_growth(&mut self, quantity: Quantity) -> bool {
        if !self.quantities().has_growth {
            return false;
        }
        let rate = self.rate(quantity);
        rate.symbols()
            .any(|it| is_growth(&self.quantities().symbols[it]))
    }

    fn is_better(&mut self, found: Quantity, known: Quantity) -> bool {
        let (old, new) = (self.rate(known), self.rate(found));
        let symbols = &self.quantities().symbols;
        let grows = |it| is_growth(&symbols[it]);
        // Such a symbol may stand for a number that the core would count as a constant.
        let is_wide = |it| {
            matches!(
                symbols[it],
                Symbol::Outside(_)
                    | Symbol::Unknown(Cause {
                        kind: CauseKind::Value,
                        ..
                    })
            )
        };
        let is_lost = |it| is_wide(it) && new.symbols().all(|own| own != it);
        let is_tamed = old.symbols().any(grows) && !new.symbols().any(grows);
        !old.symbols().any(is_lost) && (is_tamed || dominates(&old, &new) && !dominates(&new, &old))
    }

    /// If `known` has a callee's claim that no polynomial bounds it: `known` where the call is
    /// reached with an argument that grows, and else an unknown.
    fn callees_explosion(&mut self, subject: Subject<'_>, known: Quantity) -> Option<Quantity> {
        self.quantities().has_explosion.then_some(())?;
        let rate = self.rate(known);
        let symbols = &self.quantities().symbols;
        let claim = |it| match symbols[it] {
            Symbol::Explosion(cause) => Some(cause),
            _ => None,
        };
        let cause = rate.symbols().find_map(claim)?;
        let is_driven = |term: &RateTerm| {
            let grows = |it: &RateFactor| it.power > Power::ZERO && claim(it.symbol).is_none();
            term.iter().any(|it| claim(it.symbol).is_some()) && term.iter().any(grows)
        };
        let is_reached = match subject {
            _ if !rate.terms().iter().any(is_driven) => false,
            Subject::Total(site) => self.lower.blocking_test(site.point, site.within).is_none(),
            Subject::Value(reading) => self
                .lower
                .blocking_test(reading.point, reading.within)
                .is_none(),
        };
        let what = "a call that is not shown to be made with large arguments";
        let unknown = Symbol::Unknown(Cause::about(cause.span, CauseKind::Growth, what));
        Some(if is_reached {
            known
        } else {
            self.quantities().symbol(unknown)
        })
    }

    /// The claim that no polynomial bounds the subject, if the program from below shows that.
    fn explosion(&mut self, subject: Subject<'_>) -> Option<Quantity> {
        [Padding::Before, Padding::After]
            .into_iter()
            .find_map(|padding| self.explosion_with(subject, padding))
    }

    fn explosion_with(&mut self, subject: Subject<'_>, padding: Padding) -> Option<Quantity> {
        let mut translation = Translation::new(&mut self.lower, Side::Below(padding));
        let result = translation.subject(subject)?;
        if padding == Padding::After && !translation.depends_on_padding {
            return None;
        }
        translation.pick_counts();
        let span = translation.doubling_place();
        let (program, var, givens) = translation.finish(result)?;
        let outcome = program.analyse(&[var], options()).pop()?;
        // The program from below has its own guard against fractions that feed back.
        let is_reached = outcome.tight || outcome.undecided == Some(Undecided::ConstantStep);
        (is_reached && outcome.growth == Growth::SuperPolynomial).then(|| {
            self.usage.has_answered = true;
            let what = "a size is multiplied again and again here";
            let cause = Cause::about(span, CauseKind::Explosion, what);
            let quantities = self.quantities();
            // The factor tells a caller whether its arguments drive the growth.
            let inputs = givens
                .iter()
                .fold(Quantity::ONE, |sum, it| quantities.sum(sum, it.0));
            let claim = quantities.symbol(Symbol::Explosion(cause));
            quantities.product(claim, inputs)
        })
    }

    /// `least`, which the subject reaches, with what else it does if that falls short of `most`.
    pub(crate) fn reached(&mut self, subject: Subject<'_>, mut least: Rate, most: &Rate) -> Rate {
        for padding in [Padding::Before, Padding::After] {
            if dominates(&least, most) {
                break;
            }
            let is_needed = padding == Padding::Before;
            let Some(Answer::Polynomial(found)) =
                self.solve(subject, Side::Below(padding), is_needed)
            else {
                break;
            };
            let found = self.rate(found);
            self.usage.has_answered |= !dominates(&least, &found);
            least.add(&found);
        }
        least
    }

    /// Unless it `is_needed`, a program is solved only if it may say more than a quantity, or than the
    /// one with the other padding.
    fn solve(&mut self, subject: Subject<'_>, side: Side, is_needed: bool) -> Option<Answer> {
        if self.usage.failures >= MAX_FAILURES {
            return None;
        }
        let mut translation = Translation::new(&mut self.lower, side);
        translation.is_for_reading = self.is_for_reading;
        let result = translation.subject(subject)?;
        let may_gain = match side {
            Side::Above => translation.is_relational,
            Side::Below(_) => translation.depends_on_padding,
        };
        if !is_needed && !may_gain {
            return None;
        }
        let (program, var, givens) = translation.finish(result)?;
        let outcome = program.analyse(&[var], options()).pop()?;
        self.usage.failures += u32::from(outcome.undecided == Some(Undecided::Budget));
        let monomials = match outcome.growth {
            _ if side != Side::Above && !outcome.tight => return None,
            Growth::Polynomial(monomials) => monomials,
            Growth::SuperPolynomial => return Some(Answer::SuperPolynomial),
            _ => return None,
        };
        let quantities = self.quantities();
        let mut sum = Quantity::ZERO;
        for monomial in monomials {
            (monomial.degree() <= MAX_DEGREE).then_some(())?;
            let mut product = Quantity::ONE;
            for &(var, power) in monomial.factors() {
                let given = givens.iter().find(|given| given.1 == var)?.0;
                let factor = quantities.power(given, power);
                product = quantities.product(product, factor);
            }
            sum = quantities.sum(sum, product);
        }
        Some(Answer::Polynomial(sum))
    }
}

fn options() -> Options {
    Options::from(Engine::Closure).with_budget(BUDGET)
}

/// Whether each term of `small` is at most one of `large`, where all sizes are at least 1.
fn dominates(large: &Rate, small: &Rate) -> bool {
    let is_within = |small: &RateTerm, large: &RateTerm| {
        small.iter().all(|own| {
            let mut others = large.iter().filter(|other| other.symbol == own.symbol);
            others.any(|other| (own.power, own.logs) <= (other.power, other.logs))
        })
    };
    let mut terms = small.terms().iter().filter(|term| !term.is_empty());
    terms.all(|term| large.terms().iter().any(|other| is_within(term, other)))
}
