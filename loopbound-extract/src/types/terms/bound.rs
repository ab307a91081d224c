//! Trait bounds.

use crate::tree::Name;
use crate::types::{TraitId, Ty, TyKind, Tys};

/// `T: Trait<U, Name = V>`. It is stored as a type, to share interning and substitution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bound {
    pub trait_id: TraitId,
    encoded: Ty,
}

impl Bound {
    /// `args` starts with `Self`.
    pub(crate) fn new(trait_id: TraitId, args: &[Ty]) -> Self {
        Self {
            trait_id,
            encoded: Ty::new(TyKind::Bound(trait_id), args),
        }
    }

    pub(crate) fn with_binding(self, name: Name, value: Ty) -> Self {
        let mut parts = Tys::from_slice(self.encoded.args());
        parts.push(Ty::new(TyKind::Binding(name), &[value]));
        Self::new(self.trait_id, &parts)
    }

    pub(crate) fn with_self(self, self_ty: Ty) -> Self {
        let rest = self.encoded.args().iter().copied().skip(1);
        Self::new(
            self.trait_id,
            &[self_ty].into_iter().chain(rest).collect::<Tys>(),
        )
    }

    pub(crate) fn decode(encoded: Ty) -> Option<Self> {
        match encoded.kind() {
            TyKind::Bound(trait_id) => Some(Self { trait_id, encoded }),
            _ => None,
        }
    }

    pub(crate) fn encoded(self) -> Ty {
        self.encoded
    }

    pub(crate) fn self_ty(self) -> Ty {
        self.encoded.arg(0)
    }

    /// The arguments of the trait, `Self` first.
    pub(crate) fn args(self) -> &'static [Ty] {
        let parts = self.encoded.args();
        let count = parts
            .iter()
            .take_while(|part| !matches!(part.kind(), TyKind::Binding(_)))
            .count();
        &parts[..count]
    }

    /// The associated types that it fixes, which may be those of a supertrait.
    pub(crate) fn bindings(self) -> impl Iterator<Item = (Name, Ty)> {
        self.encoded
            .args()
            .iter()
            .filter_map(|part| match part.kind() {
                TyKind::Binding(name) => Some((name, part.arg(0))),
                _ => None,
            })
    }

    pub(crate) fn binding(self, name: Name) -> Option<Ty> {
        self.bindings()
            .find_map(|(bound, value)| (bound == name).then_some(value))
    }

    /// Applies a rewrite that keeps the outer layer of what it does not know.
    pub(crate) fn map(self, rewrite: impl FnOnce(Ty) -> Ty) -> Self {
        Self {
            encoded: rewrite(self.encoded),
            ..self
        }
    }

    pub(crate) fn substitute(self, args: &[Ty]) -> Self {
        self.map(|encoded| encoded.substitute(args))
    }
}
