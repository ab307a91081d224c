//! Bounds a linear value by a quantity.
//!
//! Atoms are replaced latest first, so that what is added and later taken away cancels. Each
//! step can only raise the value: it puts in a limit of an atom, takes the worst of all cases, adds
//! a fact that is not negative, or bounds the terms one by one and counts the negative ones as 0.

use super::{Key, UpperBounds};
use crate::bounds::graph::*;
use crate::bounds::prove::PathCondition;
use crate::bounds::quantity::Quantity;
use crate::sizes::{Binary, Cause, CauseKind, Power, Sizing, Symbol, Unary};

/// How hard to look for a bound.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// How many more atoms may be replaced by their definitions.
    pub depth: u32,
    /// How many more facts may be used.
    pub facts: u32,
    /// Whether checks that panic may serve although something else would.
    pub uses_checks: bool,
}

impl Effort {
    pub(crate) const FULL: Effort = Effort {
        depth: 14,
        facts: 2,
        uses_checks: false,
    };

    fn deeper(self) -> Effort {
        Effort {
            depth: self.depth.saturating_sub(1),
            ..self
        }
    }
}

impl UpperBounds<'_, '_> {
    /// A bound on `value` wherever the run passes `point`. It is 0 for a negative value.
    pub(crate) fn bound(&mut self, value: &Value, point: Point) -> Quantity {
        if let Some(constant) = self.plain_bound(value) {
            return constant;
        }
        // No fact can be about a symbol that is newer than all of them, as most costs of calls are.
        let is_new = |atom: &Atom| matches!(atom.def, Def::Symbol(_)) && atom.point == point;
        if value
            .as_variable()
            .is_some_and(|it| is_new(&self.graph[it]))
        {
            return self.bound_in(value, &mut PathCondition::default());
        }
        self.with_condition(point, |upper, path| upper.bound_in(value, path))
    }

    /// A bound on the absolute value.
    pub(crate) fn magnitude(&mut self, value: &Value, point: Point, is_natural: bool) -> Quantity {
        let above = self.bound(value, point);
        if is_natural {
            return above;
        }
        let below = self.bound(&-value, point);
        self.quantities.max(above, below)
    }

    pub(crate) fn bound_in(&mut self, value: &Value, path: &mut PathCondition) -> Quantity {
        self.bound_with(value, path, Effort::FULL)
    }

    pub(crate) fn bound_with(
        &mut self,
        value: &Value,
        path: &mut PathCondition,
        effort: Effort,
    ) -> Quantity {
        let amount = self.bound_linear(value, path, effort);
        let is_limited = |&(atom, _): &(AtomId, i64)| {
            path.facts
                .iter()
                .any(|fact| fact.value.coefficient(atom) < 0)
        };
        let may_be_small = !amount.is_constant()
            && (value.terms().iter().any(|term| term.1 < 0)
                || value.terms().iter().all(is_limited));
        // An element of a list of narrow numbers has no range to be known as a piece by.
        let is_widened = |&(atom, coefficient): &(AtomId, i64)| {
            coefficient >> NARROW_BITS > 0
                && matches!(self.graph[atom].def, Def::Unary(Unary::Element, _))
        };
        if amount == Quantity::ONE && value.terms().iter().any(is_widened) {
            (self.quantities).symbol(Pieces::Other.symbol(self.program.span))
        } else if may_be_small
            && !self.prover.fuel.is_mostly_wasted()
            && self.prover.proves_bounded_quickly(value, path)
        {
            Quantity::ONE
        } else {
            amount
        }
    }

    fn plain_bound(&self, value: &Value) -> Option<Quantity> {
        self.graph.high(value).map(|high| {
            if high > 0 {
                Quantity::ONE
            } else {
                Quantity::ZERO
            }
        })
    }

