//! Tells a wide number that is put together from narrow pieces of the input from a constant.
//!
//! A byte, a digit or a masked number has a constant range, and so counts as a constant. Four bytes
//! that are shifted together have one too, but calling that a constant would hide a loop of four
//! billion rounds. So whatever scales a piece beyond [`NARROW_BITS`] is given a symbol instead.

use super::*;
use crate::sizes::{Cause, CauseKind};

/// A number of up to this many bits counts as a constant, whatever it depends on.
pub(crate) const NARROW_BITS: u32 = 16;
/// How many definitions a piece is sought through.
const MAX_DEPTH: u32 = 5;

/// What the pieces of a number are, from the better known to the less.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Pieces {
    Bytes,
    Other,
}

impl Pieces {
    /// What stands for the whole number.
    pub(crate) fn symbol(self, span: Span) -> Symbol {
        let what = "a number that is put together from bits or digits";
        match self {
            Self::Bytes => Symbol::Outside(Name::new("number")),
            Self::Other => Symbol::Unknown(Cause::about(span, CauseKind::Value, what)),
        }
    }
}

impl Graph {
    /// The pieces of `piece`, if multiplying by `scale` may make a wide number of it.
    pub(crate) fn widened_pieces(&self, piece: &Value, scale: &Value) -> Option<Pieces> {
        let largest = |it: &Value| Some(self.high(it)?.max(self.low(it)?.checked_neg()?));
        let is_power = |it: AtomId| matches!(self[it].def, Def::Unary(Unary::Exponential(_), _));
        let own = largest(piece)?;
        let is_wide = match scale.as_constant() {
            Some(by) => own.saturating_mul(by.saturating_abs()) >> NARROW_BITS > 0,
            None => scale.as_variable().is_some_and(is_power),
        };
        self.pieces(piece).filter(|_| is_wide)
    }

    /// `None` if the value has none, as when a constant of the source limits it.
    pub(crate) fn pieces(&self, value: &Value) -> Option<Pieces> {
        self.pieces_within(value, MAX_DEPTH)
    }

    fn pieces_within(&self, value: &Value, depth: u32) -> Option<Pieces> {
        let inner = |it: &Value| self.pieces_within(it, depth.checked_sub(1)?);
        let of_atom = |atom: AtomId| {
            let Atom { def, low, high, .. } = &self[atom];
            // Two values are a choice, and no piece.
            let width = high.saturating_sub(*low);
            let is_narrow = (2..=char::MAX as i64).contains(&width);
            match def {
                Def::Unary(Unary::Element, most) if most.as_constant().is_some() => {
                    is_narrow.then_some(Pieces::Bytes)
                }
                Def::Unary(_, operand) => inner(operand),
                Def::Binary(op, a, b) => {
                    // A digit, or some bits; other ranges are the lengths of short texts.
                    let is_cut = width < 256 || width & width.wrapping_add(1) == 0;
                    let cuts =
                        is_narrow && (*op == Binary::Remainder || *op == Binary::Between && is_cut);
                    inner(a).max(inner(b)).or(cuts.then_some(Pieces::Other))
                }
                Def::Phi(_, cases) => cases.iter().filter_map(inner).max(),
                Def::Symbol(_) | Def::Head { .. } => None,
            }
        };
        value.variables().filter_map(of_atom).max()
    }
}
