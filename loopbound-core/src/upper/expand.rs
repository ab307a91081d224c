//! Multiplies an acyclic graph out into sets of monomials, within a bounded size.

use super::graph::{Graph, Op, Value};
use crate::{Growth, MAX_DEGREE, Monomial, Var};
use std::collections::BTreeMap;
use std::ops::Range;

/// A polynomial with more monomials of several variables than this is rounded up.
const MAX_MONOMIALS: usize = 256;
/// A product of polynomials with more pairs of monomials than this is rounded up.
const MAX_PAIRS: usize = 4096;
/// In factors of monomials written.
const MAX_WORK: usize = 10_000_000;

/// A sorted run of `Expander::arena`, or `None` past the degree limit.
type Span = Option<Range<usize>>;

/// `None` if that takes more than `MAX_WORK`.
pub(super) fn expand(graph: &Graph, roots: &[Value]) -> Option<Vec<Growth>> {
    let uses = count_uses(graph, roots);
    let mut expander = Expander {
        arena: Vec::with_capacity(graph.ops.len() * 2),
        buffer: Vec::new(),
        work: 0,
    };
    expander.arena.push(Monomial::default());
    let mut spans: Vec<Span> = Vec::with_capacity(graph.ops.len());
    let mut pending = Vec::new();
    for (op, usage) in graph.ops.iter().zip(&uses) {
        let span = match *op {
            _ if *usage == Use::Unused => None,
            Op::Constant(value) => Some(0..usize::from(value > 0)),
            Op::Input(var) => {
                expander.arena.push(Monomial::power(var, 1));
                Some(expander.arena.len() - 1..expander.arena.len())
            }
            Op::Product(a, b) => expander.product(&spans[a.index()], &spans[b.index()]),
            Op::Sum(a, b) | Op::Max(a, b) if *usage == Use::Kept => {
                pending.clear();
                pending.extend([a, b]);
                expander.sum(std::iter::from_fn(|| {
                    loop {
                        let value = pending.pop()?;
                        match graph.ops[value.index()] {
                            Op::Sum(a, b) | Op::Max(a, b)
                                if uses[value.index()] == Use::InOneSum =>
                            {
                                pending.extend([a, b])
                            }
                            _ => return Some(spans[value.index()].clone()),
                        }
                    }
                }))
            }
            Op::Sum(..) | Op::Max(..) | Op::Infinite | Op::Head(..) => None,
        };
        if expander.work > MAX_WORK {
            return None;
        }
        spans.push(span);
    }
    let growth = |&root: &Value| match spans[root.index()].clone() {
        Some(span) => Growth::Polynomial(expander.arena[span].to_vec()),
        None => root.without_polynomial(),
    };
    Some(roots.iter().map(growth).collect())
}

/// A sum that only feeds one other sum is never stored, which keeps long chains of them linear.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Unused,
    InOneSum,
    Kept,
}

fn count_uses(graph: &Graph, roots: &[Value]) -> Vec<Use> {
    let mut uses = vec![Use::Unused; graph.ops.len()];
    roots.iter().for_each(|root| uses[root.index()] = Use::Kept);
    for (index, op) in graph.ops.iter().enumerate().rev() {
        if uses[index] != Use::Unused {
            for operand in op.operands().into_iter().flatten() {
                let usage = &mut uses[operand.index()];
                let first_sum = *usage == Use::Unused && !matches!(op, Op::Product(..));
                *usage = if first_sum { Use::InOneSum } else { Use::Kept };
            }
        }
    }
    uses
}

struct Expander {
    arena: Vec<Monomial>,
    buffer: Vec<Monomial>,
    work: usize,
}

