//! In: the tokens of each item that discovery has found. Out: a [`Tree`].
//!
//! Batches of items are parsed with syn and lowered side by side, and then joined. Macros inside
//! items are expanded here. Code that cannot be lowered becomes an unknown node with its reason.

mod assemble;
mod bridge;
mod chain;
mod control;
mod expr;
mod fingerprint;
mod format;
mod function;
mod items;
mod label;
mod locals;
mod macros;
mod pattern;
#[cfg(test)]
mod tests;
mod types;

use rustc_hash::FxHashMap;
use syn::parse::{ParseStream, Parser};

use self::bridge::{Bridge, Failure, Position, Ruler};
use self::locals::{BodyBuilder, Scope};
use self::macros::BlockNames;
use crate::discover::macros::Expander;
use crate::discover::macros::refused::Refused;
use crate::discover::macros::scopes::{Macro, Scopes, Textual};
use crate::discover::tokens::attributes::Cfg;
use crate::discover::tokens::{Mark, Token, Tokens};
use crate::discover::walk::Found;
use crate::discover::{ModelCrate, discover, limits};
use crate::parallel::map_in_parallel;
use crate::tree::{
    CrateId, Edition, FileId, Item, ItemId, Module, ModuleId, Name, Span, Tree, UnknownCause,
};
use crate::workspace::Workspace;

/// What discovery has learnt.
struct Context<'a> {
    workspace: &'a Workspace,
    cfgs: &'a [Cfg],
    scopes: &'a Scopes,
    first_mark: Mark,
}

/// The tree of all that [`discover`] finds.
///
/// Input at the limit on depth needs [`Workspace::STACK_SIZE`] on this thread and on rayon's.
pub(crate) fn load(workspace: &Workspace, models: &[ModelCrate], words: &[&str]) -> Tree {
    // The compiler's tokens cannot carry positions of our choosing, as lowering needs them to.
    if workspace.in_procedural_macro {
        proc_macro2::fallback::force();
    }
    let mut found = discover(workspace, models, words);
    let context = Context {
        workspace,
        cfgs: &found.cfgs,
        scopes: &found.scopes,
        first_mark: found.first_mark,
    };
    let outputs = lower(&found.tree, found.items, &context);
    assemble::assemble(&mut found.tree, outputs, found.refused, &context);
    if workspace.in_procedural_macro {
        proc_macro2::fallback::unforce();
    }
    found.tree
}

fn lower(tree: &Tree, found: Vec<Found>, context: &Context) -> Vec<Output> {
    // Macros that write items full of macros must not multiply their budget without end.
    let written: usize = found
        .iter()
        .filter(|found| found.from_macro)
        .map(size)
        .sum();
    let share = limits::STEPS_PER_BATCH / (written / (32 * BATCH_TOKENS)).max(1);
    let batches = batches(tree, found);
    map_in_parallel(context.workspace, batches, |batch| {
        let tokens: usize = batch.iter().map(size).sum();
        let budget = share + tokens * limits::STEPS_PER_TOKEN;
        let mut lowerer = Lowerer::new(tree, context, batch[0].module, budget);
        batch.into_iter().for_each(|found| lowerer.found(found));
        lowerer.output
    })
}

/// About what one thread takes on at a time.
const BATCH_TOKENS: usize = 16_000;

fn size(found: &Found) -> usize {
    if found.declares.is_some() {
        1
    } else {
        found.item.tokens.len()
    }
}

/// Runs of items, none empty and each within one crate.
fn batches(tree: &Tree, mut found: Vec<Found>) -> Vec<Vec<Found>> {
    found.sort_by_key(|found| tree[found.module].krate);
    let mut batches: Vec<Vec<Found>> = Vec::new();
    let mut filled = 0;
    for found in found {
        let tokens = size(&found);
        match batches.last_mut() {
            Some(batch)
                if filled < BATCH_TOKENS
                    && tree[batch[0].module].krate == tree[found.module].krate =>
            {
                batch.push(found)
            }
            _ => {
                batches.push(vec![found]);
                filled = 0;
            }
        }
        filled += tokens;
    }
    batches
}

/// What one batch becomes. Its items are numbered from 0, and its modules after the named ones.
#[derive(Default)]
struct Output {
    items: Vec<Item>,
    modules: Vec<Module>,
    /// The modules that lack some items.
    incomplete: Vec<ModuleId>,
    problems: Vec<(Span, String)>,
    refused: Vec<Refused>,
}

/// What an item inherits from what it stands in.
#[derive(Clone, Copy)]
struct Site {
    module: ModuleId,
    /// The impl or trait.
    owner: Option<ItemId>,
    in_test: bool,
    /// Whether it stands in for library code.
    unlisted: bool,
}

