//! Evaluates what patterns are matched against, and has dropped what they leave of it.

use super::frame::Frame;
use super::pattern::any_part;
use super::place::is_place;
use super::{expr, place};
use crate::flow::value::Value;
use crate::flow::{Flow, derived, memory};
use crate::tree::{BindMode, ExprId, PatId, PatKind};

/// The value that `pats` are matched against, in place.
pub(super) fn evaluate<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    pats: &[PatId],
) -> Value {
    let binds = |mode| {
        let is_such = |pat: PatId| {
            matches!(frame.body[pat].kind, PatKind::Bind { .. })
                && frame.typed.binding_mode(pat) == mode
        };
        pats.iter().any(|&pat| any_part(frame.body, pat, &is_such))
    };
    if binds(BindMode::RefMut) {
        let value = place::locate(flow, frame, expr, true);
        // A variable that holds the `&mut` may be pointed elsewhere while the bindings live.
        return if value.ty.is_ref() {
            memory::pin(flow, value)
        } else {
            value
        };
    }
    let is_moved = derived::needs_drop(flow, frame.ty(expr)) && binds(BindMode::Value);
    if is_place(frame, expr) && !is_moved {
        return place::locate(flow, frame, expr, false);
    }
    let value = expr::eval(flow, frame, expr);
    own_unbound(flow, frame, pats, &value);
    value
}

/// Has `value` dropped if the patterns may leave a part of it that needs that.
pub(super) fn own_unbound<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    pats: &[PatId],
    value: &Value,
) {
    let leaves = |pat: PatId| match frame.body[pat].kind {
        PatKind::Wild => {
            pats.contains(&pat)
                || derived::needs_drop(flow, frame.instantiate(frame.typed.pat_ty(pat)))
        }
        PatKind::Rest | PatKind::Struct(..) => true,
        PatKind::Bind { .. } => frame.typed.binding_mode(pat) != BindMode::Value,
        _ => false,
    };
    if derived::needs_drop(flow, value.ty)
        && pats.iter().any(|&pat| any_part(frame.body, pat, &leaves))
    {
        derived::own(flow, frame, None, value);
    }
}
