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
        let (count, nodes) = (
            self.read(place, Step::Size, true),
            self.out.at(place, Step::Nodes),
        );
        self.summed(op, count, &mut |flow| {
            flow.within_node(op, nodes, tree.ty, group, &mut Vec::new())
        })
    }

    /// The operation on what a node holds besides other nodes.
    pub(super) fn within_node(
        &mut self,
        op: Operation,
        at: PlaceId,
        ty: Ty,
        group: GroupId,
        seen: &mut Vec<Ty>,
    ) -> Size {
        if op == Operation::Clone && self.is_flat(op, ty, 0) {
            return Size::zero();
        }
        if !self.index.leads_into(ty, group) {
            let part = Value::place(self.load(at, ty), ty);
            return self.operation(op, &part, &part);
        }
        let ty = self.cx.strip(ty);
        let mut parts: Vec<(Option<Step>, Ty)> = Vec::new();
        let mut base = at;
        match self.kind(ty) {
            Kind::Sequence(element)
            | Kind::Choice {
                present: element, ..
            } => parts.push((None, element)),
            Kind::Map(key, element) => parts.extend([(Some(Step::Key), key), (None, element)]),
            _ if seen.contains(&ty) => {}
            Kind::Tuple | Kind::Adt(_) if matches!(self.provider(op, ty, ty), Provider::Parts) => {
                if ty.as_adt().is_some() {
                    seen.push(ty);
                    base = self.out.at(at, Step::Nodes);
                }
                let step = |(variant, position, field)| {
                    (
                        Some(self.cx.field_step(ty, variant, position))
                            .filter(|step| !step.is_child()),
                        field,
                    )
                };
                parts.extend(self.cx.fields(ty).into_iter().map(step));
            }
            _ => {
                let nodes = self.out.at(at, Step::Nodes);
                let part = Value::place(self.load(nodes, ty), ty);
                return self.operation(op, &part, &part);
            }
        }
        parts
            .into_iter()
            .fold(self.short_text(op), |sum, (step, part)| {
                let place = step.map_or(base, |step| self.out.at(base, step));
                let len = self.deeper(Ty::usize(), |flow| {
                    Value::int(flow.within_node(op, place, part, group, seen))
                });
                &sum + &self.int(&len)
            })
    }
}
