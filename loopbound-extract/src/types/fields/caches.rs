//! Fields that cache what one method works out from the rest of their struct.

use crate::resolve::is_visible;
use crate::tree::{Body, ExprId, ExprKind, ItemId, LocalId, PatKind, VariantStyle, Visibility};
use crate::types::{AdtId, FnId, Index, Meaning, StdType, Target, TyKind};

/// A `OnceCell` or `OnceLock` field that starts empty, and is only ever named in
/// `self.field.get_or_init(|| ..)`, with a closure that captures `self` at most.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cache {
    pub position: usize,
    /// The method with that call.
    pub filler: FnId,
}

pub(super) fn caches(index: &Index, adt: AdtId) -> &'static [Cache] {
    index.caches.get(adt, || {
        let [variant] = &index.adt(adt).variants[..] else {
            return &[];
        };
        let own = index.adt_ty(adt, &index.identity_args(adt));
        let is_once = |&position: &usize| {
            let ty = index.field_ty(own, 0, position);
            matches!(
                index.as_std_type(ty),
                Some(StdType::OnceCell | StdType::OnceLock)
            )
        };
        let is_closed = variant.style == VariantStyle::Named
            && !variant
                .fields
                .iter()
                .any(|it| matches!(it.visibility, Visibility::Public));
        let cells = (0..variant.fields.len()).filter(|it| is_closed && is_once(it));
        let cache = |position| {
            Some(Cache {
                position,
                filler: only_filler(index, adt, position)?,
            })
        };
        cells.filter_map(cache).collect::<Vec<_>>().leak()
    })
}

fn only_filler(index: &Index, adt: AdtId, position: usize) -> Option<FnId> {
    let (home, fields) = (index.tree[adt.0].module, &index.adt(adt).variants[0].fields);
    let mut fillers = Vec::new();
    for item in index.tree.item_ids() {
        let module = index.tree[item].module;
        if index.tree[module].krate == index.tree[home].krate
            && fields
                .iter()
                .any(|it| is_visible(&index.tree, home, &it.visibility, module))
            && let Some(body) = index.body(item)
        {
            let count = count_fillings(index, item, body, adt, position)?;
            fillers.extend(std::iter::repeat_n(FnId(item), count));
        }
    }
    let &[filler] = &fillers[..] else { return None };
    let takes_only_self = index.function(filler).has_self
        && matches!(index.signature(filler).params[..], [own] if own.kind() == TyKind::Ref { mutable: false });
    let generics = index.generics(filler);
    (takes_only_self && generics.params.len() == generics.inherited).then_some(filler)
}

/// `None` if the body does anything else with the field, or takes the struct apart.
fn count_fillings(
    index: &Index,
    item: ItemId,
    body: &Body,
    adt: AdtId,
    position: usize,
) -> Option<usize> {
    let fields = &index.adt(adt).variants[0].fields;
    let (name, is_own) = (fields[position].name, |name| {
        fields.iter().any(|it| it.name == name)
    });
    let takes_apart = |kind: &PatKind| matches!(kind, PatKind::Struct(_, named) if named.iter().any(|it| is_own(it.0)));
    if body.pats.iter().any(|pat| takes_apart(&pat.kind)) {
        return None;
    }
    let is_self = |expr: ExprId| matches!(body[expr].kind, ExprKind::Local(LocalId(0)));
    let is_filled = |cell: ExprId, code: ExprId| {
        matches!(body[cell].kind, ExprKind::Field(base, own) if own == name && is_self(base))
            && matches!(&body[code].kind, ExprKind::Closure(it) if it.captures.iter().all(|&it| it == LocalId(0)))
    };
    let is_empty = |cell: ExprId| {
        matches!(&body[cell].kind, ExprKind::Call { args, .. } if args.is_empty())
            && matches!(index.typed(item).target(cell), Target::Function(it) if index.is_model(it.function))
    };
    let (mut mentions, mut fillings) = (0, 0);
    for (expr, written) in (0..).map(ExprId).zip(&body.exprs) {
        match &written.kind {
            &ExprKind::Field(_, own) => mentions += usize::from(own == name),
            ExprKind::MethodCall {
                receiver,
                name,
                args,
                ..
            } if *name == "get_or_init" => {
                fillings += usize::from(matches!(args[..], [code] if is_filled(*receiver, code)));
            }
            ExprKind::Struct { fields, .. } => {
                let is_other = matches!(index.typed(item).meaning(expr), Some(Meaning::Constructor(other, _)) if other != adt);
                if !is_other && !fields.iter().any(|it| it.0 == name && is_empty(it.1)) {
                    return None;
                }
            }
            ExprKind::Unknown(_) => return None,
            _ => {}
        }
    }
    (mentions == fillings).then_some(fillings)
}
