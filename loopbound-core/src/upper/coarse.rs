//! The last resort for graphs that are too large to multiply out.

use super::graph::{Graph, Op, Value};
use crate::var_set::VarSet;
use crate::{Growth, MAX_DEGREE, Monomial};

/// A polynomial of degree `d` is at most a constant times 1 plus the `d`-th powers of its variables.
pub(super) fn by_degree(graph: &Graph, roots: &[Value]) -> Vec<Growth> {
    let mut shapes: Vec<(u32, VarSet)> = Vec::with_capacity(graph.ops.len());
    for op in &graph.ops {
        shapes.push(match (*op, op.operands()) {
            (Op::Input(var), _) => (1, VarSet::from_iter([var])),
            (_, None) => (0, VarSet::default()),
            (_, Some([a, b])) => {
                let ((first, mut vars), (second, more)) =
                    (shapes[a.index()].clone(), &shapes[b.index()]);
                vars.add_all(more);
                let is_product = matches!(op, Op::Product(..));
                (
                    if is_product {
                        first.saturating_add(*second)
                    } else {
                        first.max(*second)
                    },
                    vars,
                )
            }
        });
    }
    let growth = |&root: &Value| match &shapes[root.index()] {
        _ if root == Value::ZERO => Growth::Polynomial(Vec::new()),
        (degree, vars) if *degree <= MAX_DEGREE && !root.is_infinite() => {
            let powers = vars.iter().map(|var| Monomial::power(var, *degree));
            Growth::Polynomial(std::iter::once(Monomial::default()).chain(powers).collect())
        }
        _ => root.without_polynomial(),
    };
    roots.iter().map(growth).collect()
}
