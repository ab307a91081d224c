//! Structs and enums: their fields, and what they hold.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::resolve::{Def, Namespace};
use crate::tree::{self, ItemId, ItemKind, Name};
use crate::types::{AdtId, Bound, Converter, Head, Index, StdType, TraitId, Ty, TyKind, Tys};

/// Models have neither lifetimes nor private fields, so a type's name tells whether it borrows mutably.
const MUTABLE_VIEWS: [&str; 5] = ["Mut", "Entry", "Guard", "Drain", "Formatter"];

/// One set of types that hold each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GroupId(u32);

#[derive(Debug, Default)]
pub(in crate::types) struct AdtGraph {
    /// Of types, and of the traits whose objects they hold and implement.
    groups: FxHashMap<ItemId, GroupId>,
    /// The types that may hold a mutable borrow, whatever their generic arguments are.
    borrowing: FxHashSet<AdtId>,
}

impl Index {
    /// Its variants, field names, derives and shape.
    pub(crate) fn adt(&self, id: AdtId) -> &tree::Adt {
        match &self.tree[id.0].kind {
            ItemKind::Adt(adt) => adt,
            _ => unreachable!("an AdtId is only made of a struct, enum or union"),
        }
    }

    /// Whether the compiler derives the trait `name` for it, and not some crate's macro of that name.
    pub(in crate::types) fn has_built_in_derive(&self, id: AdtId, name: Name) -> bool {
        let adt = self.adt(id);
        let imported =
            || (self.names).name(&self.tree, self.tree[id.0].module, name, Namespace::Values);
        // An imported `Hash` or `Eq` is far more often a type, which leaves the derive as it is.
        let is_foreign = |path: Name| name == "Debug" && !path.starts_with("std::");
        adt.derives.contains(&name)
            && !adt.foreign_derives.contains(&name)
            && !matches!(imported(), Some(Def::Foreign(path)) if is_foreign(path))
    }

    /// The path of `ty`, if procedural macros may add to its fields, members and impls.
    pub(crate) fn macro_source(&self, ty: Ty) -> Option<Name> {
        let id = ty
            .as_adt()
            .filter(|&id| self.adt(id).has_macros && !self.is_model(id))?;
        Some(Name::new(&self.full_path(id)))
    }

    /// The type with these arguments; any that are missing are unknown.
    pub(crate) fn adt_ty(&self, id: AdtId, args: &[Ty]) -> Ty {
        let mut args = Tys::from_slice(args);
        args.resize(self.adt(id).generics.params.len(), Ty::unknown());
        Ty::adt(id, &args)
    }

    /// The default of one of the generic arguments of `ty`.
    pub(crate) fn default_arg(&self, ty: Ty, position: usize) -> Option<Ty> {
        let id = ty.as_adt()?;
        match &self.adt(id).generics.params.get(position)?.kind {
            tree::GenericParamKind::Type {
                default: Some(default),
            } => Some(Converter::new(self, id.0).ty(default).substitute(ty.args())),
            _ => None,
        }
    }

