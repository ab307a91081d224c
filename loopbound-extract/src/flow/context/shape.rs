//! Which sizes a value of each type has.

use std::collections::VecDeque;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::flow::Context;
use crate::sizes::{Input, LARGEST_CONSTANT, Path, Step, Tally};
use crate::types::{AdtId, FnId, StdTrait, StdType, Ty, TyKind};

/// The sizes of one value that a summary spells out; the others are unknown to callers.
const MAX_LEAVES: usize = 14;
const MAX_LEAF_DEPTH: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Int {
        is_unsigned: bool,
    },
    Bool,
    /// Of constant size, and with nothing that is followed.
    Scalar,
    Text,
    /// Sets too.
    Sequence(Ty),
    Map(Ty, Ty),
    /// A library's iterator, whose make-up is not known.
    Iterator,
    Choice {
        present: Ty,
        error: Ty,
    },
    Tuple,
    Adt(AdtId),
    Cell(Ty),
    /// A type parameter, `dyn` or `impl Trait` type, or a closure: only its traits are known.
    Abstract,
    Unknown,
}

impl Kind {
    pub(crate) fn is_collection(self) -> bool {
        matches!(self, Kind::Text | Kind::Sequence(_) | Kind::Map(..))
    }
}

/// One size of a type.
#[derive(Clone, Debug)]
pub(crate) struct Leaf {
    pub path: Path,
    pub is_unsigned: bool,
}

