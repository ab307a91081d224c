//! Derived operations on recursive types.

use super::Flow;
use super::derived::{MAX_FLAT_DEPTH, Operation, Provider};
use super::shape::Kind;
use super::value::*;
use crate::sizes::*;
use crate::types::{GroupId, Ty};

impl Flow<'_> {
    /// Whether the derived operation leads back to a type on its way, and stops at no written one.
    pub(super) fn comes_back(
        &self,
        op: Operation,
        ty: Ty,
        group: GroupId,
        way: &mut Vec<Ty>,
    ) -> bool {
        if !self.index.leads_into(ty, group) || op == Operation::Clone && self.is_flat(op, ty, 0) {
            return false;
        }
        let ty = self.cx.strip(ty);
        let parts: Vec<Ty> = match self.kind(ty) {
            _ if way.contains(&ty) || way.len() > MAX_FLAT_DEPTH as usize => return true,
            Kind::Adt(_) if !matches!(self.provider(op, ty, ty), Provider::Parts) => return false,
            Kind::Adt(_) => self.cx.fields(ty).iter().map(|field| field.2).collect(),
            _ => ty.args().to_vec(),
        };
        way.push(ty);
        let comes_back = parts
            .into_iter()
            .any(|part| self.comes_back(op, part, group, way));
        way.pop();
        comes_back
    }

    /// A derived impl of a recursive type visits each node once.
    pub(super) fn by_nodes(&mut self, op: Operation, tree: &Value, group: GroupId) -> Size {
        let place = self.place_of(tree);
        self.typed_along(place, tree.ty, &[Step::Size]);
        let (count, nodes) = (
            self.read(place, Step::Size, true),
            self.out.at(place, Step::Nodes),
        );
        self.summed(op, count, &mut |flow| {
            flow.within_node(op, nodes, tree.ty, (group, nodes), &mut Vec::new())
        })
    }

    /// The operation on what a node holds besides other nodes.
    fn within_node(
        &mut self,
        op: Operation,
        mut at: PlaceId,
        ty: Ty,
        (group, nodes): (GroupId, PlaceId),
        seen: &mut Vec<(Ty, PlaceId)>,
    ) -> Size {
        if op == Operation::Clone && self.is_flat(op, ty, 0) {
            return Size::zero();
        }
        let (plain, leads_on) = (self.cx.strip(ty), self.index.leads_into(ty, group));
        if let Some(own) = self.cx.group_of(plain).filter(|_| leads_on) {
            at = if own == group {
                nodes
            } else {
                self.out.at(at, Step::Nodes)
            };
            if seen.contains(&(plain, at)) {
                return Size::zero();
            }
            seen.push((plain, at));
        }
        let is_by_parts = match self.kind(plain) {
            Kind::Sequence(_) | Kind::Map(..) | Kind::Choice { .. } | Kind::Cell(_) => true,
            Kind::Tuple | Kind::Adt(_) => {
                matches!(self.provider(op, plain, plain), Provider::Parts)
            }
            _ => false,
        };
        if !leads_on || !is_by_parts {
            let part = Value::place(self.load(at, ty), ty);
            return self.operation(op, &part, &part);
        }
        let parts = self.cx.parts(plain);
        let parts = parts.iter().filter(|(step, _)| !step.is_size());
        self.part_by_part(op, plain, parts, |flow, &(step, part)| {
            let place = flow.out.at(at, step);
            flow.deeper(Ty::usize(), |flow| {
                Value::int(flow.within_node(op, place, part, (group, nodes), seen))
            })
        })
    }
}
