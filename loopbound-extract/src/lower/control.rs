//! Blocks, statements, loops, jumps and closures.

use super::Lowerer;
use super::bridge::{Failure, Position, is_off};
use super::expr::is_expr_off;
use super::locals::{Exit, Key};
use super::pattern::Refutability;
use crate::discover::tokens::outline::{Head, RawItem};
use crate::discover::tokens::{Token, span_along_line};
use crate::tree::{
    Block, Closure, ExprId, ExprKind, LocalId, ModuleKind, Span, Statement, UnknownCause,
};

impl Lowerer<'_> {
    /// Loops, labelled blocks, and the ways out of them.
    pub(super) fn control(&mut self, expr: &syn::Expr) -> ExprId {
        use syn::Expr as E;
        match expr {
            E::ForLoop(e) => {
                let iterable = self.expr(&e.expr);
                self.looping(&e.label, e.for_token.span, &e.body, |this| {
                    let pat = this.bind_pattern(&e.pat, Refutability::Irrefutable);
                    ExprKind::For {
                        pat,
                        iterable,
                        body: this.block(&e.body),
                    }
                })
            }
            E::While(e) => self.looping(&e.label, e.while_token.span, &e.body, |this| {
                ExprKind::While {
                    condition: this.expr(&e.cond),
                    body: this.block(&e.body),
                }
            }),
            E::Loop(e) => self.looping(&e.label, e.loop_token.span, &e.body, |this| {
                ExprKind::Loop {
                    body: this.block(&e.body),
                }
            }),
            E::Block(e) => {
                let span = self.span(e.block.brace_token.span.join());
                self.with_exit(&e.label, false, span, |this| {
                    this.block(&e.block);
                    // The block was added last. It moves to the id that its `break`s have.
                    this.body
                        .exprs
                        .pop()
                        .map_or(ExprKind::Underscore, |block| block.kind)
                })
            }
            E::Break(e) => {
                let value = self.optional(&e.expr);
                self.jump(&e.label, e.break_token.span, |target| ExprKind::Break {
                    target,
                    value,
                })
            }
            E::Continue(e) => self.jump(&e.label, e.continue_token.span, |target| {
                ExprKind::Continue { target }
            }),
            other => self.expr(other),
        }
    }

    fn label(&self, label: &syn::Lifetime) -> Key {
        let token = self.token(label.apostrophe);
        (token.text, token.mark())
    }

    fn looping(
        &mut self,
        label: &Option<syn::Label>,
        keyword: proc_macro2::Span,
        body: &syn::Block,
        lower: impl FnOnce(&mut Self) -> ExprKind,
    ) -> ExprId {
        self.body.has_loop = true;
        let (start, braces) = (
            self.index(keyword),
            self.index(body.brace_token.span.join()),
        );
        let mut span = span_along_line(
            self.span(keyword),
            self.tokens.get(start..braces).unwrap_or_default(),
        );
        // Closing brackets have no tokens, but the header ends just before the body.
        let opener = self.span(body.brace_token.span.join());
        if (opener.file, opener.line) == (span.file, span.line) {
            span.width = span
                .width
                .max(opener.column.saturating_sub(span.column + 1));
        }
        self.with_exit(label, true, span, lower)
    }

    fn with_exit(
        &mut self,
        label: &Option<syn::Label>,
        is_loop: bool,
        span: Span,
        lower: impl FnOnce(&mut Self) -> ExprKind,
    ) -> ExprId {
        let target = self.add(ExprKind::Underscore, span);
        let label = label.as_ref().map(|label| self.label(&label.name));
        self.body.exits.push(Exit {
            label,
            target,
            is_loop,
        });
        self.body.exprs[target.index()].kind = self.scoped(lower);
        self.body.exits.pop();
        target
    }

    fn jump(
        &mut self,
        label: &Option<syn::Lifetime>,
        keyword: proc_macro2::Span,
        kind: impl FnOnce(ExprId) -> ExprKind,
    ) -> ExprId {
        let Token { text, span, .. } = self.token(keyword);
        match self.find_exit(label.as_ref().map(|label| self.label(label))) {
            Some(target) => self.add(kind(target), span),
            None => {
                let message = format!("this `{text}` has no loop to refer to");
                self.opaque(
                    Failure {
                        span: None,
                        cause: UnknownCause::Syntax,
                        message,
                    },
                    span,
                )
            }
        }
    }

    pub(super) fn closure(&mut self, closure: &syn::ExprClosure) -> Box<Closure> {
        let is_move = closure.capture.is_some();
        let ((params, body), captures) = self.capturing(|this| {
            let params = closure.inputs.iter().map(|pat| {
                let ty = if let syn::Pat::Type(typed) = pat {
                    Some(this.ty(&typed.ty))
                } else {
                    None
                };
                (this.bind_pattern(pat, Refutability::Irrefutable), ty)
            });
            let params = params.collect();
            let Some(keyword) = closure.asyncness else {
                return (params, this.expr(&closure.body));
            };
            let future = this.async_block(is_move, |this| this.expr(&closure.body));
            (params, this.add(future, this.span(keyword.span)))
        });
        let ret = match &closure.output {
            syn::ReturnType::Type(_, ty) if closure.asyncness.is_none() => Some(self.ty(ty)),
            _ => None,
        };
        Box::new(Closure {
            params,
            ret,
            body,
            is_move,
            captures,
        })
    }

    pub(super) fn async_block(
        &mut self,
        is_move: bool,
        lower: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprKind {
        let (body, captures) = self.capturing(lower);
        ExprKind::Async(Box::new(Closure {
            params: Vec::new(),
            ret: None,
            body,
            is_move,
            captures,
        }))
    }

    /// Lowers the inside of a closure, and gives the outer variables that it mentions.
    fn capturing<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (T, Vec<LocalId>) {
        let exits = std::mem::take(&mut self.body.exits);
        self.body
            .closures
            .push((LocalId(self.body.locals.len() as u32), Vec::new()));
        let lowered = self.scoped(lower);
        self.body.exits = exits;
        let mut captures = self
            .body
            .closures
            .pop()
            .map(|(_, captures)| captures)
            .unwrap_or_default();
        captures.sort_unstable();
        captures.dedup();
        captures.iter().for_each(|&local| self.capture(local));
        (lowered, captures)
    }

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
