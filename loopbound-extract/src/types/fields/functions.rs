//! The functions that a field of a function pointer type may hold, as in a hand-written vtable.

use crate::resolve::is_visible;
use crate::tree::{Body, ExprId, ExprKind, ItemId, Name, PatKind, VariantStyle, Visibility};
use crate::types::{AdtId, Index, Instance, Meaning};

/// `None` unless all code that can name the field only reads it, or fills it with a named
/// function when it builds the struct.
pub(super) fn functions_in_field(
    index: &Index,
    adt: AdtId,
    position: usize,
) -> Option<Vec<Instance>> {
    let [variant] = &index.adt(adt).variants[..] else {
        return None;
    };
    let field = variant.fields.get(position)?;
    if variant.style != VariantStyle::Named || matches!(field.visibility, Visibility::Public) {
        return None;
    }
    let (home, mut found) = (index.tree[adt.0].module, Vec::new());
    for item in index.tree.item_ids() {
        let module = index.tree[item].module;
        if index.tree[module].krate == index.tree[home].krate
            && is_visible(&index.tree, home, &field.visibility, module)
            && let Some(body) = index.body(item)
        {
            find_writes(index, item, body, adt, field.name, &mut found)?;
        }
    }
    Some(found).filter(|found| !found.is_empty())
}

fn find_writes(
    index: &Index,
    item: ItemId,
    body: &Body,
    adt: AdtId,
    name: Name,
    found: &mut Vec<Instance>,
) -> Option<()> {
    let is_the_field =
        |expr: ExprId| matches!(body[expr].kind, ExprKind::Field(_, own) if own == name);
    let is_taken_apart = |kind: &PatKind| matches!(kind, PatKind::Struct(_, fields) if fields.iter().any(|field| field.0 == name));
    if body.pats.iter().any(|pat| is_taken_apart(&pat.kind)) {
        return None;
    }
    let (mut mentions, mut calls) = (0, 0);
    for (expr, written) in (0..).map(ExprId).zip(&body.exprs) {
        match &written.kind {
            ExprKind::Field(..) if is_the_field(expr) => mentions += 1,
            &ExprKind::Call { callee, .. } if is_the_field(callee) => calls += 1,
            ExprKind::Struct { fields, .. } => {
                let Some(&(_, value)) = fields.iter().find(|field| field.0 == name) else {
                    continue;
                };
                match [expr, value].map(|it| index.typed(item).meaning(it)) {
                    [Some(Meaning::Constructor(other, _)), _] if other != adt => {}
                    [_, Some(Meaning::Function(call))] => found.push(call),
                    _ if is_the_field(value) && is_field_of(index, item, value, adt) => calls += 1,
                    _ => return None,
                }
            }
            _ => {}
        }
    }
    (mentions == calls).then_some(())
}

fn is_field_of(index: &Index, item: ItemId, expr: ExprId, adt: AdtId) -> bool {
    (index.typed(item).field(expr)).is_some_and(|field| field.adt == Some(adt))
}
