//! Learns types from bounds, and looks associated types up.

use super::select::Selection;
use crate::tree::{ItemId, Name};
use crate::types::{Bound, StdTrait, Table, Ty, TyKind};

/// Each round of solving looks at every waiting bound.
const MAX_PENDING: usize = 1000;

impl Table<'_> {
    /// A declared type with these generic arguments, normalised.
    pub(crate) fn instantiate(&mut self, ty: Ty, args: &[Ty]) -> Ty {
        self.normalize(ty.substitute(args))
    }

    /// Replaces associated types by their values, or by variables that will get them.
    pub(crate) fn normalize(&mut self, ty: Ty) -> Ty {
        if !ty.has_projections() {
            return ty;
        }
        let ty = ty.map_args(|arg| self.normalize(arg));
        let TyKind::Projection(trait_id, name) = ty.kind() else {
            return ty;
        };
        let ty = self.resolve(ty);
        if let Some(&known) = self.projections.get(&ty) {
            return known;
        }
        let goal = Bound::new(trait_id, ty.args());
        match self.nested(|table| table.project(goal, name)) {
            Some(Some(value)) => {
                // Variables do not outlive a probe.
                if !self.is_probing() && !value.has_unknown() {
                    self.projections.insert(ty, value);
                }
                value
            }
            Some(None) => {
                let value = self.fresh();
                self.defer(goal.with_binding(name, value));
                value
            }
            None => Ty::unknown(),
        }
    }

    /// `<ty as Trait<..args>>::name`, with `ty` first in `args`.
    pub(crate) fn associated(&mut self, which: StdTrait, name: Name, args: &[Ty]) -> Ty {
        match self.index.std_trait(which) {
            Some(trait_id) => self.normalize(Ty::new(TyKind::Projection(trait_id, name), args)),
            None => Ty::unknown(),
        }
    }

    /// `None` while variables have to be decided first.
    fn project(&mut self, goal: Bound, name: Name) -> Option<Ty> {
        Some(match self.select(goal) {
            Selection::Ambiguous => return None,
            Selection::Impl(id) => {
                let args = self.confirm_impl(id, goal);
                match self.index.associated_item(id.0, name) {
                    Some(alias) => self.instantiate(self.index.aliased_ty(alias), &args),
                    None => Ty::unknown(),
                }
            }
            Selection::Assumed(bound) => {
                self.confirm_assumed(bound, goal);
                match bound.binding(name) {
                    Some(value) => self.normalize(value),
                    None => Ty::new(TyKind::Projection(goal.trait_id, name), goal.args()),
                }
            }
            Selection::Builtin => self.confirm_builtin(goal),
            Selection::Unknown | Selection::Unseen | Selection::None => self.forget_args(goal),
        })
    }

    fn confirm_assumed(&mut self, bound: Bound, goal: Bound) {
        for (&declared, &asked) in bound.args().iter().zip(goal.args()).skip(1) {
            let declared = self.normalize(declared);
            self.unify(declared, asked);
        }
    }

    /// Gives up on a goal whose impl is not in view. Returns the type of what that impl decides.
    fn forget_args(&mut self, goal: Bound) -> Ty {
        let asked = self.resolve(Ty::tuple(goal.args()));
        let source = asked.source_of_unknowns();
        let unknown = match source.or_else(|| self.index.macro_source(asked.arg(0).peel_refs())) {
            Some(source) => Ty::outside(source),
            None => Ty::unknown(),
        };
        for &arg in goal.args().iter().skip(1) {
            self.unify(arg, unknown);
        }
        unknown
    }

    /// Notes that an item is used with these generic arguments, so that its bounds hold of them.
    pub(crate) fn require_bounds(&mut self, item: ItemId, args: &[Ty]) {
        for &bound in &self.index.predicates(item).bounds {
            if self.index.is_informative(bound) {
                let bound = bound.map(|encoded| self.instantiate(encoded, args));
                self.require(bound);
            }
        }
    }

    /// Notes that a normalised bound holds.
    pub(crate) fn require(&mut self, bound: Bound) {
        if self.index.is_informative(bound) && bound.encoded().has_vars() && !self.learn(bound) {
            self.defer(bound);
        }
    }

    fn defer(&mut self, bound: Bound) {
        if self.pending.len() < MAX_PENDING {
            self.pending
                .push(bound.map(|encoded| self.resolve(encoded)));
        } else {
            self.forget(bound.encoded());
        }
    }

    /// Whether one of its variables has been given a value.
    fn has_news(&self, ty: Ty) -> bool {
        ty.has_vars() && (self.shallow(ty) != ty || ty.args().iter().any(|&arg| self.has_news(arg)))
    }

    /// Whether the bound has told all that it can.
    fn learn(&mut self, bound: Bound) -> bool {
        if self.is_open(bound.self_ty()) {
            return false;
        }
        let goal = Bound::new(bound.trait_id, bound.args());
        let learnt = self.nested(|table| {
            if bound.bindings().next().is_none() {
                return table.learn_args(goal);
            }
            bound.bindings().all(|(name, expected)| {
                let Some(declaring) = table.declaring(goal, name) else {
                    table.forget(expected);
                    return true;
                };
                let value = table.project(declaring, name);
                if value.is_some_and(|value| !table.unify(value, expected)) {
                    table.forget(expected);
                }
                value.is_some()
            })
        });
        if learnt.is_none() {
            self.forget(bound.encoded());
        }
        learnt.unwrap_or(true)
    }

    fn learn_args(&mut self, goal: Bound) -> bool {
        match self.select(goal) {
            Selection::Ambiguous => return false,
            Selection::Impl(id) => drop(self.confirm_impl(id, goal)),
            Selection::Assumed(bound) => self.confirm_assumed(bound, goal),
            Selection::Builtin => drop(self.confirm_builtin(goal)),
            Selection::Unknown | Selection::Unseen | Selection::None => _ = self.forget_args(goal),
        }
        true
    }

    /// The goal, or the bound of a supertrait that follows from it, that declares this type.
    fn declaring(&mut self, goal: Bound, name: Name) -> Option<Bound> {
        let index = self.index;
        let declares = |bound: &Bound| index.associated_item(bound.trait_id.0, name).is_some();
        if declares(&goal) {
            return Some(goal);
        }
        let above = index
            .supertraits(goal.trait_id)
            .iter()
            .copied()
            .find(declares)?;
        Some(
            Bound::new(above.trait_id, above.args())
                .map(|encoded| self.instantiate(encoded, goal.args())),
        )
    }

    /// Learns from the waiting bounds until no variable changes; each round decides one or is the last.
    pub(crate) fn solve(&mut self) {
        while self.solved_at != self.changes && !self.is_probing() {
            self.solved_at = self.changes;
            for bound in std::mem::take(&mut self.pending) {
                if !self.has_news(bound.encoded()) {
                    self.pending.push(bound);
                } else if !self.learn(bound) {
                    self.defer(bound);
                }
            }
        }
    }

    /// The bounds that wait for this variable.
    pub(crate) fn bounds_awaiting(&self, var: Ty) -> impl Iterator<Item = Bound> {
        self.pending
            .iter()
            .rev()
            .copied()
            .filter(move |bound| self.shallow(bound.self_ty()) == var)
    }

    /// Whether a waiting bound will decide this variable.
    pub(crate) fn is_awaited_result(&self, var: Ty) -> bool {
        let var = self.shallow(var);
        self.is_open(var)
            && self
                .pending
                .iter()
                .flat_map(|bound| bound.bindings())
                .any(|(_, value)| self.shallow(value) == var)
    }
}