impl Expander {
    fn sum(&mut self, parts: impl Iterator<Item = Span>) -> Span {
        self.buffer.clear();
        let mut longest = 0..0;
        for part in parts {
            let part = part?;
            self.work += size(&self.arena[part.clone()]);
            if self.work > MAX_WORK {
                return None;
            }
            self.buffer.extend_from_slice(&self.arena[part.clone()]);
            if part.len() > longest.len() {
                longest = part;
            }
        }
        self.buffer.sort();
        self.buffer.dedup();
        if self.buffer.len() == longest.len() {
            Some(longest)
        } else {
            Some(self.store())
        }
    }

    fn product(&mut self, a: &Span, b: &Span) -> Span {
        let (a, b) = (a.clone()?, b.clone()?);
        if a == (0..1) || b == (0..1) {
            return Some(if a == (0..1) { b } else { a });
        }
        let (a, b) = (&self.arena[a], &self.arena[b]);
        self.buffer.clear();
        if a.len() * b.len() > MAX_PAIRS && a.len().min(b.len()) > 1 {
            let degree = |side: &[Monomial]| side.iter().map(Monomial::degree).max().unwrap_or(0);
            let (in_a, in_b) = (degree(a), degree(b));
            if in_a + in_b > MAX_DEGREE {
                return None;
            }
            let left = a
                .iter()
                .map(|monomial| (monomial, monomial.degree() + in_b));
            let right = b
                .iter()
                .map(|monomial| (monomial, monomial.degree() + in_a));
            self.buffer = pure_powers(left.chain(right));
            self.work += size(a) + size(b);
        } else {
            self.work += size(a) * b.len() + size(b) * a.len();
            for x in a {
                for y in b {
                    self.buffer.push(x.times(y)?);
                }
            }
            self.buffer.sort_unstable();
            self.buffer.dedup();
        }
        Some(self.store())
    }

    fn store(&mut self) -> Range<usize> {
        if self.buffer.len() > MAX_MONOMIALS {
            shrink(&mut self.buffer);
        }
        let start = self.arena.len();
        self.arena.append(&mut self.buffer);
        start..self.arena.len()
    }
}

fn size(monomials: &[Monomial]) -> usize {
    monomials
        .iter()
        .map(|monomial| monomial.factors().len())
        .sum()
}

/// Shortens a sorted polynomial. The result bounds it for all naturals, 0 included.
fn shrink(monomials: &mut Vec<Monomial>) {
    // Among monomials of the same variables, one that divides another is never larger.
    monomials.sort_by(|a, b| a.vars().cmp(b.vars()).then_with(|| b.cmp(a)));
    let mut kept: Vec<Monomial> = Vec::new();
    for monomial in monomials.drain(..) {
        let alike = kept
            .iter()
            .rev()
            .take_while(|other| other.vars().eq(monomial.vars()));
        if !alike
            .take(MAX_MONOMIALS)
            .any(|other| monomial.divides(other))
        {
            kept.push(monomial);
        }
    }
    let mixed = kept
        .iter()
        .filter(|monomial| monomial.factors().len() > 1)
        .count();
    if mixed > MAX_MONOMIALS {
        kept = pure_powers(kept.iter().map(|monomial| (monomial, monomial.degree())));
    }
    kept.sort_unstable();
    *monomials = kept;
}

/// A monomial of degree `d` is at most the sum of the `d`-th powers of its variables. Each
/// monomial comes with the degree to use for it.
fn pure_powers<'a>(monomials: impl Iterator<Item = (&'a Monomial, u32)>) -> Vec<Monomial> {
    let mut degrees: BTreeMap<Var, u32> = BTreeMap::new();
    let mut powers = Vec::new();
    for (monomial, degree) in monomials {
        if monomial.factors().is_empty() && powers.is_empty() {
            powers.push(Monomial::default());
        }
        for &(var, _) in monomial.factors() {
            let highest = degrees.entry(var).or_default();
            *highest = degree.max(*highest);
        }
    }
    powers.extend(
        degrees
            .into_iter()
            .map(|(var, degree)| Monomial::power(var, degree)),
    );
    powers
}
