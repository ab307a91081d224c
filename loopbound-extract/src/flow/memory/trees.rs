//! Recursive types: where their nodes lie, and how those are counted.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::{access, store};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Context, Flow, Leaf, calls};
use crate::sizes::*;
use crate::types::Memo;
use crate::types::{AdtId, GroupId, Ty, TyKind};

/// A summary spells out this many sizes of a tree's nodes, and looks at this many of their parts.
const MAX_NODE_LEAVES: usize = 6;
const MAX_NODE_PARTS: usize = 96;
/// A tree of more types is taken to have cells.
const MAX_TYPES: usize = 4_000;

/// What has been found out about recursive types.
#[derive(Default)]
pub(crate) struct Trees {
    /// By type, variant and position.
    branches: Memo<(AdtId, usize, usize), &'static Branch>,
    shared: Memo<Ty, bool>,
}

impl Context<'_> {
    pub(crate) fn group_of(&self, ty: Ty) -> Option<GroupId> {
        self.index.group_of(ty)
    }

    /// The step to a field of a stripped type.
    pub(crate) fn field_step(&self, ty: Ty, variant: usize, position: usize) -> Step {
        let declared = |adt| {
            self.index
                .adt(adt)
                .variants
                .get(variant)?
                .fields
                .get(position)
        };
        let Some((adt, field)) = ty.as_adt().and_then(|adt| Some((adt, declared(adt)?))) else {
            return Step::Position(position as u16);
        };
        let Some(group) = self.index.recursive_group(adt) else {
            return Step::Field(variant as u32, field.name);
        };
        // The nodes of several types share one summary, in which their fields must not mix.
        let number = ((adt.0.index() as u32) << 10).wrapping_add(variant as u32);
        if !self.index.is_recursive_field(adt, variant, position) {
            return Step::Field(number, field.name);
        }
        Step::Child(self.trees.branches.get((adt, variant, position), || {
            let own = self.index.adt_ty(adt, &self.index.identity_args(adt));
            let ty = self.index.field_ty(own, variant, position);
            let mut routes = Vec::new();
            let is_counted = self.find_routes(ty, group, &mut Path::new(), &mut routes);
            Box::leak(Box::new(Branch {
                owner: adt.0.index(),
                variant: number,
                name: field.name,
                routes,
                counts: self.tree_sizes(ty).into_vec(),
                is_counted,
            }))
        }))
    }

    /// The parts of a value whose nodes count as its own.
    fn counted_parts(&self, ty: Ty) -> Vec<(Step, Ty)> {
        match self.kind(ty) {
            Kind::Sequence(item) | Kind::Map(_, item) => vec![(Step::Item, item)],
            Kind::Choice { present, .. } => vec![(Step::Present, present)],
            Kind::Cell(inner) => vec![(Step::Cell, inner)],
            Kind::Adt(adt) if self.index.recursive_group(adt).is_some() => Vec::new(),
            Kind::Tuple | Kind::Adt(_) => {
                let ty = self.strip(ty);
                let step = |(variant, at, field)| (self.field_step(ty, variant, at), field);
                self.fields(ty).into_iter().map(step).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Adds the paths to the group's nodes in `ty`. Tells whether there are no others.
    fn find_routes(&self, ty: Ty, group: GroupId, path: &mut Path, found: &mut Vec<Path>) -> bool {
        let leads_in = |ty: Ty| self.index.leads_into(ty, group);
        if self.group_of(self.strip(ty)) == Some(group) {
            found.push(path.clone());
            return true;
        }
        let mut parts = self.counted_parts(ty);
        parts.retain(|&(_, part)| leads_in(part));
        let mut is_whole = match self.kind(ty) {
            Kind::Map(other, _) | Kind::Choice { error: other, .. } if leads_in(other) => false,
            _ => !parts.is_empty(),
        };
        for (step, part) in parts {
            path.push(step);
            is_whole &= self.find_routes(part, group, path, found);
            path.pop();
        }
        is_whole
    }

    /// Whether a value of this type is a tree, wraps one, or has one for a generic argument.
    fn holds_trees(&self, ty: Ty) -> bool {
        let ty = self.strip(ty);
        self.group_of(ty).is_some()
            || ty.kind() != TyKind::Dyn && ty.args().iter().any(|&arg| self.holds_trees(arg))
            || self.wraps_tree(ty)
    }

    /// Whether it is a struct whose only field is a tree, such as a handle on a node.
    fn wraps_tree(&self, ty: Ty) -> bool {
        let is_wrapper =
            |adt| matches!(&self.index.adt(adt).variants[..], [only] if only.fields.len() == 1);
        ty.as_adt().is_some_and(is_wrapper)
            && self
                .group_of(self.strip(self.index.field_ty(ty, 0, 0)))
                .is_some()
    }

    /// Whether some of the nodes that a value counts lie behind a cell.
    fn has_shared_nodes(&self, ty: Ty) -> bool {
        self.trees.shared.get(ty, || {
            let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
            while let Some(ty) = pending.pop().map(|ty| self.strip(ty)) {
                match (self.kind(ty), ty.as_adt().zip(self.group_of(ty))) {
                    _ if !self.holds_trees(ty) || seen.len() > MAX_TYPES || !seen.insert(ty) => {}
                    (Kind::Cell(_), _) => return true,
                    _ if ty.kind() == TyKind::Dyn => pending.extend(self.index.implementors(ty)),
                    (_, None) => pending.extend(self.counted_parts(ty).iter().map(|part| part.1)),
                    (_, Some((adt, _))) => {
                        let is_child =
                            |it: &(_, _, Ty)| self.index.is_recursive_field(adt, it.0, it.1);
                        pending.extend(self.fields(ty).into_iter().filter(is_child).map(|it| it.2));
                    }
                }
            }
            seen.len() > MAX_TYPES
        })
    }

    /// The paths to the node counts in a value. They add up to its own.
    pub(crate) fn tree_sizes(&self, ty: Ty) -> SmallVec<[Path; 1]> {
        if ty.is_scalar() || !self.holds_trees(ty) {
            return SmallVec::new();
        }
        if self.group_of(self.strip(ty)).is_some() {
            return smallvec![smallvec![Step::Size]];
        }
        let mut paths = SmallVec::new();
        for (step, part) in self.counted_parts(ty) {
            let below = self.tree_sizes(part).into_iter();
            match step {
                Step::Item => paths.extend(below.take(1).map(|_| smallvec![Step::Size])),
                _ => paths.extend(below.map(|path| [step].into_iter().chain(path).collect())),
            }
        }
        paths
    }

    /// The sizes of a tree's nodes that a summary spells out, lengths first. None for a large type.
    pub(crate) fn node_leaves(&self, root: &[Step], tree: Ty) -> Vec<Leaf> {
        let group @ Some(_) = self.group_of(self.strip(tree)) else {
            return Vec::new();
        };
        let (mut found, mut seen) = (Vec::<Leaf>::new(), Vec::new());
        let mut pending = VecDeque::from([(Path::new(), tree)]);
        for _ in 0..MAX_NODE_PARTS {
            let Some((mut path, ty)) = pending.pop_front() else {
                found.sort_by_key(|leaf| leaf.path.last() == Some(&Step::Value));
                found.truncate(MAX_NODE_LEAVES);
                return found;
            };
            let ty = self.strip(ty);
            if self.group_of(ty) == group {
                if seen.contains(&ty) {
                    continue;
                }
                seen.push(ty);
                path = smallvec![Step::Nodes];
            }
            for &(step, below) in self.parts(ty).iter() {
                let path: Path = path.iter().copied().chain([step]).collect();
                match step {
                    Step::Len | Step::Value | Step::Size => {
                        let (path, kind) = (fold(&path), self.kind(below));
                        found.extend((path[0] == Step::Nodes).then(|| Leaf {
                            path: root.iter().chain(&path).copied().collect(),
                            is_unsigned: kind == Kind::Int { is_unsigned: true },
                        }));
                    }
                    _ if step.is_size() || self.kind(below) == Kind::Scalar => {}
                    Step::Child(_) if self.group_of(ty) != group => {}
                    _ => pending.push_back((path, below)),
                }
            }
        }
        Vec::new()
    }
}

/// The node counts in a value, added up. Its leaves are read when the sum is.
pub(crate) fn tree_size(flow: &mut Flow<'_>, place: PlaceId, ty: Ty) -> Size {
    flow.out.draft.places.sum(place, &flow.cx.tree_sizes(ty))
}

/// Lets writes to cells reach `leaf`, a size of the trees in a `ty`, if those grow through cells.
pub(crate) fn note_shared_nodes(flow: &mut Flow<'_>, leaf: PlaceId, ty: Ty) {
    if flow.cx.has_shared_nodes(ty) {
        flow.out.draft.cells.note(leaf, Ty::unknown());
    }
}

/// The least that a node's size can be, and the fields that it comes from. Each child counts
/// once more, as it would in a list, so that listing the children makes nothing larger.
fn size_by_children(flow: &mut Flow<'_>, node: PlaceId, ty: Ty, variant: usize) -> (Size, bool) {
    let (mut sum, mut is_whole) = (Size::constant(1), true);
    let declared = ty
        .as_adt()
        .and_then(|adt| flow.index.adt(adt).variants.get(variant));
    for position in 0..declared.map_or(0, |declared| declared.fields.len()) {
        if let step @ Step::Child(branch) = flow.cx.field_step(ty, variant, position) {
            let child = flow.out.at(node, step);
            let own = flow.out.draft.places.sum(child, &branch.counts);
            sum = (&sum + &own).plus(branch.counts.len() as i64);
            is_whole &= branch.is_counted;
        }
    }
    (sum, is_whole)
}

/// States that the children of a node are together smaller than it.
pub(super) fn relate_children(
    flow: &mut Flow<'_>,
    node: PlaceId,
    ty: Ty,
    variant: usize,
    step: Step,
) {
    let Step::Child(branch) = step else { return };
    let (least, _) = size_by_children(flow, node, ty, variant);
    let rest = &Size::of(calls::typed_along(flow, node, ty, &[Step::Size])) - &least;
    let child = flow.out.at(node, step);
    for count in &branch.counts {
        let (leaf, above) = (
            flow.out.draft.places.along(child, count),
            &count[..count.len() - 1],
        );
        note_shared_nodes(flow, leaf, ty);
        flow.out.push(Op::Fact(rest.clone(), Need::With(leaf)));
        let is_list = |route: &Path| route.strip_prefix(above).is_some_and(|it| !it.is_empty());
        if branch.routes.iter().any(is_list) {
            let list = flow.out.draft.places.along(child, above);
            let len = Size::of(flow.out.at(list, Step::Len));
            flow.out
                .push(Op::Fact(&Size::of(leaf) - &len, Need::With(leaf)));
        }
    }
}

/// Gives a record a place while its type is still known, before it becomes this trait object.
pub(crate) fn as_object(flow: &mut Flow<'_>, value: Value, object: Ty) -> Value {
    match &value.repr {
        Repr::Record(variant, fields)
            if !value.holds_state() && flow.cx.strip(value.ty).as_adt().is_some() =>
        {
            let is_leaf = flow.cx.group_of(flow.cx.strip(object)).is_some()
                && flow.cx.tree_sizes(value.ty).is_empty();
            let place = match is_leaf {
                true => build_node(flow, &value, *variant, fields.len()),
                false => access::place_of(flow, &value),
            };
            Value::place(place, value.ty)
        }
        _ => value,
    }
}

/// Puts a node together in a place of its own.
pub(super) fn build_node(
    flow: &mut Flow<'_>,
    node: &Value,
    variant: usize,
    count: usize,
) -> PlaceId {
    let (ty, root) = (flow.cx.strip(node.ty), flow.out.root(Origin::Computed));
    flow.out.transfer(root, Source::Nothing, true);
    for position in 0..count {
        let mut field = access::field(flow, node, variant, position);
        // Stored number by number, its parts would count as changes to the tree.
        if !matches!(field.repr, Repr::Place(_)) && !field.ty.is_scalar() {
            field = access::copy(flow, field);
        }
        let place = flow.out.at(root, flow.cx.field_step(ty, variant, position));
        store::store(flow, place, field, true);
    }
    let value = match size_by_children(flow, root, ty, variant) {
        (size, true) => Rhs::Linear(size),
        _ => Rhs::Unknown(flow.cause(CauseKind::Value, "the nodes that are built here")),
    };
    let size = flow.out.at(root, Step::Size);
    flow.out.plain(Instruction::Set(size, value));
    root
}
