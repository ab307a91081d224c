//! Places: a root, such as a parameter or a temporary, and a path into it.

use smallvec::SmallVec;

use super::{Branch, Linear};
use crate::tree::Name;

/// A place of one function; meaningless in any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PlaceId(u32);

impl PlaceId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// One step of a path. A path that ends in a size is a leaf, and only leaves hold numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Step {
    /// A field of the given variant.
    Field(u32, Name),
    Child(&'static Branch),
    Position(u16),
    /// All elements at once: each leaf below is the largest magnitude among them.
    Item,
    /// Like `Item`, for the keys of a map.
    Key,
    /// Like `Item`, for all nodes of a recursive value.
    Nodes,
    /// Like `Item`, for all that a closure returns.
    Returned,
    /// Like `Item`, in a result, for all that the function has passed to closures.
    Passed,
    /// The payload of `Some` or `Ok`.
    Present,
    /// The payload of `Err`.
    Error,
    /// The contents of a cell, which other places may share.
    Cell,

    /// An integer.
    Value,
    /// A length, or the items that an iterator has left.
    Len,
    /// 1 for `true`, `Some` and `Ok`, else 0.
    Tag,
    /// The nodes of a recursive value. A collection counts one more for each element.
    Size,
    /// At least the sum of the elements' lengths.
    Total,
    /// At least the sum of the elements, which are unsigned integers.
    Sum,
    /// A ghost counter: at least the number of members that are left of some set.
    Count(Counted),
    /// How much more than its length a collection may take to go over, as a hash table does that
    /// was larger. It is 0 in whatever comes from other code.
    Room,
    /// The steps of one call of a closure.
    Cost,
    /// The steps that an iterator takes to find an item, unless they have been charged.
    ItemCost,
}

/// What a [`Step::Count`] counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Counted {
    /// Exactly the elements of a list, or of all its rows, whose tag is this.
    Flags { tag: bool, in_rows: bool },
    /// The members of the recursive group's counter with this number.
    Group(u8),
}

impl Counted {
    /// The size of the same list that is at least the number of flags.
    pub(crate) fn among(self) -> Step {
        match self {
            Self::Flags { in_rows: true, .. } => Step::Total,
            _ => Step::Len,
        }
    }
}

impl Step {
    pub(crate) const fn flags(tag: bool, in_rows: bool) -> Step {
        Step::Count(Counted::Flags { tag, in_rows })
    }

    pub(crate) fn is_size(self) -> bool {
        self >= Step::Value
    }

    pub(crate) fn is_summary(self) -> bool {
        matches!(
            self,
            Step::Item | Step::Key | Step::Nodes | Step::Returned | Step::Passed
        )
    }

    /// How it reads in a symbol.
    pub(crate) fn text(self) -> String {
        match self {
            Step::Field(_, name) | Step::Child(&Branch { name, .. }) => format!(".{name}"),
            Step::Position(position) => format!(".{position}"),
            Step::Item | Step::Nodes => "[]".to_owned(),
            Step::Key => ".keys()[]".to_owned(),
            Step::Returned => "()".to_owned(),
            Step::Len => ".len()".to_owned(),
            Step::Size => ".size()".to_owned(),
            _ => String::new(),
        }
    }

    pub(crate) fn is_child(self) -> bool {
        matches!(self, Step::Child(..))
    }
}

pub(crate) type Path = SmallVec<[Step; 4]>;

#[derive(Clone, Debug)]
struct Place {
    parent: Option<(PlaceId, Step)>,
    root: PlaceId,
    /// The places right below one are a list, since they are few and close by.
    first_below: Option<PlaceId>,
    next_beside: Option<PlaceId>,
    depth: u8,
    child_steps: u8,
    is_summary: bool,
    in_nodes: bool,
    in_cell: bool,
    is_unsigned: bool,
}

/// The paths to the sizes whose product is the most values that can lie at `path`.
pub(crate) fn lengths_along(path: &[Step]) -> Vec<Path> {
    let levels = (0..path.len()).filter(|&at| path[at].is_summary());
    let size = |at: usize, step| path[..at].iter().copied().chain([step]).collect();
    match levels.clone().collect::<Vec<_>>()[..] {
        [at, next] if path[at] == Step::Item && next == at + 1 => vec![size(at, Step::Total)],
        _ => levels.map(|at| size(at, Step::Len)).collect(),
    }
}

/// The places of one function, interned.
#[derive(Clone, Debug, Default)]
pub(crate) struct Places {
    places: Vec<Place>,
}

impl Places {
    pub(crate) fn count(&self) -> usize {
        self.places.len()
    }

    fn next_id(&self) -> PlaceId {
        PlaceId(self.places.len() as u32)
    }

    pub(crate) fn new_root(&mut self) -> PlaceId {
        let root = self.next_id();
        self.places.push(Place {
            parent: None,
            root,
            first_below: None,
            next_beside: None,
            depth: 0,
            child_steps: 0,
            is_summary: false,
            in_nodes: false,
            in_cell: false,
            is_unsigned: false,
        });
        root
    }