    pub(crate) fn bound_linear(
        &mut self,
        value: &Value,
        path: &mut PathCondition,
        effort: Effort,
    ) -> Quantity {
        let value = &path.resolve(self.graph, value);
        let (None, Some(&(atom, _))) = (self.plain_bound(value), value.terms().last()) else {
            return self.plain_bound(value).unwrap_or(Quantity::ONE);
        };
        if effort.depth == 0 || !self.prover.fuel.burn() || !value.is_tame() {
            return self.term_by_term(value);
        }
        let effort = effort.deeper();
        if let ([(_, 1)], Def::Symbol(Symbol::Input(_) | Symbol::Callback(_)), false) =
            (value.terms(), &self.graph[atom].def, value.constant > 0)
            && let found = self.term(atom, 1)
            && !self.quantities.weight(found).is_heavy()
        {
            return found;
        }
        let may_cancel = value.terms().len() > 1 && value.terms().iter().any(|term| term.1 < 0);
        let is_small = self.graph[atom].low != i64::MIN && self.graph[atom].high != i64::MAX;
        let rewritten_first =
            (may_cancel && !is_small).then(|| self.rewrite(value, atom, path, effort));
        let mut best = match rewritten_first.flatten() {
            Some(found) if !self.quantities.weight(found).is_unbounded() => found,
            Some(found) => {
                let peeled = self.peel(value, atom, path, effort);
                self.quantities.lighter(found, peeled)
            }
            None => self.peel(value, atom, path, effort),
        };
        let weight = self.quantities.weight(best);
        // The cases of a choice bring their own facts, which may break a feedback.
        if rewritten_first.is_none()
            && (weight.feedback > 0 || weight.is_unbounded())
            && !matches!(self.graph[atom].def, Def::Head { .. })
            && let Some(found) = self.rewrite(value, atom, path, effort)
        {
            best = self.quantities.lighter(best, found);
        }
        self.improve_by_facts(best, value, atom, path, effort)
    }

    fn term_by_term(&mut self, value: &Value) -> Quantity {
        let start = if value.constant > 0 {
            Quantity::ONE
        } else {
            Quantity::ZERO
        };
        value
            .terms()
            .iter()
            .fold(start, |sum, &(atom, coefficient)| {
                let term = self.term(atom, coefficient);
                self.quantities.sum(sum, term)
            })
    }

    /// Bounds the latest atom and the rest separately.
    fn peel(
        &mut self,
        value: &Value,
        atom: AtomId,
        path: &mut PathCondition,
        effort: Effort,
    ) -> Quantity {
        let coefficient = value.coefficient(atom);
        let rest = value.without(atom);
        let effort = Effort {
            depth: effort.depth + 1,
            ..effort
        };
        if let Some(end) = self.graph.extreme(atom, coefficient) {
            return self.bound_linear(&rest.plus(end.saturating_mul(coefficient)), path, effort);
        }
        let (own, rest) = (
            self.term(atom, coefficient),
            self.bound_linear(&rest, path, effort),
        );
        self.quantities.sum(rest, own)
    }