struct Lowerer<'a> {
    tree: &'a Tree,
    context: &'a Context<'a>,
    krate: CrateId,
    output: Output,
    ruler: Ruler,
    /// The tokens that the syn tree under way was parsed from.
    tokens: Tokens,
    depth: usize,
    max_depth: usize,
    /// The named module, and the macros that precede the item in it.
    home: (ModuleId, Textual),
    site: Site,
    /// The innermost item under way.
    item: ItemId,
    body: BodyBuilder,
    scope: Scope,
    block_names: BlockNames,
    expander: Expander,
    expansion_depth: usize,
    /// A limit that the expansion under way has run into, which is put down to its macro.
    past_limit: Option<Failure>,
    known_macros: FxHashMap<(ModuleId, Textual, Name), Option<Macro>>,
}

impl<'a> Lowerer<'a> {
    fn new(tree: &'a Tree, context: &'a Context<'a>, module: ModuleId, budget: usize) -> Self {
        Self {
            tree,
            context,
            krate: tree[module].krate,
            output: Output::default(),
            ruler: Ruler::default(),
            tokens: Tokens::default(),
            depth: 0,
            max_depth: if context.workspace.in_procedural_macro {
                limits::DEPTH_IN_PROCEDURAL_MACRO
            } else {
                limits::DEPTH
            },
            home: (module, Textual::default()),
            site: Site {
                module,
                owner: None,
                in_test: false,
                unlisted: false,
            },
            item: ItemId(0),
            body: BodyBuilder::default(),
            scope: Scope::default(),
            block_names: BlockNames::default(),
            expander: Expander::new(budget, context.first_mark),
            expansion_depth: 0,
            past_limit: None,
            known_macros: FxHashMap::default(),
        }
    }

    fn found(&mut self, found: Found) {
        self.home = (found.module, found.textual);
        self.site = Site {
            module: found.module,
            owner: None,
            in_test: found.in_test,
            unlisted: false,
        };
        self.block_names = BlockNames::default();
        match found.declares {
            Some(module) => self.declare_module(&found.item, module),
            None => self.item(&found.item),
        }
    }

    fn cfg(&self) -> &'a Cfg {
        &self.context.cfgs[self.krate.index()]
    }

    fn edition(&self) -> Edition {
        self.tree[self.krate].edition
    }

    /// Parses `tokens` and lowers the result, during which syn's spans lead back to them.
    fn parse<T, U>(
        &mut self,
        tokens: &Tokens,
        position: Position,
        parser: impl FnOnce(ParseStream) -> syn::Result<T>,
        lower: impl FnOnce(&mut Self, &T) -> U,
    ) -> Result<U, Failure> {
        let (cfg, edition) = (self.cfg(), self.edition());
        self.ruler.reserve(tokens.len());
        let bridge = Bridge {
            tokens,
            ruler: &self.ruler,
            cfg,
            edition,
            max_depth: self.max_depth,
            problems: &mut self.output.problems,
        };
        let stream = bridge.convert(position)?;
        let parsed = parser.parse2(stream).map_err(|error| Failure {
            span: Ruler::index(error.span())
                .and_then(|at| tokens.get(at))
                .or(tokens.last())
                .map(|token| token.span),
            cause: UnknownCause::Syntax,
            message: format!("syntax error: {error}"),
        })?;
        let outer = std::mem::replace(&mut self.tokens, tokens.clone());
        let lowered = lower(self, &parsed);
        self.tokens = outer;
        Ok(lowered)
    }

    fn report(&mut self, failure: &Failure, near: Span) {
        if failure.cause == UnknownCause::Limit && self.expansion_depth > 0 {
            self.expander.stop();
            self.past_limit.get_or_insert_with(|| failure.clone());
            return;
        }
        self.output
            .problems
            .push((failure.span.unwrap_or(near), failure.message.clone()));
    }

    /// The position in `self.tokens` that a span of syn's stands for.
    fn index(&self, span: proc_macro2::Span) -> usize {
        Ruler::index(span).unwrap_or(0)
    }

    fn token(&self, span: proc_macro2::Span) -> Token {
        let nowhere = || {
            Token::synthetic(
                "_",
                Span {
                    file: FileId(0),
                    line: 1,
                    column: 1,
                    width: 1,
                },
            )
        };
        self.tokens
            .get(self.index(span))
            .copied()
            .unwrap_or_else(nowhere)
    }

    fn span(&self, span: proc_macro2::Span) -> Span {
        self.token(span).span
    }

    fn name(&self, ident: &syn::Ident) -> Name {
        self.token(ident.span()).text
    }

    /// Runs `lower` one level down, unless that is past the limit on depth.
    fn nested<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> Result<T, Failure> {
        if self.depth >= self.max_depth {
            return Err(Failure::too_deep(
                self.tokens.first().map(|token| token.span),
                self.max_depth,
            ));
        }
        self.depth += 1;
        let lowered = lower(self);
        self.depth -= 1;
        Ok(lowered)
    }

    /// Runs `lower` on a macro call or on its expansion. Those leave no node of their own, and
    /// have their own limit, which is too high only for the compiler's stack.
    fn within_call<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> Result<T, Failure> {
        match self.context.workspace.in_procedural_macro {
            true => self.nested(lower),
            false => Ok(lower(self)),
        }
    }

    /// The span of the innermost item, for what has no better one.
    fn item_span(&self) -> Span {
        self.output.items[self.item.index()].span
    }
}
