//! The body under construction, and the variables and labels that are in scope in it.

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::bridge::Failure;
use crate::discover::tokens::{Mark, Token};
use crate::tree::{
    Body, Expr, ExprId, ExprKind, Local, LocalId, Name, Pat, PatId, PatKind, Span, Unknown,
};

/// A name as hygiene sees it.
pub(super) type Key = (Name, Mark);

#[derive(Default)]
pub(super) struct BodyBuilder {
    pub exprs: Vec<Expr>,
    pub pats: Vec<Pat>,
    pub locals: Vec<Local>,
    pub has_loop: bool,
    /// What `break` could leave, innermost last.
    pub exits: Vec<Exit>,
    /// For each open closure, its first local and the earlier ones that it has mentioned.
    pub closures: Vec<(LocalId, Vec<LocalId>)>,
    /// The bindings below this height belong to enclosing functions.
    floor: usize,
    /// How many expressions could mention any variable.
    opaque: usize,
    /// Why the whole body is to be one unknown expression.
    pub abandoned: Option<Failure>,
}

/// A body with more opaque expressions is given up whole, as each lists all variables.
const MAX_OPAQUE: usize = 16;

pub(super) struct Exit {
    pub label: Option<Key>,
    pub target: ExprId,
    pub is_loop: bool,
}

/// A stack of bindings.
#[derive(Default)]
pub(super) struct Scope {
    /// Each with the position of the one that it shadows.
    bindings: Vec<(Key, LocalId, Option<usize>)>,
    latest: FxHashMap<Key, usize>,
    /// For the marks of macros that are defined in a block: the mark that the name had in the
    /// definition, and the height of the stack there.
    pub origins: FxHashMap<Mark, (Mark, usize)>,
}

impl Scope {
    pub(super) fn height(&self) -> usize {
        self.bindings.len()
    }

    pub(super) fn bind(&mut self, key: Key, local: LocalId) {
        let shadowed = self.latest.insert(key, self.bindings.len());
        self.bindings.push((key, local, shadowed));
    }

    pub(super) fn truncate(&mut self, height: usize) {
        for (key, _, shadowed) in self.bindings.drain(height..).rev() {
            match shadowed {
                Some(shadowed) => self.latest.insert(key, shadowed),
                None => self.latest.remove(&key),
            };
        }
    }

    /// The marks under which a name is looked for, each with the height below which it counts.
    ///
    /// A name that a macro wrote is its own variable, or else one visible at its definition.
    fn readings(&self, mark: Mark) -> impl Iterator<Item = (Mark, usize)> {
        std::iter::successors(Some((mark, usize::MAX)), |(mark, _)| {
            self.origins.get(mark).copied()
        })
    }

    fn find(&self, (name, mark): Key, floor: usize) -> Option<LocalId> {
        self.readings(mark).find_map(|(mark, height)| {
            let mut shadowing =
                std::iter::successors(self.latest.get(&(name, mark)).copied(), |&at| {
                    self.bindings[at].2
                });
            shadowing
                .find(|&at| at < height)
                .filter(|&at| at >= floor)
                .map(|at| self.bindings[at].1)
        })
    }
}

