//! Interned types.

use std::cell::Cell;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::tree::{ExprId, ItemId, Name};
use crate::types::{AdtId, FloatTy, FnId, IntTy, OpaqueId, ParamId, TraitId};

/// A type with more nodes than this is unknown, which bounds every walk over a type.
pub(in crate::types) const MAX_SIZE: u32 = 2000;

/// A type, or the value of a const argument: a [`TyKind`] applied to [`Ty::args`].
///
/// Equality compares one pointer, and the hash depends on the structure alone. Like names, each
/// distinct type is kept until the process ends.
#[derive(Clone, Copy)]
pub(crate) struct Ty(&'static Node);

pub(crate) type Tys = SmallVec<[Ty; 6]>;

/// The outermost layer of a type. The comments say what its arguments are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TyKind {
    Int(IntTy),
    Float(FloatTy),
    Bool,
    Char,
    Str,
    Never,
    /// The fields.
    Tuple,
    /// The element, then the length.
    Array,
    /// The element.
    Slice,
    /// The referent.
    Ref {
        mutable: bool,
    },
    /// The pointee.
    Ptr {
        mutable: bool,
    },
    /// The generic arguments.
    Adt(AdtId),
    /// A type or const parameter, an `impl Trait` argument, or a trait's `Self`.
    Param(ParamId),
    /// An array length or const argument.
    Const(i128),
    /// Its bounds, which [`crate::types::Index::bounds_of`] reads.
    Dyn,
    /// An `impl Trait` result: the generic arguments of its function.
    Opaque(OpaqueId),
    /// A closure in the body of an item: the tuple of its parameters, then its result.
    Closure(ItemId, ExprId),
    /// The generic arguments.
    FnItem(FnId),
    /// A tuple struct or variant as a function: the generic arguments of the type.
    Constructor(AdtId, usize),
    /// The tuple of its parameters, then its result.
    FnPtr,
    /// An async block, or a call of an async function: the output.
    Future,
    /// `<T as Trait<U>>::Name`: the arguments of the trait, `Self` first.
    Projection(TraitId, Name),
    /// A type with this path whose definition is not in view. As good as unknown.
    Foreign(Name),
    /// See [`Ty::source`] for why it is not known.
    Unknown,
    /// An inference variable; never in a result.
    Var(u32),
    /// Part of a [`crate::types::Bound`]: the arguments of the trait, then its `Binding`s.
    Bound(TraitId),
    /// Part of a [`crate::types::Bound`]: the value of an associated type.
    Binding(Name),
}

struct Node {
    kind: TyKind,
    args: Box<[Ty]>,
    hash: u64,
    size: u32,
    flags: u8,
    /// Of a type that [`Ty::outside`] has made.
    source: Option<Name>,
    /// The shared and the mutable reference to it, which every use of a variable asks for.
    references: [OnceLock<Ty>; 2],
}

const HAS_PARAM: u8 = 1;
const HAS_VAR: u8 = 2;
const HAS_PROJECTION: u8 = 4;
const HAS_UNKNOWN: u8 = 8;
const HAS_OPAQUE: u8 = 16;

const SHARDS: usize = 32;
const RECENT_SLOTS: usize = 4096;

/// By hash. A type whose hash is taken has the next key that is free.
static INTERNED: [Mutex<FxHashMap<u64, Ty>>; SHARDS] =
    [const { Mutex::new(FxHashMap::with_hasher(FxBuildHasher)) }; SHARDS];

thread_local! {
    /// Spares the lock for types that this thread has met lately, which stand here with their hashes.
    static RECENT: [Cell<(u64, Option<Ty>)>; RECENT_SLOTS] = const { [const { Cell::new((0, None)) }; RECENT_SLOTS] };
}

macro_rules! constants {
    ($($name:ident = $kind:expr;)+) => {$(
        pub(crate) fn $name() -> Self {
            static TY: LazyLock<Ty> = LazyLock::new(|| Ty::new($kind, &[]));
            *TY
        }
    )+};
}

impl Ty {
    constants! {
        unknown = TyKind::Unknown;
        unit = TyKind::Tuple;
        never = TyKind::Never;
        bool = TyKind::Bool;
        char = TyKind::Char;
        str = TyKind::Str;
        usize = TyKind::Int(IntTy::Usize);
        u8 = TyKind::Int(IntTy::U8);
    }

