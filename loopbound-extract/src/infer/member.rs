//! Finds the method behind `x.name()`, and the member behind `Type::name`.

use smallvec::SmallVec;

use super::place::Autoderef;
use super::{Adjustment, Inferer, Unresolved};
use crate::resolve::is_visible;
use crate::tree::{Edition, ExprId, GenericArgs, ItemId, ItemKind, Name};
use crate::types::{Answer, FnId, TraitId, Ty, TyKind, Tys};

/// A name that more traits declare is looked for from the scope.
const TYPICAL_TRAITS_IN_SCOPE: usize = 32;

/// A function or const of an impl or trait, for one `Self`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Member {
    pub item: ItemId,
    self_ty: Ty,
}

type Members = SmallVec<[Member; 4]>;

/// The members of one name that are worth trying.
#[derive(Default)]
struct Candidates {
    /// Of inherent impls, and of the bounds of a parameter or `dyn` type.
    inherent: Members,
    /// Of the traits in scope, for any `Self`.
    traits: SmallVec<[ItemId; 4]>,
    /// Of impls of traits that are not in view.
    foreign: Members,
}

/// How a receiver is passed: as it is, or borrowed, mutably or not.
type Autoref = Option<bool>;

enum Choice {
    None,
    One(Member, Answer),
    Several,
}