    pub(crate) fn at(&mut self, mut parent: PlaceId, step: Step) -> PlaceId {
        if step == Step::Nodes {
            parent = self.whole_tree(parent);
        }
        let first = self.places[parent.index()].first_below;
        let mut below = std::iter::successors(first, |it| self.places[it.index()].next_beside);
        let known = below.find(|&place| self.last_step(place) == Some(step));
        known.unwrap_or_else(|| {
            let id = self.next_id();
            self.places[parent.index()].first_below = Some(id);
            let above = &self.places[parent.index()];
            self.places.push(Place {
                parent: Some((parent, step)),
                root: above.root,
                first_below: None,
                next_beside: first,
                depth: above.depth.saturating_add(1),
                child_steps: above.child_steps.saturating_add(step.is_child().into()),
                is_summary: above.is_summary || step.is_summary(),
                in_nodes: above.in_nodes || step == Step::Nodes,
                in_cell: above.in_cell || step == Step::Cell,
                is_unsigned: step.is_size() && step != Step::Value,
            });
            id
        })
    }

    /// The nodes of a subtree are among those of the tree, which keeps paths finite.
    fn whole_tree(&self, node: PlaceId) -> PlaceId {
        if let Some((tree, Step::Nodes)) = self.places[node.index()].parent {
            return tree;
        }
        let leads_here = |(_, field, branch): &(_, PlaceId, &Branch)| {
            branch.routes.contains(&self.path_between(*field, node))
        };
        let parent = self.branch_above(node).filter(leads_here);
        parent.map_or(node, |(parent, ..)| self.whole_tree(parent))
    }

    /// The nearest node that has `place` in a recursive field, and that field.
    pub(crate) fn branch_above(
        &self,
        mut place: PlaceId,
    ) -> Option<(PlaceId, PlaceId, &'static Branch)> {
        while self.child_steps(place) > 0 {
            match self.places[place.index()].parent? {
                (node, Step::Child(branch)) => return Some((node, place, branch)),
                (above, _) => place = above,
            }
        }
        None
    }

    /// Whether the place is one value, which changes only where it is written.
    pub(crate) fn is_single(&self, place: PlaceId) -> bool {
        !self.is_summary(place) && !self.in_cell(place)
    }

    /// The sum of the leaves at these paths.
    pub(crate) fn sum(&mut self, start: PlaceId, paths: &[Path]) -> Linear<PlaceId> {
        let leaves = paths.iter().map(|path| self.along(start, path));
        leaves.fold(Linear::zero(), |sum, leaf| &sum + &Linear::of(leaf))
    }

    pub(crate) fn along(&mut self, start: PlaceId, path: &[Step]) -> PlaceId {
        path.iter().fold(start, |place, &step| self.at(place, step))
    }

    pub(crate) fn root(&self, place: PlaceId) -> PlaceId {
        self.places[place.index()].root
    }

    pub(crate) fn last_step(&self, place: PlaceId) -> Option<Step> {
        self.places[place.index()].parent.map(|(_, step)| step)
    }

    /// Each place above, nearest first, with the step that leads down from it.
    pub(crate) fn ancestors(&self, place: PlaceId) -> impl Iterator<Item = (PlaceId, Step)> + '_ {
        let parent = |place: PlaceId| self.places[place.index()].parent;
        std::iter::successors(parent(place), move |&(above, _)| parent(above))
    }

    /// Whether `inner` is `outer` or lies below it.
    pub(crate) fn covers(&self, outer: PlaceId, inner: PlaceId) -> bool {
        outer == inner
            || self.root(outer) == self.root(inner)
                && self.ancestors(inner).any(|(above, _)| above == outer)
    }

    /// The steps from `outer` down to `inner`, which it must cover.
    pub(crate) fn path_between(&self, outer: PlaceId, inner: PlaceId) -> Path {
        let steps = self.depth(inner).saturating_sub(self.depth(outer));
        let mut path = Path::from_elem(Step::Value, steps);
        for (slot, (_, step)) in path.iter_mut().rev().zip(self.ancestors(inner)) {
            *slot = step;
        }
        path
    }

    pub(crate) fn path(&self, place: PlaceId) -> Path {
        self.path_between(self.root(place), place)
    }

    pub(crate) fn depth(&self, place: PlaceId) -> usize {
        self.places[place.index()].depth.into()
    }

    pub(crate) fn child_steps(&self, place: PlaceId) -> usize {
        self.places[place.index()].child_steps.into()
    }

    pub(crate) fn is_summary(&self, place: PlaceId) -> bool {
        self.places[place.index()].is_summary
    }

    pub(crate) fn in_nodes(&self, place: PlaceId) -> bool {
        self.places[place.index()].in_nodes
    }

    pub(crate) fn in_cell(&self, place: PlaceId) -> bool {
        self.places[place.index()].in_cell
    }

    /// Whether the sizes that this leaf stands for are never negative.
    pub(crate) fn is_unsigned(&self, leaf: PlaceId) -> bool {
        self.places[leaf.index()].is_unsigned
    }

    pub(crate) fn mark_unsigned(&mut self, leaf: PlaceId) {
        self.places[leaf.index()].is_unsigned = true;
    }

    /// Whether the number in this leaf is never negative.
    pub(crate) fn is_natural(&self, leaf: PlaceId) -> bool {
        self.is_unsigned(leaf) || self.is_summary(leaf)
    }
}