impl Lowerer<'_> {
    /// Builds a body from its parameters and root, and says whether it has a loop.
    pub(super) fn build_body(
        &mut self,
        lower: impl FnOnce(&mut Self) -> (Vec<PatId>, ExprId),
    ) -> (Body, bool) {
        let floor = self.scope.height();
        let outer = std::mem::replace(
            &mut self.body,
            BodyBuilder {
                floor,
                ..BodyBuilder::default()
            },
        );
        let (params, mut root) = lower(self);
        if let Some(failure) = self.body.abandoned.take() {
            // Only the parameters are kept. They were lowered first, and are all that is in scope.
            self.body.exprs.clear();
            self.body
                .pats
                .truncate(params.last().map_or(0, |last| last.index() + 1));
            for pat in &mut self.body.pats {
                if matches!(pat.kind, PatKind::Literal(_) | PatKind::Range { .. }) {
                    pat.kind = PatKind::Wild;
                }
            }
            let in_scope = self.scope.bindings[floor..]
                .iter()
                .map(|(_, local, _)| *local);
            root = self.unknown_mentioning(failure, self.item_span(), in_scope.collect());
        }
        self.scope.truncate(floor);
        let BodyBuilder {
            mut exprs,
            mut pats,
            locals,
            has_loop,
            ..
        } = std::mem::replace(&mut self.body, outer);
        exprs.shrink_to_fit();
        pats.shrink_to_fit();
        (
            Body {
                exprs,
                pats,
                locals,
                params,
                root,
            },
            has_loop,
        )
    }

    pub(super) fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.body.exprs.push(Expr { kind, span });
        ExprId(self.body.exprs.len() as u32 - 1)
    }

    pub(super) fn add_pat(&mut self, kind: PatKind, span: Span) -> PatId {
        self.body.pats.push(Pat { kind, span });
        PatId(self.body.pats.len() as u32 - 1)
    }

    pub(super) fn add_local(&mut self, token: Token, mutable: bool) -> LocalId {
        self.body.locals.push(Local {
            name: token.text,
            mutable,
            #[cfg(test)]
            span: token.span,
        });
        LocalId(self.body.locals.len() as u32 - 1)
    }

    /// Runs `lower`, and then forgets the variables that it bound.
    pub(super) fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let height = self.scope.height();
        let lowered = lower(self);
        self.scope.truncate(height);
        lowered
    }

    pub(super) fn find_local(&self, key: Key) -> Option<LocalId> {
        self.scope.find(key, self.body.floor)
    }

    /// Like `find_local`, for a use that the enclosing closure has to capture.
    pub(super) fn use_local(&mut self, key: Key) -> Option<LocalId> {
        self.find_local(key).inspect(|&local| self.capture(local))
    }

    pub(super) fn capture(&mut self, local: LocalId) {
        if let Some((first_own, captures)) = self.body.closures.last_mut()
            && local < *first_own
        {
            captures.push(local);
        }
    }

    /// What a `break` or `continue` with this label refers to.
    pub(super) fn find_exit(&self, label: Option<Key>) -> Option<ExprId> {
        let exits = || self.body.exits.iter().rev();
        let exit = match label {
            None => exits().find(|exit| exit.is_loop),
            Some((name, mark)) => (self.scope.readings(mark))
                .find_map(|(mark, _)| exits().find(|exit| exit.label == Some((name, mark)))),
        };
        exit.map(|exit| exit.target)
    }

    /// An expression that stands for `tokens`, which could not be lowered.
    pub(super) fn unknown(&mut self, failure: Failure, span: Span, tokens: &[Token]) -> ExprId {
        let words = tokens.iter().filter(|token| token.is_word());
        let mentions = words
            .filter_map(|token| self.use_local((token.text, token.mark())))
            .collect();
        self.unknown_mentioning(failure, span, mentions)
    }

    /// An expression that stands for code that could mention any variable in scope.
    pub(super) fn opaque(&mut self, failure: Failure, span: Span) -> ExprId {
        self.body.opaque += 1;
        if self.body.opaque > MAX_OPAQUE {
            self.body.abandoned.get_or_insert(failure);
            return self.add(ExprKind::Underscore, span);
        }
        let mentions: Vec<_> = self.scope.bindings[self.body.floor..]
            .iter()
            .map(|(_, local, _)| *local)
            .collect();
        mentions.iter().for_each(|&local| self.capture(local));
        self.unknown_mentioning(failure, span, mentions)
    }

    fn unknown_mentioning(
        &mut self,
        failure: Failure,
        span: Span,
        mut mentions: Vec<LocalId>,
    ) -> ExprId {
        mentions.sort_unstable();
        mentions.dedup();
        let unknown = Unknown {
            cause: failure.cause,
            reason: failure.message,
            mentions,
            foreign_macro: None,
        };
        self.add(
            ExprKind::Unknown(Box::new(unknown)),
            failure.span.unwrap_or(span),
        )
    }
}
