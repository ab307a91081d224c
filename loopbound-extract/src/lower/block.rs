//! Blocks and statements.

use super::Lowerer;
use super::bridge::{Position, is_off};
use super::expr::is_expr_off;
use super::pattern::Refutability;
use crate::discover::tokens::outline::{Head, RawItem};
use crate::tree::{Block, ExprId, ExprKind, ModuleKind, Statement};

/// A block under construction.
struct OpenBlock {
    block: Block,
    /// How many modules the batch had when it began.
    first_module: usize,
}

impl OpenBlock {
    /// Makes a statement of what was the last expression so far.
    fn end_tail(&mut self) {
        self.block
            .statements
            .extend(self.block.tail.take().map(Statement::Expr));
    }
}

impl Lowerer<'_> {
    pub(super) fn block(&mut self, block: &syn::Block) -> ExprId {
        let span = self.span(block.brace_token.span.join());
        let (module, names) = (self.site.module, self.block_names.height());
        let mut open = OpenBlock {
            block: Block {
                statements: Vec::new(),
                tail: None,
                scope: None,
            },
            first_module: self.output.modules.len(),
        };
        self.scoped(|this| this.statements(&block.stmts, &mut open));
        self.site.module = module;
        self.block_names.truncate(names);
        self.add(ExprKind::Block(open.block), span)
    }

    fn statements(&mut self, statements: &[syn::Stmt], open: &mut OpenBlock) {
        for statement in statements {
            match statement {
                syn::Stmt::Local(local) if !is_off(&local.attrs) => {
                    open.end_tail();
                    let statement = self.let_statement(local);
                    open.block.statements.push(statement);
                }
                syn::Stmt::Macro(syn::StmtMacro {
                    attrs,
                    mac,
                    semi_token,
                    ..
                })
                | syn::Stmt::Expr(
                    syn::Expr::Macro(syn::ExprMacro { attrs, mac, .. }),
                    semi_token,
                ) if !is_off(attrs) => {
                    self.macro_statement(mac, open);
                    if semi_token.is_some() {
                        open.end_tail();
                    }
                }
                // A stray `;`.
                syn::Stmt::Expr(syn::Expr::Verbatim(tokens), _) if tokens.is_empty() => {
                    open.end_tail()
                }
                syn::Stmt::Expr(expr, semicolon) if !is_expr_off(expr) => {
                    open.end_tail();
                    open.block.tail = Some(self.expr(expr));
                    if semicolon.is_some() {
                        open.end_tail();
                    }
                }
                syn::Stmt::Item(_) => {
                    let message = "this item has a form that is not analysed".to_owned();
                    self.output.problems.push((self.item_span(), message));
                }
                _ => {}
            }
        }
    }

    fn let_statement(&mut self, local: &syn::Local) -> Statement {
        let value = local.init.as_ref().map(|init| self.expr(&init.expr));
        let otherwise = local
            .init
            .as_ref()
            .and_then(|init| init.diverge.as_ref())
            .map(|(_, block)| self.expr(block));
        let ty = match &local.pat {
            syn::Pat::Type(typed) => Some(Box::new(self.ty(&typed.ty))),
            _ => None,
        };
        let refutability = if otherwise.is_some() {
            Refutability::Refutable
        } else {
            Refutability::Irrefutable
        };
        Statement::Let {
            pat: self.bind_pattern(&local.pat, refutability),
            ty,
            value,
            otherwise,
        }
    }

    /// The statements that a macro writes join the block, for their variables and items live on.
    fn macro_statement(&mut self, mac: &syn::Macro, open: &mut OpenBlock) {
        let at = self.index(mac.bang_token.span);
        if !self.token(mac.bang_token.span).is("!") {
            let item = RawItem::first(&self.tokens.skip(at));
            if item.outline.head != Head::MacroRules {
                self.open_scope(open);
            }
            return self.item(&item);
        }
        open.end_tail();
        let value = self.macro_value(
            mac,
            |this, tokens| {
                this.parse(
                    tokens,
                    Position::Statements,
                    syn::Block::parse_within,
                    |this, statements| {
                        this.statements(statements, open);
                        open.block.tail.take()
                    },
                )
            },
            Some,
        );
        open.block.tail = value;
    }

    /// Gives the block a module for its items, unless it has one.
    fn open_scope(&mut self, open: &mut OpenBlock) {
        if open.block.scope.is_some() {
            return;
        }
        let earlier = open.first_module..self.output.modules.len();
        let scope = self.new_module(ModuleKind::Block(self.item));
        // Items are visible in the whole block, so also in the inner blocks that came before.
        for inner in &mut self.output.modules[earlier] {
            if inner.parent == Some(self.site.module) {
                inner.parent = Some(scope);
            }
        }
        open.block.scope = Some(scope);
        self.site.module = scope;
    }
}