impl Context<'_> {
    /// The type behind references and smart pointers.
    pub(crate) fn strip(&self, mut ty: Ty) -> Ty {
        loop {
            ty = match ty.kind() {
                TyKind::Ref { .. } | TyKind::Future => ty.arg(0),
                TyKind::Adt(_) if matches!(self.index.shape(ty), Some("pointer" | "shared")) => {
                    if ty.args().is_empty() {
                        Ty::usize()
                    } else {
                        ty.arg(0)
                    }
                }
                TyKind::Opaque(_) if !self.index.is_model_opaque(ty) => {
                    match self.revealed.get(ty, || self.index.reveal(ty)) {
                        hidden if hidden.kind() == ty.kind() => return ty,
                        hidden => hidden,
                    }
                }
                _ => return ty,
            };
        }
    }

    pub(crate) fn kind(&self, ty: Ty) -> Kind {
        let ty = self.strip(ty);
        match ty.kind() {
            TyKind::Int(int) => Kind::Int {
                is_unsigned: !int.is_signed(),
            },
            TyKind::Bool => Kind::Bool,
            TyKind::Float(_) | TyKind::Char | TyKind::Never | TyKind::Const(_) => Kind::Scalar,
            TyKind::Tuple if ty.args().is_empty() => Kind::Scalar,
            TyKind::Tuple => Kind::Tuple,
            TyKind::Str => Kind::Text,
            TyKind::Array | TyKind::Slice => Kind::Sequence(ty.arg(0)),
            TyKind::Adt(adt) => self.adt_kind(ty, adt),
            TyKind::Unknown | TyKind::Foreign(_) | TyKind::Var(_) | TyKind::Ptr { .. } => {
                Kind::Unknown
            }
            _ => Kind::Abstract,
        }
    }

    fn adt_kind(&self, ty: Ty, adt: AdtId) -> Kind {
        match self.index.shape(ty) {
            Some("sequence" | "set") => Kind::Sequence(self.element_of_sequence(ty)),
            Some("map") => Kind::Map(ty.arg(0), ty.arg(1)),
            Some("text") => Kind::Text,
            Some("iterator" | "scanner") => Kind::Iterator,
            Some("cell") => Kind::Cell(ty.arg(0)),
            Some(_) => Kind::Scalar,
            None => match self.index.as_std_type(ty) {
                Some(StdType::Option) => Kind::Choice {
                    present: ty.arg(0),
                    error: Ty::unit(),
                },
                Some(StdType::Result) => Kind::Choice {
                    present: ty.arg(0),
                    error: ty.arg(1),
                },
                Some(StdType::ControlFlow) => Kind::Choice {
                    present: ty.arg(1),
                    error: ty.arg(0),
                },
                _ => Kind::Adt(adt),
            },
        }
    }

    /// A `SmallVec<[T; 4]>` holds `T`s, which only its `Deref` tells.
    fn element_of_sequence(&self, ty: Ty) -> Ty {
        let is_inline = ty.arg(0).kind() == TyKind::Array
            && ty
                .as_adt()
                .is_some_and(|adt| self.index.name(adt) == "SmallVec");
        if is_inline {
            ty.arg(0).arg(0)
        } else {
            ty.arg(0)
        }
    }

    pub(crate) fn is_integer(&self, ty: Ty) -> bool {
        matches!(self.kind(ty), Kind::Int { .. })
    }

    /// The size that a function's result is reported by: an integer, or a collection's length.
    pub(crate) fn reported_leaf(&self, mut ty: Ty) -> Option<Leaf> {
        let mut path = Path::new();
        loop {
            let (step, is_unsigned) = match self.kind(ty) {
                Kind::Choice { present, .. } => {
                    path.push(Step::Present);
                    ty = present;
                    continue;
                }
                Kind::Int { is_unsigned } => (Step::Value, is_unsigned),
                kind if kind.is_collection() => (Step::Len, true),
                _ => return None,
            };
            path.push(step);
            return Some(Leaf { path, is_unsigned });
        }
    }

    /// Whether a variant of `Option`, `Result` or `ControlFlow` is the one with tag 1.
    pub(crate) fn is_success(&self, adt: AdtId, variant: usize) -> Option<bool> {
        let is = |which| self.index.std_adt(which) == Some(adt);
        let name = self.index.adt(adt).variants.get(variant)?.name;
        (is(StdType::Option) || is(StdType::Result) || is(StdType::ControlFlow))
            .then(|| matches!(name.as_str(), "Some" | "Ok" | "Continue"))
    }

    /// The variant, position and type of each field of a stripped type.
    pub(crate) fn fields(&self, ty: Ty) -> Vec<(usize, usize, Ty)> {
        let Some(adt) = ty.as_adt() else {
            return ty
                .args()
                .iter()
                .enumerate()
                .map(|(position, &field)| (0, position, field))
                .collect();
        };
        let variants = self.index.adt(adt).variants.iter().enumerate();
        let positions = variants.flat_map(|(variant, declared)| {
            (0..declared.fields.len()).map(move |at| (variant, at))
        });
        positions
            .map(|(variant, at)| (variant, at, self.index.field_ty(ty, variant, at)))
            .collect()
    }

    /// What a collection adds up over elements of this type.
    pub(crate) fn tallies(&self, element: Ty) -> SmallVec<[Tally; 2]> {
        let [unset, set] = [false, true].map(|tag| Step::flags(tag, false));
        let mut tallies = match self.kind(element) {
            Kind::Bool | Kind::Choice { .. } => smallvec![(Step::Tag, unset), (Step::Tag, set)],
            Kind::Int { is_unsigned: true } => smallvec![(Step::Value, Step::Sum)],
            Kind::Sequence(inner)
                if matches!(self.kind(inner), Kind::Bool | Kind::Choice { .. }) =>
            {
                let [all_unset, all_set] = [false, true].map(|tag| Step::flags(tag, true));
                smallvec![(Step::Len, Step::Total), (unset, all_unset), (set, all_set)]
            }
            kind if kind.is_collection() => smallvec![(Step::Len, Step::Total)],
            Kind::Unknown => smallvec![
                (Step::Len, Step::Total),
                (Step::Value, Step::Sum),
                (Step::Tag, unset),
                (Step::Tag, set)
            ],
            _ => SmallVec::new(),
        };
        if !self.tree_sizes(element).is_empty() {
            tallies.push((Step::Size, Step::Size));
        }
        tallies
    }

    pub(crate) fn is_iterable(&self, ty: Ty) -> bool {
        self.index.bounds_of(self.strip(ty)).iter().any(|bound| {
            matches!(
                self.index.as_std_trait(bound.trait_id),
                Some(StdTrait::Iterator | StdTrait::IntoIterator)
            )
        })
    }

    /// The steps that lead down from a value of this type, each with the type that it leads to.
    pub(crate) fn parts(&self, ty: Ty) -> Arc<[(Step, Ty)]> {
        self.parts.get(ty, || self.list_parts(ty).into())
    }

    fn list_parts(&self, ty: Ty) -> Vec<(Step, Ty)> {
        let size = |step| (step, Ty::usize());
        let counted = |item: Ty| {
            let total = self.kind(item).is_collection().then_some(size(Step::Total));
            let nodes = (!self.tree_sizes(item).is_empty()).then_some(size(Step::Size));
            let items = (self.strip(item) != Ty::u8()).then_some((Step::Item, item));
            [size(Step::Len)]
                .into_iter()
                .chain(items)
                .chain(total)
                .chain(nodes)
        };
        let ty = self.strip(ty);
        match self.kind(ty) {
            Kind::Int { .. } => vec![(Step::Value, ty)],
            Kind::Bool => vec![size(Step::Tag)],
            Kind::Text => vec![size(Step::Len)],
            Kind::Sequence(item) => counted(item).collect(),
            Kind::Map(key, item) => counted(item).chain([(Step::Key, key)]).collect(),
            Kind::Iterator => counted(self.item_ty(ty))
                .chain([size(Step::Cost)])
                .chain(self.scans(ty).then_some(size(Step::ItemCost)))
                .collect(),
            Kind::Abstract if self.is_iterable(ty) => counted(self.item_ty(ty))
                .chain([size(Step::Cost)])
                .collect(),
            Kind::Choice { present, error } => vec![
                size(Step::Tag),
                (Step::Present, present),
                (Step::Error, error),
            ],
            // A once-cell may be a cache, with what it held at first beside it.
            Kind::Cell(inner)
                if let Some(StdType::OnceCell | StdType::OnceLock) = self.index.as_std_type(ty) =>
            {
                vec![(Step::Cell, inner), (Step::Present, inner)]
            }
            Kind::Cell(inner) => vec![(Step::Cell, inner)],
            Kind::Tuple | Kind::Adt(_) => {
                let nodes = self.group_of(ty).map(|_| size(Step::Size));
                let fields = self
                    .fields(ty)
                    .into_iter()
                    .map(|(variant, at, field)| (self.field_step(ty, variant, at), field));
                nodes.into_iter().chain(fields).collect()
            }
            Kind::Abstract if self.group_of(ty).is_some() => vec![size(Step::Size)],
            Kind::Scalar | Kind::Abstract | Kind::Unknown => Vec::new(),
        }
    }

    /// The sizes of a type, nearest first. Of error values, only text is worth the time.
    pub(crate) fn leaves(&self, ty: Ty) -> Arc<[Leaf]> {
        self.leaves.get(ty, || {
            let (mut found, mut pending) = (Vec::new(), VecDeque::from([(Path::new(), ty)]));
            let mut of_nodes = Vec::new();
            for _ in 0..4 * MAX_LEAVES {
                let Some((path, ty)) = pending.pop_front() else {
                    break;
                };
                let is_in_child = path.iter().any(|step| step.is_child());
                if !is_in_child && of_nodes.len() < MAX_LEAVES {
                    of_nodes.extend(self.node_leaves(&path, ty));
                }
                for &(step, below) in self.parts(ty).iter() {
                    let path: Path = path.iter().copied().chain([step]).collect();
                    let is_summary = path.iter().any(|step| step.is_summary());
                    match step {
                        Step::Tag if is_summary => {}
                        // The size of the whole tree serves for these.
                        _ if is_in_child && (is_summary || step == Step::Size) => {}
                        _ if step.is_size() => found.push(Leaf {
                            path,
                            is_unsigned: self.kind(below) == Kind::Int { is_unsigned: true },
                        }),
                        Step::Error if self.kind(below) != Kind::Text => {}
                        _ if is_in_child => {}
                        _ if path.len() < MAX_LEAF_DEPTH => pending.push_back((path, below)),
                        _ => {}
                    }
                }
            }
            found.truncate(MAX_LEAVES);
            found.extend(of_nodes);
            found.into()
        })
    }

    /// Whether it is an iterator or collection, and if so, whether cloning it clones its items.
    pub(crate) fn owns_items(&self, ty: Ty) -> Option<bool> {
        match self.kind(ty) {
            Kind::Iterator => Some(
                self.strip(ty)
                    .as_adt()
                    .is_some_and(|adt| self.index.name(adt) == "RandomAccess")
                    && !self.item_ty(ty).is_ref(),
            ),
            kind => (kind.is_collection() || kind == Kind::Abstract && self.is_iterable(ty))
                .then_some(false),
        }
    }

    pub(crate) fn is_of_fixed_length(&self, ty: Ty) -> bool {
        self.strip(ty)
            .array_len()
            .is_some_and(|len| len <= LARGEST_CONSTANT as u128)
    }

    /// The sizes of a function's parameters that a recursion most often takes from.
    pub(crate) fn natural_measures(&self, function: FnId) -> Vec<Input> {
        let own = |(parameter, &ty): (u16, &Ty)| {
            let paths = self.tree_sizes(ty).into_iter().chain(
                self.reported_leaf(ty)
                    .map(|leaf| leaf.path)
                    .filter(|path| path.len() == 1),
            );
            paths.map(move |path| Input { parameter, path })
        };
        (0..)
            .zip(&self.index.signature(function).params)
            .flat_map(own)
            .collect()
    }

    pub(crate) fn is_unsigned_input(&self, function: FnId, input: &Input) -> bool {
        let formal = self
            .index
            .signature(function)
            .params
            .get(usize::from(input.parameter));
        formal.is_some_and(|&ty| {
            self.leaves_at(ty, &input.path)
                .iter()
                .any(|leaf| leaf.is_unsigned)
        })
    }

    pub(crate) fn type_at(&self, ty: Ty, path: &[Step]) -> Option<Ty> {
        let down = |ty: Ty, step: &Step| {
            let parts = self.parts(ty);
            Some(parts.iter().find(|(own, _)| own == step)?.1)
        };
        path.iter().try_fold(ty, down)
    }

    /// Adds the paths to the parts of `ty` that are a `wanted`; `None` if some are out of reach.
    pub(crate) fn paths_to(
        &self,
        ty: Ty,
        wanted: Ty,
        path: &mut Path,
        depth: u32,
        found: &mut Vec<Path>,
    ) -> Option<()> {
        if self.strip(ty) == wanted {
            found.push(path.clone());
        } else if ty.has_params() {
            for &(step, below) in self
                .parts(ty)
                .iter()
                .filter(|(step, below)| !step.is_size() && below.has_params())
            {
                path.push(step);
                self.paths_to(
                    below,
                    wanted,
                    path,
                    depth.checked_sub(1).filter(|_| !step.is_child())?,
                    found,
                )?;
                path.pop();
            }
        }
        Some(())
    }

    /// The sizes at or below `path` in a value of type `ty`.
    pub(crate) fn leaves_at(&self, ty: Ty, path: &[Step]) -> Vec<Leaf> {
        let Some(ty) = self.type_at(ty, path) else {
            return Vec::new();
        };
        if path.last().is_some_and(|step| step.is_size()) {
            return vec![Leaf {
                path: path.into(),
                is_unsigned: self.kind(ty) == Kind::Int { is_unsigned: true },
            }];
        }
        let extend = |leaf: &Leaf| Leaf {
            path: path.iter().chain(&leaf.path).copied().collect(),
            ..*leaf
        };
        self.leaves(ty).iter().map(extend).collect()
    }
}
