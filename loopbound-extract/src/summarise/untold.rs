//! Says what the type alone tells of a size that a callee's summary leaves out.

use crate::flow::Context;
use crate::sizes::{self, *};
use crate::types::Ty;

/// Like [`sizes::flatten`]. Only then is it known which of a value's many sizes are read.
pub(super) fn flatten(
    cx: &Context<'_>,
    mut draft: Draft,
    outputs: Vec<PlaceId>,
    group: &Hypotheses,
) -> Program {
    let types = std::mem::take(&mut draft.from_summaries);
    let mut program = sizes::flatten(draft, outputs, group);
    for instruction in &mut program.body {
        if let Instruction::Set(leaf, value) = instruction
            && let Rhs::Unknown(cause) = *value
            && cause.kind == CauseKind::LeftOut
            && let Ok(at) = types.binary_search_by_key(&program.places.root(*leaf), |it| it.0)
            && let Some(better) = by_type(cx, types[at].1, &program.places.path(*leaf), cause)
        {
            *value = better;
        }
    }
    program
}

/// A byte is small, and what lies in a dependency's type is for the dependency to decide.
fn by_type(cx: &Context<'_>, mut ty: Ty, path: &[Step], cause: Cause) -> Option<Rhs> {
    for &step in path.iter().filter(|step| **step != Step::Nodes) {
        if let Some(source) = cx.strip(ty).source() {
            let what = format!("a size inside a `{source}`");
            let cause = Cause::about(cause.span, CauseKind::Value, &what);
            return Some(Rhs::Unknown(cause.named(&source).outside(true)));
        }
        ty = cx.type_at(ty, &[step])?;
    }
    let is_byte = path.last() == Some(&Step::Value) && cx.strip(ty) == Ty::u8();
    is_byte.then(|| Rhs::Unary(Unary::Element, Linear::constant(u8::MAX.into())))
}