    pub(crate) fn new(kind: TyKind, args: &[Ty]) -> Self {
        let hash = FxBuildHasher.hash_one((kind, args));
        RECENT.with(|recent| {
            let slot = &recent[hash as usize % RECENT_SLOTS];
            if let (known, Some(ty)) = slot.get()
                && known == hash
                && ty.is(kind, args)
            {
                return ty;
            }
            let ty = Self::within_limit(kind, args, hash);
            slot.set((hash, Some(ty)));
            ty
        })
    }

    fn is(self, kind: TyKind, args: &[Ty]) -> bool {
        self.kind() == kind && self.args() == args
    }

    fn within_limit(kind: TyKind, args: &[Ty], hash: u64) -> Self {
        let size = args
            .iter()
            .fold(1u32, |sum, arg| sum.saturating_add(arg.0.size));
        match kind {
            // Users of a bound rely on its layout, and each of its parts is within the limit.
            TyKind::Bound(_) | TyKind::Binding(_) => {}
            _ if size > MAX_SIZE => return Self::unknown(),
            _ => {}
        }
        let mut shard = INTERNED[(hash >> 32) as usize % SHARDS]
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let mut key = hash;
        loop {
            let ty = *shard
                .entry(key)
                .or_insert_with(|| Self::allocate(kind, args, hash, size, None));
            if ty.is(kind, args) {
                return ty;
            }
            key = key.wrapping_add(1);
        }
    }

    fn allocate(kind: TyKind, args: &[Ty], hash: u64, size: u32, source: Option<Name>) -> Self {
        let own = match kind {
            TyKind::Param(_) => HAS_PARAM,
            TyKind::Var(_) => HAS_VAR,
            TyKind::Projection(..) => HAS_PROJECTION,
            TyKind::Unknown | TyKind::Foreign(_) => HAS_UNKNOWN,
            TyKind::Int(IntTy::Any) | TyKind::Float(FloatTy::Any) => HAS_UNKNOWN,
            TyKind::Opaque(_) => HAS_OPAQUE,
            _ => 0,
        };
        let flags = args.iter().fold(own, |flags, arg| flags | arg.0.flags);
        Self(Box::leak(Box::new(Node {
            kind,
            args: args.into(),
            hash,
            size,
            flags,
            source,
            references: Default::default(),
        })))
    }

    /// An unknown type that the code at `source`, which is not in view, decides. Unlike foreign
    /// types, two with the same source need not be the same type.
    pub(crate) fn outside(source: Name) -> Self {
        static BY_SOURCE: Mutex<FxHashMap<Name, Ty>> =
            Mutex::new(FxHashMap::with_hasher(FxBuildHasher));
        let hash = FxBuildHasher.hash_one(source);
        let mut interned = BY_SOURCE.lock().unwrap_or_else(PoisonError::into_inner);
        let allocate = || Self::allocate(TyKind::Unknown, &[], hash, 1, Some(source));
        *interned.entry(source).or_insert_with(allocate)
    }

    /// The path of the code outside that decides this type. An unknown type without one is a
    /// failure of inference, or of the models of the standard library.
    pub(crate) fn source(self) -> Option<Name> {
        match self.kind() {
            TyKind::Foreign(path) => Some(path).filter(|it| *it != "_" && !it.starts_with("std::")),
            _ => self.0.source,
        }
    }

    /// Whether a part of it is unknown, and has no source.
    pub(crate) fn has_failed(self) -> bool {
        match self.is_unknown() {
            true => self.source().is_none(),
            false => self.has_unknown() && self.args().iter().any(|part| part.has_failed()),
        }
    }

    /// The source of its first unknown part, if all of those have one.
    pub(crate) fn source_of_unknowns(self) -> Option<Name> {
        let of_parts = || {
            self.args()
                .iter()
                .find_map(|part| part.source_of_unknowns())
        };
        (self.has_unknown() && !self.has_failed()).then(|| self.source().or_else(of_parts))?
    }

    /// The unknown type of a field, item or result of this one. It keeps the source.
    pub(crate) fn unknown_part(self) -> Self {
        match self.kind() {
            TyKind::Unknown => self,
            _ => self.source().map_or_else(Self::unknown, Self::outside),
        }
    }

    pub(crate) fn leaf(kind: TyKind) -> Self {
        Self::new(kind, &[])
    }

    pub(crate) fn tuple(fields: &[Ty]) -> Self {
        Self::new(TyKind::Tuple, fields)
    }

