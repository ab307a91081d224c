//! `use` trees and other paths without generic arguments.

use super::{Kind, Token, Trees};
use crate::discover::limits;
use crate::tree::{Import, ImportKind, Name, Path, PathRoot, Segment, Span};

/// A path such as `a::b`, `::a` or `$crate::a`.
#[derive(Clone, Debug)]
pub(crate) struct PlainPath {
    pub root: PathRoot,
    pub segments: Vec<Name>,
}

impl PlainPath {
    pub(crate) fn into_path(self, span: Span) -> Path {
        let segments = self.segments.into_iter();
        Path {
            root: self.root,
            segments: segments.map(|name| Segment { name, args: None }).collect(),
            span,
        }
    }

    /// Reads as much of `tokens` as is a path, and says how much that was.
    pub(crate) fn read(tokens: &[Token]) -> (Self, usize) {
        let mut path = Self {
            root: PathRoot::Relative,
            segments: Vec::new(),
        };
        let length = path.extend(tokens);
        (path, length)
    }

    fn extend(&mut self, tokens: &[Token]) -> usize {
        let mut at = 0;
        if tokens.symbol(0) == "::" {
            self.root = PathRoot::Global;
            at = 1;
        }
        while let Some(token) = tokens.get(at).filter(|token| token.is_segment()) {
            match token.kind {
                Kind::DollarCrate(krate) => self.root = PathRoot::Crate(krate),
                _ => self.segments.push(token.text),
            }
            at += 1;
            if tokens.symbol(at) != "::" {
                break;
            }
            at += 1;
        }
        at
    }
}

/// The leaves of what stands between `use` and `;`, unless it is malformed.
pub(crate) fn imports(tree: &[Token]) -> Option<Vec<Import>> {
    let mut leaves = Vec::new();
    collect(tree, PlainPath::read(&[]).0, &mut leaves, 0)?;
    Some(leaves)
}

fn collect(
    tree: &[Token],
    mut path: PlainPath,
    leaves: &mut Vec<Import>,
    depth: usize,
) -> Option<()> {
    let rest = &tree[path.extend(tree)..];
    if depth.max(path.segments.len()) > limits::DECLARATION_DEPTH {
        return None;
    }
    if rest.symbol(0) == "{" && rest.after(0) == rest.len() {
        let mut branches = rest.inside(0).comma_separated().into_iter();
        return branches.try_for_each(|branch| collect(branch, path.clone(), leaves, depth + 1));
    }
    let PlainPath { root, mut segments } = path;
    if segments.len() > 1 {
        segments.pop_if(|last| *last == "self");
    }
    let kind = match rest {
        [] => ImportKind::Named(*segments.last()?),
        [star] if star.is("*") => ImportKind::Glob,
        [keyword, name] if keyword.is("as") && name.is_word() => ImportKind::Named(name.text),
        _ => return None,
    };
    leaves.push(Import {
        root,
        segments,
        kind,
    });
    Some(())
}