impl Inferer<'_> {
    pub(super) fn no_member(&self, ty: Ty, name: Name) -> Unresolved {
        let ty = self.table.peel_refs(ty);
        match (ty.kind(), ty.source()) {
            (TyKind::Unknown, Some(source)) if !self.is_only_ours(name) => Unresolved::Outside {
                source,
                method: name,
            },
            (TyKind::Unknown, _) => Unresolved::Receiver(name),
            _ if self.table.is_open(ty) => Unresolved::Receiver(name),
            _ => Unresolved::NoMethod(ty, name),
        }
    }

    /// Whether the code in view has a method of this name that could be called here, and the
    /// libraries have none. Outside code may well hand back a value of one of our own types.
    fn is_only_ours(&self, name: Name) -> bool {
        let (index, tree) = (self.index, &self.index.tree);
        let here = tree[self.module].krate;
        let is_callable = |member: ItemId| {
            let (item, krate) = (&tree[member], tree[tree[member].module].krate);
            let is_in_reach = match index.trait_of(member) {
                Some(id) => index.names.is_trait_in_scope(tree, self.module, id),
                None => is_visible(tree, item.module, &item.visibility, self.module),
            };
            matches!(&item.kind, ItemKind::Function(function) if function.has_self)
                && is_in_reach
                && (krate == here || tree[here].dependencies.iter().any(|it| it.1 == krate))
        };
        !index
            .members_named(name)
            .any(|member| index.is_model(member))
            && index.members_named(name).any(is_callable)
    }

    /// Tries each dereference of the receiver as it is, then borrowed, then borrowed mutably.
    pub(super) fn method(
        &mut self,
        receiver: ExprId,
        name: Name,
        arity: usize,
    ) -> Result<Member, Unresolved> {
        let steps = self.receiver_steps(receiver);
        let found = self.method_along(&steps, receiver, name, arity);
        let index = self.index;
        // What a derived `Deref` leads to may have any method.
        let may_have_impl = |adt| {
            index.adt(adt).has_macros && !index.adt(adt).derives.iter().any(|it| *it == "Deref")
        };
        match found {
            Err(Unresolved::NoMethod(..))
                if steps
                    .iter()
                    .filter_map(|it| it.ty.as_adt())
                    .any(may_have_impl) =>
            {
                self.trusting_macros(|this| this.method_along(&steps, receiver, name, arity))
                    .or(found)
            }
            _ => found,
        }
    }

    /// The code compiles, so a member that no impl in view has is in one that a macro writes.
    fn trusting_macros<T>(&mut self, search: impl FnOnce(&mut Self) -> T) -> T {
        self.table.trust_macros(true);
        let found = search(self);
        self.table.trust_macros(false);
        found
    }

    fn method_along(
        &mut self,
        steps: &[Autoderef],
        receiver: ExprId,
        name: Name,
        arity: usize,
    ) -> Result<Member, Unresolved> {
        let index = self.index;
        let (first, last) = (steps[0].ty, steps[steps.len() - 1].ty);
        let is_hidden = |inferer: &Self, ty: Ty| ty.is_unknown() || inferer.table.is_open(ty);
        let own = self.table.peel_refs(first);
        let is_foreign = matches!(own.kind(), TyKind::Foreign(path) if path.contains("::"));
        if is_hidden(self, own) && !is_foreign {
            return Err(self.no_member(first, name));
        }
        // Of a foreign type's methods, only those that the workspace adds by a trait are known.
        let is_added = |item| {
            !index.is_model(item)
                && index
                    .trait_of(item)
                    .is_some_and(|id| index.has_impls_for(id, own))
        };
        let is_method = |item: ItemId| {
            matches!(&index.tree[item].kind, ItemKind::Function(function) if function.has_self && function.params.len() == arity + 1)
                && (!is_foreign || is_added(item))
        };
        let candidates = self.candidates(steps.iter().map(|step| step.ty), name, is_method);
        for step in steps {
            for autoref in [None, Some(false), Some(true)] {
                if autoref.is_none() && !self.is_passed_by_value(step.ty, name) {
                    continue;
                }
                match self.choose(&candidates, |inferer, item| {
                    inferer.self_for(FnId(item), step.ty, autoref)
                }) {
                    Choice::None => {}
                    Choice::Several => return Err(Unresolved::Ambiguous(step.ty, name)),
                    // What the pointer leads to decides whether this is the method.
                    Choice::One(_, Answer::Maybe) if is_hidden(self, last) => {
                        return Err(self.no_member(last, name));
                    }
                    Choice::One(member, _) => {
                        self.adjust_receiver(receiver, step, autoref);
                        return Ok(member);
                    }
                }
            }
            if index.may_hide_members(step.ty) {
                return Err(self.no_member(step.ty, name));
            }
        }
        let owner = steps
            .iter()
            .map(|step| step.ty)
            .find(|&ty| !ty.is_ref() && !matches!(index.shape(ty), Some("pointer" | "shared")));
        Err(self.no_member(owner.unwrap_or(first), name))
    }

    /// Before edition 2021, `array.into_iter()` goes over references.
    fn is_passed_by_value(&self, ty: Ty, method: Name) -> bool {
        match ty.kind() {
            TyKind::Array if method == "into_iter" => {
                self.index.krate(self.item).edition >= Edition::E2021
            }
            _ => !ty.is_unsized(),
        }
    }

    fn receiver_steps(&mut self, receiver: ExprId) -> SmallVec<[Autoderef; 4]> {
        let mut at = self.start_autoderef(receiver);
        if self.table.resolve(at.ty).has_vars() {
            self.table.solve();
        }
        let mut steps = SmallVec::from_elem(at.clone(), 1);
        while self.step(&mut at) {
            steps.push(at.clone());
        }
        if at.ty.kind() == TyKind::Array {
            at.ty = Ty::slice(at.ty.arg(0));
            steps.push(at);
        }
        steps
    }

    fn adjust_receiver(&mut self, receiver: ExprId, step: &Autoderef, autoref: Autoref) {
        let ty = autoref.map_or(step.ty, |mutable| Ty::reference(mutable, step.ty));
        let borrows_mutably = ty.kind() == (TyKind::Ref { mutable: true });
        let derefs = self.derefs(&step.sources, borrows_mutably);
        self.typed.adjustments.insert(
            receiver,
            Adjustment {
                derefs,
                borrows_mutably,
                ty,
            },
        );
        if borrows_mutably {
            self.mark_mutated(receiver);
        }
    }

    /// What `Self` is, if the method's receiver is `ty` passed in this way.
    fn self_for(&self, function: FnId, mut ty: Ty, autoref: Autoref) -> Option<Ty> {
        let signature = self.index.signature(function);
        let mut declared = *signature.params.first()?;
        if let Some(mutable) = autoref {
            if declared == signature.self_ty {
                return Some(Ty::reference(mutable, ty));
            }
            if declared.kind() != (TyKind::Ref { mutable }) {
                return None;
            }
            declared = declared.arg(0);
        }
        while declared != signature.self_ty {
            if declared.kind() != ty.kind() {
                return None;
            }
            (declared, ty) = (*declared.args().first()?, self.table.shallow(ty.arg(0)));
        }
        Some(ty)
    }

    /// `Type::name`
    pub(super) fn associated_member(&mut self, ty: Ty, name: Name) -> Option<Member> {
        let ty = self.structure(ty);
        if ty.is_unknown() {
            return None;
        }
        let candidates = self.candidates([ty].into_iter(), name, |_| true);
        let choose = |this: &mut Self| this.choose(&candidates, |_, _| Some(ty));
        let choice = match choose(self) {
            Choice::None if !self.index.may_hide_members(ty) => self.trusting_macros(choose),
            choice => choice,
        };
        match choice {
            Choice::One(member, _) => Some(member),
            Choice::None | Choice::Several => None,
        }
    }

    fn candidates(
        &self,
        types: impl Iterator<Item = Ty>,
        name: Name,
        is_wanted: impl Fn(ItemId) -> bool,
    ) -> Candidates {
        let index = self.index;
        let mut found = Candidates::default();
        let of_traits = |traits: &mut dyn Iterator<Item = TraitId>| {
            let members = traits.filter_map(|id| index.trait_member(id, name));
            let mut items: SmallVec<[ItemId; 4]> =
                members.filter(|&item| is_wanted(item)).collect();
            items.sort_unstable();
            items.dedup();
            items
        };
        for self_ty in types.filter(|ty| !ty.is_ref()) {
            let member = |item| Member { item, self_ty };
            let is_usable = |&item: &ItemId| {
                is_wanted(item)
                    && is_visible(
                        &index.tree,
                        index.tree[item].module,
                        &index.tree[item].visibility,
                        self.module,
                    )
            };
            let head = self.table.head(self_ty);
            found.inherent.extend(
                index
                    .inherent_members(head, name)
                    .iter()
                    .copied()
                    .filter(is_usable)
                    .map(member),
            );
            found.foreign.extend(
                index
                    .foreign_trait_members(head, name)
                    .iter()
                    .copied()
                    .filter(|&item| is_wanted(item))
                    .map(member),
            );
            // The methods of a parameter's or `dyn` type's bounds need no import.
            if matches!(self_ty.kind(), TyKind::Param(_) | TyKind::Dyn) {
                let bounds = index.bounds_of(self.table.resolve(self_ty));
                let items = of_traits(&mut bounds.iter().map(|bound| bound.trait_id));
                found.inherent.extend(items.into_iter().map(member));
            }
        }
        let implemented =
            (index.impl_of(self.item)).and_then(|block| index.impl_header(block).trait_id);
        let (names, tree) = (&index.names, &index.tree);
        let declared = index.trait_members(name);
        found.traits = if declared.len() > TYPICAL_TRAITS_IN_SCOPE {
            of_traits(&mut names.traits_in_scope(tree, self.module).chain(implemented))
        } else {
            let is_in_scope =
                |id| implemented == Some(id) || names.is_trait_in_scope(tree, self.module, id);
            let is_usable =
                |&item: &ItemId| is_wanted(item) && index.trait_of(item).is_some_and(is_in_scope);
            declared.iter().copied().filter(is_usable).collect()
        };
        found
    }

    fn choose(
        &mut self,
        candidates: &Candidates,
        self_for: impl Fn(&Self, ItemId) -> Option<Ty>,
    ) -> Choice {
        let listed = |inferer: &Self, members: &Members| -> Members {
            members
                .iter()
                .copied()
                .filter(|member| self_for(inferer, member.item) == Some(member.self_ty))
                .collect()
        };
        let of_traits = |inferer: &Self| -> Members {
            candidates
                .traits
                .iter()
                .filter_map(|&item| {
                    Some(Member {
                        item,
                        self_ty: self_for(inferer, item)?,
                    })
                })
                .collect()
        };
        let mut choice = self.best(&listed(self, &candidates.inherent));
        if matches!(choice, Choice::None) {
            choice = self.best(&of_traits(self));
        }
        if matches!(choice, Choice::None) {
            choice = self.best(&listed(self, &candidates.foreign));
        }
        choice
    }

    /// A sure match beats a possible one. Models claim more impls than there are, so the
    /// workspace's member beats theirs, and their impl for one integer type beats that for all.
    fn best(&mut self, members: &[Member]) -> Choice {
        let mut choice = Choice::None;
        let mut best = None;
        for &member in members {
            let answer = self.applies(member);
            let is_particular = self
                .index
                .impl_of(member.item)
                .is_some_and(|block| !self.index.impl_header(block).args[0].has_params());
            let rank = Some((answer, !self.index.is_model(member.item), is_particular));
            if answer == Answer::No || rank < best {
                continue;
            }
            choice = if rank == best {
                Choice::Several
            } else {
                Choice::One(member, answer)
            };
            best = rank;
        }
        choice
    }

    fn applies(&mut self, member: Member) -> Answer {
        match (
            self.index.impl_of(member.item),
            self.index.trait_of(member.item),
        ) {
            (Some(block), _) => self.table.impl_applies(block, member.self_ty),
            (_, Some(trait_id)) => self.table.probe(|table| {
                let goal = table.fresh_bound(trait_id, member.self_ty);
                table.may_hold(goal)
            }),
            (None, None) => Answer::No,
        }
    }

    /// All generic arguments for a use of a member.
    pub(super) fn member_args(&mut self, member: Member, written: Option<&GenericArgs>) -> Tys {
        let inherited = match self.index.impl_of(member.item) {
            Some(block) => self.table.apply_impl(block, &[member.self_ty]),
            None => Tys::from_slice(&[member.self_ty]),
        };
        self.own_args(member.item, inherited, written)
    }
}