    pub(crate) fn slice(element: Ty) -> Self {
        Self::new(TyKind::Slice, &[element])
    }

    pub(crate) fn reference(mutable: bool, to: Ty) -> Self {
        *to.0.references[usize::from(mutable)]
            .get_or_init(|| Self::new(TyKind::Ref { mutable }, &[to]))
    }

    pub(crate) fn adt(adt: AdtId, args: &[Ty]) -> Self {
        Self::new(TyKind::Adt(adt), args)
    }

    pub(crate) fn kind(self) -> TyKind {
        self.0.kind
    }

    pub(crate) fn args(self) -> &'static [Ty] {
        &self.0.args
    }

    /// One of [`Self::args`], or the unknown type.
    pub(crate) fn arg(self, position: usize) -> Ty {
        self.args()
            .get(position)
            .copied()
            .unwrap_or_else(|| self.unknown_part())
    }

    pub(crate) fn as_adt(self) -> Option<AdtId> {
        match self.kind() {
            TyKind::Adt(adt) => Some(adt),
            _ => None,
        }
    }

    pub(crate) fn as_int(self) -> Option<IntTy> {
        match self.kind() {
            TyKind::Int(int) => Some(int),
            _ => None,
        }
    }

    /// The length of an array, if it is a known number.
    pub(crate) fn array_len(self) -> Option<u128> {
        match (self.kind(), self.arg(1).kind()) {
            (TyKind::Array, TyKind::Const(length)) => length.try_into().ok(),
            _ => None,
        }
    }

    /// The type without its outer references.
    pub(crate) fn peel_refs(mut self) -> Ty {
        while self.is_ref() {
            self = self.arg(0);
        }
        self
    }

    pub(crate) fn is_ref(self) -> bool {
        matches!(self.kind(), TyKind::Ref { .. })
    }

    /// Whether it is unknown or foreign.
    pub(crate) fn is_unknown(self) -> bool {
        matches!(self.kind(), TyKind::Unknown | TyKind::Foreign(_))
    }

    /// Whether it is a number, `bool` or `char`.
    pub(crate) fn is_scalar(self) -> bool {
        matches!(
            self.kind(),
            TyKind::Int(_) | TyKind::Float(_) | TyKind::Bool | TyKind::Char
        )
    }

    pub(crate) fn is_unsized(self) -> bool {
        matches!(self.kind(), TyKind::Str | TyKind::Slice | TyKind::Dyn)
    }

    pub(crate) fn has_params(self) -> bool {
        self.0.flags & HAS_PARAM != 0
    }

    pub(crate) fn has_unknown(self) -> bool {
        self.0.flags & HAS_UNKNOWN != 0
    }

    pub(crate) fn has_vars(self) -> bool {
        self.0.flags & HAS_VAR != 0
    }

    pub(crate) fn has_projections(self) -> bool {
        self.0.flags & HAS_PROJECTION != 0
    }

    pub(crate) fn has_opaques(self) -> bool {
        self.0.flags & HAS_OPAQUE != 0
    }

    /// The same kind of type with each argument replaced.
    pub(crate) fn map_args(self, mut replace: impl FnMut(Ty) -> Ty) -> Ty {
        let mut args = Tys::from_slice(self.args());
        args.iter_mut().for_each(|arg| *arg = replace(*arg));
        if args[..] == *self.args() {
            self
        } else {
            Self::new(self.kind(), &args)
        }
    }

    /// Replaces each parameter by the argument at its position. See also
    /// [`crate::types::Index::instantiate`], which then looks associated types up.
    pub(crate) fn substitute(self, args: &[Ty]) -> Ty {
        match self.kind() {
            _ if !self.has_params() => self,
            TyKind::Param(param) => args
                .get(param.position())
                .copied()
                .unwrap_or_else(Self::unknown),
            _ => self.map_args(|arg| arg.substitute(args)),
        }
    }

    /// The first parameter that it mentions.
    pub(crate) fn first_param(self) -> Option<ParamId> {
        match self.kind() {
            TyKind::Param(param) => Some(param),
            _ => self
                .args()
                .iter()
                .find(|arg| arg.has_params())?
                .first_param(),
        }
    }
}

impl PartialEq for Ty {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Ty {}

impl Hash for Ty {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Debug for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.args() {
            [] => write!(f, "{:?}", self.kind()),
            args => write!(f, "{:?}{args:?}", self.kind()),
        }
    }
}