    /// Replaces the latest atom by what defines it.
    fn rewrite(
        &mut self,
        value: &Value,
        atom: AtomId,
        path: &mut PathCondition,
        effort: Effort,
    ) -> Option<Quantity> {
        let graph = self.graph;
        let (coefficient, rest) = (value.coefficient(atom), value.without(atom));
        let mut worst = Quantity::ZERO;
        match graph[atom].def {
            Def::Head { owner, .. } => return self.across_loop(value, owner, path, effort),
            Def::Phi(join, _) => {
                for case in cases_in(path.cases(graph, join)) {
                    let mark = path.mark();
                    if path.take(graph, join, case) {
                        let found = self.bound_linear(value, path, effort);
                        worst = self.quantities.max(worst, found);
                    }
                    path.rewind(mark);
                }
                return Some(worst);
            }
            _ => {}
        }
        let mut best = None;
        for limit in graph.limits(atom, coefficient) {
            if limit
                .given
                .as_ref()
                .is_none_or(|given| self.prover.proves(&-given, path))
            {
                let scaled = rest
                    .times(limit.scale)
                    .plus_times(coefficient.abs(), &limit.limit);
                // Rounding the coefficients up gives an upper bound only for natural atoms.
                let divided = scaled.terms().iter().fold(
                    Value::constant(scaled.constant.max(0)),
                    |sum, &(atom, c)| {
                        let rounded = if c > 0 {
                            (c - 1) / limit.scale + 1
                        } else {
                            c / limit.scale
                        };
                        &sum + &Value::term(atom, rounded)
                    },
                );
                let is_exact = limit.scale == 1;
                if is_exact || scaled.variables().all(|atom| graph[atom].low >= 0) {
                    let found =
                        self.bound_linear(if is_exact { &scaled } else { &divided }, path, effort);
                    best = Some(best.map_or(found, |best| self.quantities.lighter(best, found)));
                }
            }
        }
        if best.is_some() {
            return best;
        }
        for case in graph.alternatives(atom)? {
            let found = self.bound_linear(&rest.plus_times(coefficient, &case.value), path, effort);
            worst = self.quantities.max(worst, found);
        }
        Some(worst)
    }

    /// Tries the facts that bound the latest atom, if `best` is poor.
    fn improve_by_facts(
        &mut self,
        mut best: Quantity,
        value: &Value,
        atom: AtomId,
        path: &mut PathCondition,
        effort: Effort,
    ) -> Quantity {
        let coefficient = value.coefficient(atom);
        if effort.facts == 0 || self.graph.extreme(atom, coefficient).is_some() {
            return best;
        }
        let effort = Effort {
            facts: effort.facts - 1,
            ..effort
        };
        for at in (0..path.facts.len()).rev() {
            let (weight, fact) = (self.quantities.weight(best), &path.facts[at]);
            if !weight.is_heavy() {
                break;
            }
            if fact.is_used || !(fact.is_tested || effort.uses_checks || weight.is_unbounded()) {
                continue;
            }
            let opposed = fact.value.coefficient(atom) * -coefficient.signum();
            let found =
                if opposed > 0 && (self.graph[atom].low >= 0 || coefficient.abs() % opposed == 0) {
                    let sum =
                        value.plus_times((coefficient.abs() + opposed - 1) / opposed, &fact.value);
                    path.facts[at].is_used = true;
                    let found = self.bound_linear(&sum, path, effort);
                    path.facts[at].is_used = false;
                    found
                } else if let Some(square) = self.graph.square_limit(&fact.value, atom) {
                    let square = self.bound_linear(&square, path, effort);
                    let root = self.quantities.root(square, Power::HALF);
                    let (own, rest) = (
                        self.quantities.multiple(root),
                        self.bound_linear(&value.without(atom), path, effort),
                    );
                    self.quantities.sum(own, rest)
                } else {
                    continue;
                };
            best = self.quantities.lighter(best, found);
        }
        best
    }

    /// A bound on `coefficient * atom`, wherever the atom is defined.
    pub(crate) fn term(&mut self, atom: AtomId, coefficient: i64) -> Quantity {
        let signed = Value::term(atom, coefficient.signum());
        let own = self
            .plain_bound(&signed)
            .unwrap_or_else(|| match self.graph[atom].def {
                Def::Symbol(ref symbol) => self.quantities.symbol(symbol.clone()),
                _ if self.prover.fuel.is_exhausted() => {
                    self.quantities.symbol(Symbol::Unknown(Cause::about(
                        self.program.span,
                        CauseKind::Limit,
                        "too much work for one function",
                    )))
                }
                Def::Head { owner, .. } => self.maximum(&signed, atom, owner),
                _ => self.recall(&Key::Value(signed.clone())).unwrap_or_else(|| {
                    let found = self.defined(&signed, atom);
                    self.remember(Key::Value(signed), found)
                }),
            });
        if coefficient.abs() == 1 {
            own
        } else {
            self.quantities.multiple(own)
        }
    }

