//! Which cells a write to one may reach.
//!
//! Any two places may be the same cell, unless their types differ.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Cause, Draft, Op, PlaceId, Places, Step};
use crate::types::{IntTy, Ty, TyKind};

/// A function that writes cells of more types may write any.
const MAX_TYPES: usize = 6;

/// The cells that keep their sizes although others are written.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spared {
    /// The one that is written, if the write is spelt out.
    pub cell: Option<PlaceId>,
    /// All that cannot have this type.
    pub unlike: Ty,
}

/// What is known of the cells in one function.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cells {
    /// For the contents of a cell, that cell's type. For a size of a tree that grows through
    /// cells, an unknown type.
    types: FxHashMap<PlaceId, Ty>,
}

impl Cells {
    pub(crate) fn note(&mut self, place: PlaceId, ty: Ty) {
        self.types.entry(place).or_insert(ty);
    }

    pub(super) fn type_of(&self, contents: PlaceId) -> Ty {
        self.types
            .get(&contents)
            .copied()
            .unwrap_or_else(Ty::unknown)
    }

    /// Whether a write to some cell may change the leaf.
    pub(super) fn hold(&self, places: &Places, leaf: PlaceId) -> bool {
        places.in_cell(leaf) || !self.types.is_empty() && self.types.contains_key(&leaf)
    }

    pub(super) fn spare(&self, places: &Places, spared: Spared, leaf: PlaceId) -> bool {
        spared.cell.is_some_and(|cell| places.covers(cell, leaf))
            || !self.types.contains_key(&leaf)
                && around(places, leaf).all(|cell| !may_be_same(self.type_of(cell), spared.unlike))
    }

    /// An original lies in cells of the same types as its copy, as far as both paths go.
    pub(super) fn pass_on(
        &mut self,
        places: &Places,
        copy: PlaceId,
        original: PlaceId,
        is_folded: bool,
    ) {
        if is_folded || self.types.contains_key(&copy) {
            return self.note(original, Ty::unknown());
        }
        let pairs = places.ancestors(copy).zip(places.ancestors(original));
        for ((copy, _), (original, _)) in pairs.take_while(|(a, b)| a.1 == b.1) {
            if let (Some(&ty), Some(Step::Cell)) =
                (self.types.get(&copy), places.last_step(original))
            {
                self.note(original, ty);
            }
        }
    }
}

/// The contents of the cells that `place` lies in, innermost first.
pub(super) fn around(places: &Places, place: PlaceId) -> impl Iterator<Item = PlaceId> + '_ {
    let all = [place]
        .into_iter()
        .chain(places.ancestors(place).map(|above| above.0));
    all.filter(|&place| places.last_step(place) == Some(Step::Cell))
}

/// Whether some instantiation, unsizing or projection makes one type of the other.
fn may_be_same(a: Ty, b: Ty) -> bool {
    let is_rigid = |ty: Ty| {
        use TyKind::{Adt, Bool, Char, Int, Ref, Str, Tuple};
        matches!(
            ty.kind(),
            Adt(_) | Bool | Char | Int(_) | Ref { .. } | Str | Tuple
        ) && ty.kind() != Int(IntTy::Any)
    };
    !is_rigid(a)
        || !is_rigid(b)
        || a.kind() == b.kind()
            && a.args()
                .iter()
                .zip(b.args())
                .all(|(&a, &b)| may_be_same(a, b))
}

/// The types of the cells that a function may write, each with the reason to give.
#[derive(Clone, Debug, Default)]
pub(crate) struct CellWrites(SmallVec<[(Ty, Cause); 1]>);

impl CellWrites {
    pub(crate) fn any(cause: Cause) -> Self {
        Self([(Ty::unknown(), cause)].into())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Tells whether that is news.
    fn insert(&mut self, mut ty: Ty, cause: Cause) -> bool {
        if self.0.iter().any(|&(own, _)| own == ty || own.is_unknown()) {
            return false;
        }
        if ty.is_unknown() || self.0.len() == MAX_TYPES {
            self.0.clear();
            ty = Ty::unknown();
        }
        self.0.push((ty, cause));
        true
    }

    pub(crate) fn include(&mut self, other: &CellWrites) -> bool {
        let all = other.0.iter();
        all.fold(false, |is_new, &(ty, cause)| {
            self.insert(ty, cause) | is_new
        })
    }

    /// What a call of the function does to the caller's cells.
    pub(crate) fn ops(&self) -> impl Iterator<Item = Op> + '_ {
        self.0.iter().map(|&(unlike, cause)| Op::ForgetCells {
            cause,
            except: Some(Spared { cell: None, unlike }),
        })
    }
}

impl Draft {
    pub(crate) fn writes_cells(&self) -> CellWrites {
        let mut writes = CellWrites::default();
        for op in &self.ops {
            if let Op::ForgetCells { cause, except } = *op {
                writes.insert(except.map_or_else(Ty::unknown, |it| it.unlike), cause);
            }
        }
        writes
    }
}
