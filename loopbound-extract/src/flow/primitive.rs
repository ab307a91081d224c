//! The impls that the language provides, when generic code or a method call names them.

use super::Flow;
use super::shape::Kind;
use super::value::*;
use crate::tree::BinaryOp;
use crate::types::{Instance, StdTrait, Ty};

const OPERATORS: [BinaryOp; 10] = {
    use BinaryOp::*;
    [Add, Sub, Mul, Div, Rem, BitXor, BitAnd, BitOr, Shl, Shr]
};

impl Flow<'_> {
    /// An operator or an index on numbers and sequences; `None` for any other call.
    pub(super) fn call_primitive(
        &mut self,
        call: Instance,
        arguments: &[Value],
        ty: Ty,
    ) -> Option<Value> {
        let owner = self
            .index
            .as_std_trait(self.index.trait_of(call.function)?)?;
        let typed = |at: usize| {
            Some(Value {
                ty: call.args.get(at)?.peel_refs(),
                ..arguments.get(at)?.clone()
            })
        };
        let first = typed(0)?;
        if matches!(owner, StdTrait::Index | StdTrait::IndexMut) {
            let (index, writes) = (typed(1)?, owner == StdTrait::IndexMut);
            self.index.indexed(first.ty)?;
            let found = match self.kind(index.ty) {
                _ if self.index.is_range(index.ty) => self.slice(&first, &index, writes),
                Kind::Int { .. } => {
                    let position = self.int(&index);
                    self.item_at(&first, position, writes)
                }
                _ => return None,
            };
            return Some(
                Value {
                    ty: Ty::reference(writes, found.ty.peel_refs()),
                    ..found
                }
                .typed(ty),
            );
        }
        if !first.ty.is_scalar() {
            return None;
        }
        match owner {
            StdTrait::Neg => return Some(self.negate(crate::tree::UnaryOp::Neg, &first, first.ty)),
            StdTrait::Not => return Some(self.negate(crate::tree::UnaryOp::Not, &first, first.ty)),
            _ => {}
        }
        let forms = OPERATORS
            .into_iter()
            .flat_map(|op| [(op, false), (op, true)]);
        let (op, assigns) = forms.into_iter().find(|&(op, assigns)| {
            StdTrait::of_operator(op, assigns).is_some_and(|found| found.0 == owner)
        })?;
        let second = typed(1).filter(|second| second.ty.is_scalar())?;
        let result = self.operate(op, &first, &second, first.ty);
        if assigns {
            self.overwrite(&first, result, false);
            return Some(Value::unit());
        }
        Some(result)
    }
}