    /// The word in a model's `#[shape(..)]`.
    pub(crate) fn shape(&self, ty: Ty) -> Option<&'static str> {
        *self.shapes.get(ty.as_adt()?.0.index())?
    }

    /// By item. Shapes are asked for too often to be looked up in the tree.
    pub(in crate::types) fn list_shapes(tree: &tree::Tree) -> Vec<Option<&'static str>> {
        let shape = |item: &tree::Item| match &item.kind {
            ItemKind::Adt(adt) if tree[tree[item.module].krate].is_model => adt.shape,
            _ => None,
        };
        let shapes = tree.items.iter().map(shape);
        shapes.map(|shape| shape.map(tree::Name::as_str)).collect()
    }

    /// For each variant the types of its fields, in terms of the type's parameters.
    pub(crate) fn declared_fields(&self, id: AdtId) -> &[Vec<Ty>] {
        self.facts(id.0).fields.get_or_init(|| {
            let converter = Converter::new(self, id.0);
            let convert = |variant: &tree::Variant| {
                variant
                    .fields
                    .iter()
                    .map(|field| converter.ty(&field.ty))
                    .collect()
            };
            self.adt(id).variants.iter().map(convert).collect()
        })
    }

    /// The type of a field of a value of type `ty`, which may be a tuple.
    pub(crate) fn field_ty(&self, ty: Ty, variant: usize, position: usize) -> Ty {
        match ty.kind() {
            TyKind::Tuple => ty.arg(position),
            TyKind::Adt(adt) => {
                let declared = self
                    .declared_fields(adt)
                    .get(variant)
                    .and_then(|fields| fields.get(position));
                declared.map_or_else(Ty::unknown, |&field| self.instantiate(field, ty.args()))
            }
            _ => ty.unknown_part(),
        }
    }

    /// The types that `id` holds and that hold it in turn; `None` if it is not recursive.
    pub(crate) fn recursive_group(&self, id: AdtId) -> Option<GroupId> {
        self.graph().groups.get(&id.0).copied()
    }

    /// Likewise for a trait object, which may be any of the types that implement its trait.
    pub(crate) fn group_of(&self, ty: Ty) -> Option<GroupId> {
        self.graph().groups.get(&self.holder(ty)?).copied()
    }

    /// The type, or the trait of a trait object unless that is a library's.
    fn holder(&self, ty: Ty) -> Option<ItemId> {
        match ty.kind() {
            TyKind::Adt(adt) => Some(adt.0),
            TyKind::Dyn => {
                Some(Bound::decode(ty.arg(0))?.trait_id.0).filter(|&it| !self.is_model(it))
            }
            _ => None,
        }
    }

    /// Whether a value of `ty` may hold, or refer to, one of this group.
    pub(crate) fn leads_into(&self, ty: Ty, group: GroupId) -> bool {
        let mut found = false;
        self.each_held(ty, &mut |held| {
            found |= self.graph().groups.get(&held) == Some(&group)
        });
        found
    }

    /// Whether a field leads back into the group of its own type.
    pub(crate) fn is_recursive_field(&self, id: AdtId, variant: usize, position: usize) -> bool {
        let field = self
            .declared_fields(id)
            .get(variant)
            .and_then(|fields| fields.get(position));
        self.recursive_group(id)
            .zip(field)
            .is_some_and(|(group, &field)| self.leads_into(field, group))
    }

    /// Whether something else may be written through a value of `ty`. True of closures and
    /// unknown types; false of type parameters, and behind a shared reference.
    pub(crate) fn may_hold_mutable_borrow(&self, ty: Ty) -> bool {
        self.borrows(self.graph(), ty)
    }

    /// Whether a value of `ty` may hold or refer to one of the `dyn` type `wanted`.
    pub(crate) fn may_hold_dyn(&self, ty: Ty, wanted: Ty, seen: &mut FxHashSet<AdtId>) -> bool {
        let fields = match ty.kind() {
            TyKind::Dyn => return Head::of(ty) == Head::of(wanted),
            TyKind::Adt(adt) if seen.insert(adt) => self.declared_fields(adt),
            _ => &[],
        };
        let mut parts = ty.args().iter().chain(fields.iter().flatten());
        parts.any(|&part| self.may_hold_dyn(part, wanted, seen))
    }

    pub(crate) fn adts(&self) -> impl Iterator<Item = AdtId> {
        let is_adt = |&id: &tree::ItemId| matches!(self.tree[id].kind, ItemKind::Adt(_));
        self.tree.item_ids().filter(is_adt).map(AdtId)
    }

    fn each_held(&self, ty: Ty, visit: &mut impl FnMut(ItemId)) {
        if ty.kind() == TyKind::FnPtr || self.as_std_type(ty) == Some(StdType::PhantomData) {
            return;
        }
        self.holder(ty).into_iter().for_each(&mut *visit);
        if ty.kind() != TyKind::Dyn {
            ty.args().iter().for_each(|&arg| self.each_held(arg, visit));
        }
    }

    /// Without a lifetime, a type owns whatever its fields lead to, except through a raw pointer.
    fn can_borrow(&self, adt: AdtId) -> bool {
        self.is_model(adt) || self.adt(adt).has_lifetimes
    }

    fn holds_pointer(&self, graph: &AdtGraph, ty: Ty) -> bool {
        match ty.kind() {
            TyKind::Ptr { mutable } => mutable,
            TyKind::Adt(adt) if !self.is_model(adt) && graph.borrowing.contains(&adt) => true,
            TyKind::Adt(_) if self.as_std_type(ty) == Some(StdType::PhantomData) => false,
            TyKind::Adt(_) | TyKind::Tuple | TyKind::Slice | TyKind::Array => {
                ty.args().iter().any(|&arg| self.holds_pointer(graph, arg))
            }
            _ => false,
        }
    }

    fn borrows(&self, graph: &AdtGraph, ty: Ty) -> bool {
        match ty.kind() {
            TyKind::Ref { mutable } | TyKind::Ptr { mutable } => mutable,
            TyKind::Closure(..) | TyKind::Future | TyKind::Dyn => true,
            TyKind::Opaque(_) | TyKind::Unknown => true,
            TyKind::Adt(adt) if graph.borrowing.contains(&adt) => true,
            TyKind::Adt(_) if self.as_std_type(ty) == Some(StdType::PhantomData) => false,
            TyKind::Array => self.borrows(graph, ty.arg(0)),
            TyKind::Adt(_) | TyKind::Tuple | TyKind::Slice => {
                ty.args().iter().any(|&arg| self.borrows(graph, arg))
            }
            // Only foreign code can put a borrow in a foreign type, and what it is lent is unknown
            // from then on.
            _ => false,
        }
    }

    fn is_mutable_view(&self, id: AdtId) -> bool {
        let is_named_so = |word: &&str| self.name(id).contains(word);
        self.is_model(id) && MUTABLE_VIEWS.iter().any(is_named_so) && self.name(id) != "Mutex"
    }

    fn graph(&self) -> &AdtGraph {
        self.adt_graph.get_or_init(|| {
            let mut graph = AdtGraph::default();
            let order = self.find_groups(&mut graph);
            graph.borrowing = self.adts().filter(|&it| self.is_mutable_view(it)).collect();
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for &adt in &order {
                    let mut fields = self.declared_fields(adt).iter().flatten();
                    let reaches_out = |&field: &Ty| match self.can_borrow(adt) {
                        true => self.borrows(&graph, field),
                        false => self.holds_pointer(&graph, field),
                    };
                    if fields.any(reaches_out) {
                        changed |= graph.borrowing.insert(adt);
                    }
                }
            }
            graph
        })
    }

    /// Gives all types, each after those that it holds, unless they are in its group.
    fn find_groups(&self, graph: &mut AdtGraph) -> Vec<AdtId> {
        let mut holds = DiGraph::<ItemId, ()>::new();
        let mut nodes: FxHashMap<ItemId, NodeIndex> =
            self.adts().map(|id| (id.0, holds.add_node(id.0))).collect();
        let adt_count = nodes.len();
        let mut next = 0;
        while let Some(&holder) = holds.node_weight(NodeIndex::new(next)) {
            let types: Vec<Ty> = match next < adt_count {
                true => self.declared_fields(AdtId(holder)).concat(),
                false => self.self_types(TraitId(holder)).collect(),
            };
            for ty in types {
                self.each_held(ty, &mut |held| {
                    let node = *nodes.entry(held).or_insert_with(|| holds.add_node(held));
                    if held != holder || next < adt_count {
                        holds.add_edge(NodeIndex::new(next), node, ());
                    }
                });
            }
            next += 1;
        }
        let components = kosaraju_scc(&holds);
        for (component, group) in components.iter().zip(0..) {
            if component.len() > 1 || holds.contains_edge(component[0], component[0]) {
                graph
                    .groups
                    .extend(component.iter().map(|&node| (holds[node], GroupId(group))));
            }
        }
        components
            .into_iter()
            .flatten()
            .filter(|node| node.index() < adt_count)
            .map(|node| AdtId(holds[node]))
            .collect()
    }
}