    /// `found`, the bound of `limit`, as a draw if each round of the loop around takes `piece` out of
    /// a head that is its limit: an element out of a sum, or a word out of the rest of a text.
    fn as_draw(&mut self, found: Quantity, piece: AtomId, limit: &Value) -> Quantity {
        let graph = self.graph;
        let (&[(head, 1)], Some(id)) = (limit.terms(), graph[graph[piece].point].within) else {
            return found;
        };
        if self.program.sizing != Sizing::Summed
            || !graph[id].has_head(head)
            || graph[piece].low < 0
        {
            return found;
        }
        let left = &graph.change(&Value::of(head), id) + &Value::of(piece);
        let is_taken = left == Value::zero()
            || self.at_back(id, |upper, path| upper.prover.proves(&left, path)) == Some(true);
        if !is_taken {
            return found;
        }
        // A test may have bounded this round's limit by something that does not bound all pieces.
        let all = self.bound(&graph.at_init(limit, id), graph[id].entry);
        let draw = self.quantities.draw(all, id);
        self.quantities.lighter(draw, found)
    }

    fn defined(&mut self, signed: &Value, atom: AtomId) -> Quantity {
        let graph = self.graph;
        let Atom {
            ref def,
            point,
            low,
            ..
        } = graph[atom];
        let sign = signed.coefficient(atom);
        let unsigned = low >= 0;
        let mut each =
            |values: &mut dyn Iterator<Item = (Value, Point)>, is_natural| -> Vec<Quantity> {
                values
                    .map(|(value, point)| self.magnitude(&value, point, is_natural))
                    .collect()
            };
        let mut pair = |a: &Value, b: &Value, is_natural| {
            each(
                &mut [(a.clone(), point), (b.clone(), point)].into_iter(),
                is_natural,
            )
        };
        match *def {
            Def::Phi(join, ref cases) => {
                let cases = cases.iter().zip(&graph[join].cases);
                let found = each(
                    &mut cases.map(|(value, &point)| (value.times(sign), point)),
                    true,
                );
                found
                    .into_iter()
                    .fold(Quantity::ZERO, |a, b| self.quantities.max(a, b))
            }
            Def::Binary(Binary::Product, ref a, ref b) => {
                let found = pair(a, b, unsigned && a != b);
                self.quantities.product_of(found)
            }
            Def::Binary(Binary::Remainder, ref a, ref b) => {
                let found = pair(b, a, unsigned);
                self.quantities.lighter(found[0], found[1])
            }
            Def::Binary(Binary::Quotient, ref a, _) => self.magnitude(a, point, unsigned),
            Def::Binary(Binary::Between, ref low, ref high) => {
                let found = self.bound(&if sign > 0 { high.clone() } else { -low }, point);
                if sign > 0 {
                    self.as_draw(found, atom, high)
                } else {
                    found
                }
            }
            Def::Binary(op, ref a, ref b) => {
                let found = pair(&a.times(sign), &b.times(sign), true);
                match (op, sign > 0) {
                    (Binary::Min, true) | (Binary::Max, false) => {
                        self.quantities.lighter(found[0], found[1])
                    }
                    _ => self.quantities.max(found[0], found[1]),
                }
            }
            Def::Unary(Unary::Exponential(base), ref exponent) => self.power(base, exponent, point),
            Def::Unary(op, ref operand) => {
                let found = self.magnitude(operand, point, op == Unary::Element);
                match op {
                    Unary::Multiple => self.quantities.multiple(found),
                    Unary::Log => self.quantities.log(found),
                    Unary::Root(power) => self.quantities.root(found, power),
                    Unary::Element => self.as_draw(found, atom, operand),
                    _ => found,
                }
            }
            Def::Symbol(_) | Def::Head { .. } => self.term(atom, sign),
        }
    }
}
