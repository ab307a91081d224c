//! Finds the function that a place in the source lies in.

use std::sync::OnceLock;

use super::Context;
use crate::tree::{ExprKind, Span};
use crate::types::{FnId, Memo};

/// How many functions may be declared inside the one that is sought, before the place.
const MAX_NESTED: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Owner {
    pub function: FnId,
    /// Which of its loops is at the place, from 1.
    pub loop_number: Option<usize>,
}

#[derive(Default)]
pub(super) struct Owners {
    /// Sorted.
    starts: OnceLock<Vec<(Span, FnId)>>,
    found: Memo<Span, Option<Owner>>,
}

impl Context<'_> {
    pub(crate) fn owner_of(&self, span: Span) -> Option<Owner> {
        let index = self.index;
        let starts = self.owners.starts.get_or_init(|| {
            let own = index.functions().filter(|&it| !index.is_model(it));
            let mut starts: Vec<_> = own.map(|it| (index.tree[it.0].span, it)).collect();
            starts.sort_unstable();
            starts
        });
        self.owners.found.get(span, || {
            let before = &starts[..starts.partition_point(|it| it.0 <= span)];
            let reaches = |&&(start, function): &&(Span, FnId)| {
                let mut exprs = index.body(function).into_iter().flat_map(|it| &it.exprs);
                start == span
                    || exprs.any(|it| it.span.file == span.file && it.span.line >= span.line)
            };
            let &(_, function) = before.iter().rev().take(MAX_NESTED).find(reaches)?;
            let exprs = index.body(function).into_iter().flat_map(|it| &it.exprs);
            let loops = exprs.filter(|it| {
                matches!(
                    it.kind,
                    ExprKind::For { .. } | ExprKind::While { .. } | ExprKind::Loop { .. }
                )
            });
            let mut loops: Vec<Span> = loops.map(|it| it.span).collect();
            loops.sort_unstable();
            Some(Owner {
                function,
                loop_number: loops.iter().position(|&it| it == span).map(|at| at + 1),
            })
        })
    }
}
