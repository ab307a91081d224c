//! The program from below.
//!
//! Each variable is at most a constant times its atom in some real run, on large positive inputs.
//! Whatever cannot be matched becomes 0, which is sound because the core's operations are monotone
//! and the atom is not negative. Three things in the core language have no match in Rust:
//!
//! - **A choice goes either way.** Only the forced cases of a join are kept.
//! - **A loop may stop early.** If the input cannot make the real one do so, the rounds that are
//!   over are its *padding*. They leave alone what never falls. If they are run first, all other
//!   heads start at 0; if they are run last, those heads end at 0.
//! - **Coefficients are whole.** A half of `x` is written as `x`, which must not decide whether `x`
//!   doubles. In a loop with such a fraction, a head that does not keep its old value is reset.

use super::plan::{Body, Formula, Item, Padding};
use super::translate::{Side, Translation};
use crate::bounds::graph::*;
use crate::bounds::rank::Descent;
use crate::sizes::{Binary, Symbol, Unary};
use crate::tree::Span;

/// How many definitions deep a value is searched.
const MAX_DEPTH: u32 = 8;

impl Translation<'_, '_, '_> {
    pub(super) fn total_from_below(&mut self, site: &Site) -> Option<(Formula, Vec<Formula>)> {
        let graph = self.graph;
        if matches!(&site.kind, SiteKind::Tick(tick) if !tick.reached) {
            return None;
        }
        let outermost = graph.nest(site.within).last();
        let start = outermost.map_or(site.point, |id| graph[id].entry);
        let entered = self.forced(start, Point(0), outermost)?;
        let counter = self.counter_of(site)??;
        let whole = match outermost {
            Some(_) => Value::of(self.outermost_head(site, counter.var)?),
            None => counter.value.clone(),
        };
        Some((
            self.value_of(Some(counter.var), &whole, start)?,
            self.counts(&entered),
        ))
    }

    /// The counts of loops that a path needs one more pass of.
    pub(super) fn counts(&mut self, entered: &[LoopId]) -> Vec<Formula> {
        let count = |&id: &LoopId| {
            let measure = self.lower.upper.positive_measure(id);
            let is_long =
                measure.is_some_and(|it| self.is_large(&self.graph.at_init(&it, id), MAX_DEPTH));
            self.may_overrun |= !is_long;
            self.count_from_below(id)
        };
        entered.iter().map(count).collect()
    }

    pub(super) fn count_from_below(&mut self, id: LoopId) -> Formula {
        if let Some(known) = self.counts.get(&id) {
            return known.clone();
        }
        let graph = self.graph;
        let mut count = || {
            let measure = self.lower.upper.positive_measure(id)?;
            let (start, fall) = (
                graph.at_init(&measure, id),
                graph.low(&graph.change(&measure, id))?,
            );
            let is_steady = self.lower.upper.descent_of(id) == Some(Descent::Steady);
            (is_steady && (fall == -1 || self.is_large(&start, MAX_DEPTH))).then_some(())?;
            self.runs_out(id).then_some(())?;
            let start = self.lowered(&start, graph[id].entry)?;
            self.value(&start, graph[id].entry)
        };
        let count = count().unwrap_or_else(|| Formula::constant(0));
        self.counts.insert(id, count.clone());
        count
    }

    /// Lets each outermost loop stop early whose count is an input that nothing else reads. That
    /// makes no use of a large input, and so only serves to show that no polynomial is a bound.
    pub(super) fn pick_counts(&mut self) {
        let graph = self.graph;
        for id in self
            .counts
            .keys()
            .copied()
            .filter(|&id| graph[id].parent.is_none())
        {
            let start = self
                .lower
                .upper
                .positive_measure(id)
                .map(|it| graph.at_init(&it, id));
            let is_free = |start: Value| matches!(*start.terms(), [(input, 1)] if graph.inputs.contains(&input) && self.uses.get(&input) == Some(&1));
            if let Some(Body::Loop(repetition)) = self
                .plan
                .items
                .get_mut(&Item::of_loop(graph, id))
                .map(|it| &mut it.body)
            {
                repetition.is_picked = start.is_some_and(is_free);
            }
        }
    }

    /// A head of a long loop that never falls, and that `next` has all of.
    pub(super) fn floor(&mut self, next: &Value, id: LoopId) -> Option<Formula> {
        let (graph, back) = (self.graph, self.graph[id].back?);
        let start = graph.at_init(&self.lower.upper.positive_measure(id)?, id);
        (self.plan.padding == Padding::After
            && self.is_large(&start, MAX_DEPTH)
            && self.runs_out(id))
        .then_some(())?;
        let is_floor = |&head: &AtomId| {
            let own = graph.at_next(&Value::of(head), id);
            self.function.is_measurable(head)
                && self.carries(next, head, back)
                && self.carries(&own, head, back)
        };
        let head = graph[id].heads().find(is_floor)?;
        self.value(&Value::of(head), back)
    }

    /// If `value` is what is left of a running loop's measure, its first value: the first half of
    /// the rounds have half of that, and the rest are padding.
    fn halfway(&mut self, value: &Value, point: Point) -> Option<Value> {
        let graph = self.graph;
        let id = graph.owner(value.terms().last()?.0)?;
        let measure = self
            .lower
            .upper
            .positive_measure(id)
            .filter(|it| it.terms() == value.terms())?;
        let start = graph.at_init(value, id);
        let is_steady = graph.low(&graph.change(&measure, id)).is_some()
            && start.variables().all(|it| graph.inputs.contains(&it))
            && self.is_large(&start, MAX_DEPTH)
            && graph.has_passed(point, &measure.plus(-1));
        self.depends_on_padding |= is_steady;
        (is_steady && self.plan.padding == Padding::After && self.runs_out(id)).then_some(start)
    }

    /// A sum of positive terms that `value` is at least a fraction of. `None` if it may be negative.
    pub(super) fn lowered(&mut self, value: &Value, point: Point) -> Option<Value> {
        let graph = self.graph;
        let value = self.unrolled(value, point);
        let mut value = self.halfway(&value, point).unwrap_or(value);
        for (atom, coefficient) in value.terms().to_vec().into_iter().filter(|it| it.1 < 0) {
            let Some(most) = graph.extreme(atom, 1) else {
                return graph.is_natural(&value).then(Value::zero);
            };
            value = value.without(atom).plus(most.saturating_mul(coefficient));
        }
        if value.constant >= 0 {
            return Some(value);
        }
        match value
            .variables()
            .any(|atom| graph.inputs.contains(&atom) && graph[atom].high == i64::MAX)
        {
            true => Some(value.plus(-value.constant)),
            false => graph.is_natural(&value).then(Value::zero),
        }
    }

    /// `value` as the next of a variable whose type keeps it from being negative.
    pub(super) fn floored(&mut self, atom: AtomId, value: Value, point: Point) -> Value {
        let is_lost = self.side != Side::Above
            && self.graph[atom].low >= 0
            && self.lowered(&value, point).is_none();
        if is_lost { Value::zero() } else { value }
    }

    /// `value` with closed forms for the heads that gain a constant in each round of a finished loop.
    fn unrolled(&mut self, value: &Value, point: Point) -> Value {
        let graph = self.graph;
        let mut value = value.clone();
        for _ in 0..MAX_DEPTH {
            let closed_form = |&(head, coefficient): &(AtomId, i64)| {
                let id = graph
                    .owner(head)
                    .filter(|_| coefficient > 0 && !self.is_counter(head))?;
                let step = graph
                    .change(&Value::of(head), id)
                    .as_constant()
                    .filter(|&it| it > 0)?;
                let measure = self.lower.upper.positive_measure(id)?;
                let is_spent = graph.change(&measure, id) == Value::constant(-1)
                    && graph.has_passed(point, &-&measure);
                let last = graph.at_init(&Value::of(head).plus_times(step, &measure), id);
                is_spent.then(|| value.without(head).plus_times(coefficient, &last))
            };
            match value.terms().iter().rev().find_map(closed_form) {
                Some(simpler) => value = simpler,
                None => break,
            }
        }
        value
    }

    /// Whether the value is large whenever the inputs are.
    fn is_large(&self, value: &Value, depth: u32) -> bool {
        let graph = self.graph;
        let is_large = |atom: AtomId| match &graph[atom].def {
            Def::Symbol(Symbol::Input(_)) => graph[atom].high == i64::MAX,
            Def::Head { owner, init, .. } => {
                graph.is_natural(&graph.change(&Value::of(atom), *owner))
                    && self.is_large(init, depth - 1)
            }
            _ => false,
        };
        let is_positive =
            |&(atom, c): &(AtomId, i64)| c > 0 && (graph[atom].low >= 0 || is_large(atom));
        depth > 0 && value.terms().iter().all(is_positive) && value.variables().any(is_large)
    }

    pub(super) fn may_fall(&mut self, head: AtomId, id: LoopId) -> bool {
        let next = self.graph.at_next(&Value::of(head), id);
        !self.graph[id]
            .back
            .is_none_or(|back| self.carries(&next, head, back))
            && !self
                .lower
                .upper
                .prover
                .never_rises(&Value::term(head, -1), id)
    }

    /// Whether `value` has all of `head` in it, on every path.
    pub(super) fn carries(&mut self, value: &Value, head: AtomId, point: Point) -> bool {
        let value = self.unrolled(value, point);
        self.graph.carries(&value, head, Carrying::Surely)
    }

    pub(super) fn operation_from_below(&mut self, atom: AtomId) -> Option<Formula> {
        let Atom {
            ref def,
            point,
            low,
            ..
        } = self.graph[atom];
        let mut operand = |value: &Value| match self.lowered(value, point) {
            Some(value) => self.value(&value, point).map(Some),
            None => Some(None),
        };
        let found = match def {
            Def::Binary(Binary::Product, a, b) => {
                let product = operand(a)?.zip(operand(b)?).map(|(a, b)| a.times(b));
                product.map(|product| self.assigned((atom, 1), product))
            }
            Def::Binary(Binary::Max, a, b) => match [operand(a)?, operand(b)?] {
                [Some(a), Some(b)] => Some(self.chosen((atom, 1), [a, b])),
                [a, b] => a.or(b),
            },
            Def::Binary(Binary::Between, least, _) => operand(least)?,
            // Rounded down, a small number would stay where it is.
            Def::Binary(Binary::Quotient, a, b) if let Some(divisor @ 1..) = b.as_constant() => {
                let rounded_up = a.plus(1 - divisor);
                let whole = if self.is_large(a, MAX_DEPTH) {
                    a
                } else {
                    &rounded_up
                };
                match self
                    .lowered(whole, point)
                    .filter(|it| it.constant == 0 || whole == a)
                {
                    Some(whole) => {
                        let whole = self.value(&whole, point)?;
                        Some(self.assigned((atom, 1), whole))
                    }
                    None => None,
                }
            }
            Def::Unary(Unary::Exponential(_), exponent) => {
                operand(exponent)?.map(|exponent| self.power_of_two(atom, exponent))
            }
            Def::Symbol(_) | Def::Unary(Unary::Element, _) => {
                let symbol = self
                    .lower
                    .reached_symbol(atom)
                    .filter(|_| self.graph[atom].high == i64::MAX);
                let quantities = &mut *self.lower.upper.quantities;
                let quantity = symbol.map(|it| quantities.symbol(quantities.symbols[it].clone()));
                quantity.map(|quantity| self.given(quantity))
            }
            _ => None,
        };
        found.or_else(|| (low >= 0).then(|| Formula::constant(0)))
    }

    /// Where to point, if the program grows faster than any polynomial: the power, or else the
    /// first loop with a size that is not just added to.
    pub(super) fn doubling_place(&self) -> Span {
        let graph = self.graph;
        let mut atoms: Vec<AtomId> = self.formulas.keys().map(|key| key.0).collect();
        atoms.sort_unstable();
        let power = atoms.iter().find_map(|&atom| match graph[atom].def {
            Def::Unary(Unary::Exponential(base), _) => Some(base.span),
            _ => None,
        });
        let feeds_back = |&head: &AtomId| {
            let id = graph.owner(head).filter(|_| !self.is_counter(head))?;
            let is_written = matches!(
                self.plan.items.get(&Item::of_loop(graph, id))?.body,
                Body::Loop(_)
            );
            let change = graph.change(&Value::of(head), id);
            (is_written && !graph.stays_same(&change, id)).then(|| self.function.loop_span(id))
        };
        power
            .or_else(|| atoms.iter().find_map(feeds_back))
            .unwrap_or(self.function.program.span)
    }
}
