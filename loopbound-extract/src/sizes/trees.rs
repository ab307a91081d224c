//! Paths into recursive values.
//!
//! A tree has paths of any length. All that lie below a child are summed up by two kinds of
//! leaves of the root: its [`Step::Size`], and the largest of each size over its [`Step::Nodes`].

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::{Path, Step};
use crate::tree::Name;

/// A field that leads back into its own recursive type.
#[derive(Debug)]
pub(crate) struct Branch {
    /// Tells it from the fields of other types.
    pub owner: usize,
    /// As in [`Step::Field`].
    pub variant: u32,
    pub name: Name,
    /// The paths from the field to the nodes in it.
    pub routes: Vec<Path>,
    /// The paths to the leaves that add up to the count of those nodes.
    pub counts: Vec<Path>,
    /// False if it also holds nodes that no route leads to, such as the keys of a map.
    pub is_counted: bool,
}

impl Branch {
    fn key(&self) -> (u32, Name, usize) {
        (self.variant, self.name, self.owner)
    }

    /// What stands for the field in the summary of its parts that are no nodes.
    pub(crate) fn as_field(&self) -> Step {
        Step::Field(self.variant, self.name)
    }

    /// Whether `leaf` counts elements of a collection on the way to the nodes.
    fn counts_slots(&self, leaf: &[Step]) -> bool {
        matches!(leaf, [above @ .., Step::Len | Step::Size | Step::Total | Step::Count(_)]
            if self.routes.iter().any(|route| route.starts_with(above)))
    }
}

impl PartialEq for Branch {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Branch {}

impl PartialOrd for Branch {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Branch {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl Hash for Branch {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

/// The path of a leaf that is at least as large, and lies in no particular child.
pub(crate) fn fold(leaf: &[Step]) -> Path {
    let enters_tree = |step: &Step| step.is_child() || *step == Step::Nodes;
    let Some(root) = leaf.iter().position(enters_tree) else {
        return leaf.into();
    };
    let (mut folded, mut rest) = (Path::from(&leaf[..root]), &leaf[root..]);
    loop {
        match rest {
            [Step::Nodes, below @ ..] => rest = below,
            [Step::Child(branch), below @ ..] => {
                if let Some(route) = branch.routes.iter().find(|route| below.starts_with(route)) {
                    rest = &below[route.len()..];
                } else if branch.counts_slots(below) {
                    rest = &[Step::Size];
                } else {
                    folded.extend([Step::Nodes, branch.as_field()]);
                    folded.extend(fold(below));
                    return folded;
                }
            }
            [Step::Size] => {
                folded.push(Step::Size);
                return folded;
            }
            _ => {
                folded.push(Step::Nodes);
                folded.extend(fold(rest));
                return folded;
            }
        }
    }
}

/// The leaves at or below `part` that `summary` stands for, each by its path from `part`.
/// Both paths start at the same place.
pub(super) fn summed_up_by(part: &[Step], summary: &[Step]) -> Vec<Path> {
    match (part, summary) {
        ([], _) => vec![summary.into()],
        (_, [Step::Nodes, of_node @ ..]) => within_node(part, of_node),
        ([own, part @ ..], [other, summary @ ..]) if own == other => summed_up_by(part, summary),
        _ => Vec::new(),
    }
}

/// Like [`summed_up_by`], where `part` starts at a node and `leaf` is a path in any node.
fn within_node(part: &[Step], leaf: &[Step]) -> Vec<Path> {
    let in_nodes_at = |way: &[Step]| Path::from([way, &[Step::Nodes], leaf].concat());
    let (branch, below) = match part {
        [] => return vec![in_nodes_at(&[])],
        [Step::Child(branch), below @ ..] => (branch, below),
        _ => return summed_up_by(part, leaf),
    };
    let mut found = match leaf {
        [field, beside @ ..] if *field == branch.as_field() => summed_up_by(below, beside),
        _ => Vec::new(),
    };
    for route in &branch.routes {
        if let Some(inside) = below.strip_prefix(&route[..]) {
            found.extend(within_node(inside, leaf));
        } else if let Some(way) = route.strip_prefix(below) {
            found.push(in_nodes_at(way));
        }
    }
    found
}
