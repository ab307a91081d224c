//! SSA construction: a `Program` goes in, and its [`Graph`] comes out.
//!
//! The program is run once, symbolically. A *state* maps each live variable to a value. A test
//! makes two states, each with a new fact; a label joins the states that jumped to it; a loop gets
//! a head for each variable that it writes, and its body is run once on those.
//!
//! For `if c { x += 1 }`, the label has the states `x + 1` and `x`, and leaves `x + phi(1, 0)`.
//! What the cases share stays outside the phi, so that a round's change to `x` can be read off.
//!
//! Every run of the program is a run of the graph: a state is dropped only when its facts
//! contradict each other, and what is not followed becomes an unknown atom. The form is that of
//! Cytron et al., "Efficiently Computing Static Single Assignment Form" (1991); as jumps only go
//! forward, one pass places all phis.

mod assume;
mod atom;
mod build;
mod join;

use super::graph::*;
use crate::sizes::{PlaceId, Program, Step};
use crate::tree::Span;

/// A program with its graph.
pub(crate) struct Prepared {
    pub program: Program,
    pub graph: Graph,
    pub(super) layout: Layout,
}

impl Prepared {
    pub(crate) fn new(program: Program, counting: Counting) -> Self {
        let layout = Layout::new(&program, counting);
        let graph = build::build(&program, &layout);
        Self {
            program,
            graph,
            layout,
        }
    }

    /// The size of the program that a loop head stands for; `None` for a counter.
    pub(super) fn leaf_of(&self, head: AtomId) -> Option<PlaceId> {
        self.layout.leaf(self.graph.head_var(head)?)
    }

    pub(super) fn span_of(&self, site: &Site) -> Span {
        match &site.kind {
            SiteKind::Loop(id) => self.loop_span(*id),
            SiteKind::Tick(tick) => tick.span,
            SiteKind::Call(call) => call.span,
        }
    }

    pub(super) fn loop_span(&self, id: LoopId) -> Span {
        self.program[self.graph[id].scope].span
    }

    /// The largest size among elements says nothing about any one of them.
    pub(super) fn is_measurable(&self, head: AtomId) -> bool {
        let places = &self.program.places;
        self.leaf_of(head).is_some_and(|leaf| {
            !places.is_summary(leaf) && places.last_step(leaf) != Some(Step::Cost)
        })
    }
}
