//! Expressions.

use super::Lowerer;
use super::bridge::{Failure, is_off};

use super::pattern::Refutability;
use crate::discover::tokens::{Token, literal};
use crate::tree::{
    Arm, BinaryOp, BindMode, ExprId, ExprKind, PatKind, Span, UnaryOp, UnknownCause,
};

impl Lowerer<'_> {
    pub(super) fn expr(&mut self, expr: &syn::Expr) -> ExprId {
        let lower = |this: &mut Self| this.expr_within_limit(expr);
        let lowered = match expr {
            syn::Expr::Macro(_) => self.within_call(lower),
            _ => self.nested(lower),
        };
        lowered.unwrap_or_else(|failure| {
            self.report(&failure, self.item_span());
            self.opaque(failure, self.item_span())
        })
    }

    pub(super) fn exprs<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e syn::Expr>,
    ) -> Vec<ExprId> {
        exprs
            .into_iter()
            .filter(|expr| !is_expr_off(expr))
            .map(|expr| self.expr(expr))
            .collect()
    }

    pub(super) fn optional(&mut self, expr: &Option<Box<syn::Expr>>) -> Option<ExprId> {
        expr.as_ref().map(|expr| self.expr(expr))
    }

    fn expr_within_limit(&mut self, expr: &syn::Expr) -> ExprId {
        use syn::Expr as E;
        let (kind, at) = match expr {
            E::Paren(syn::ExprParen { expr, .. }) | E::Group(syn::ExprGroup { expr, .. }) => {
                return self.expr(expr);
            }
            E::Lit(e) => return self.literal(&e.lit),
            E::Path(e) => return self.path_expr(e),
            E::Call(e) => return self.call_expr(e),
            E::Struct(e) => return self.struct_expr(e),
            E::Binary(e) => return self.binary(e),
            E::Macro(e) => return self.macro_expr(&e.mac),
            E::Unsafe(e) => return self.block(&e.block),
            E::Block(syn::ExprBlock {
                label: None, block, ..
            }) => return self.block(block),
            E::Block(_)
            | E::ForLoop(_)
            | E::While(_)
            | E::Loop(_)
            | E::Break(_)
            | E::Continue(_) => return self.control(expr),
            E::Range(e) => {
                let (inclusive, span) = self.range_limits(&e.limits);
                let kind = ExprKind::Range {
                    start: self.optional(&e.start),
                    end: self.optional(&e.end),
                    inclusive,
                };
                return self.add(kind, span);
            }
            E::Field(e) => {
                let (base, member) = (self.expr(&e.base), self.member(&e.member));
                return self.add(ExprKind::Field(base, member.text), member.span);
            }
            E::MethodCall(e) => {
                let receiver = self.expr(&e.receiver);
                let generics = e
                    .turbofish
                    .as_ref()
                    .and_then(|arguments| self.generic_args(arguments));
                (
                    ExprKind::MethodCall {
                        receiver,
                        name: self.name(&e.method),
                        generics,
                        args: self.exprs(&e.args),
                    },
                    e.method.span(),
                )
            }
            E::Unary(e) => match e.op {
                syn::UnOp::Deref(star) => (
                    ExprKind::Unary(UnaryOp::Deref, self.expr(&e.expr)),
                    star.span,
                ),
                syn::UnOp::Not(bang) => {
                    (ExprKind::Unary(UnaryOp::Not, self.expr(&e.expr)), bang.span)
                }
                syn::UnOp::Neg(minus) => (
                    ExprKind::Unary(UnaryOp::Neg, self.expr(&e.expr)),
                    minus.span,
                ),
                _ => return self.unsupported("this operator", self.item_span()),
            },
            E::Assign(e) => (
                ExprKind::Assign {
                    place: self.expr(&e.left),
                    value: self.expr(&e.right),
                },
                e.eq_token.span,
            ),
            E::Infer(e) => (ExprKind::Underscore, e.underscore_token.span),
            E::Reference(e) => (
                ExprKind::Borrow {
                    mutable: e.mutability.is_some(),
                    place: self.expr(&e.expr),
                },
                e.and_token.span,
            ),
            E::RawAddr(e) => {
                let mutable = matches!(e.mutability, syn::PointerMutability::Mut(_));
                (
                    ExprKind::RawBorrow {
                        mutable,
                        place: self.expr(&e.expr),
                    },
                    e.and_token.span,
                )
            }
            E::Cast(e) => (
                ExprKind::Cast(self.expr(&e.expr), Box::new(self.ty(&e.ty))),
                e.as_token.span,
            ),
            E::Index(e) => (
                ExprKind::Index {
                    base: self.expr(&e.expr),
                    index: self.expr(&e.index),
                },
                e.bracket_token.span.join(),
            ),
            E::Tuple(e) => (
                ExprKind::Tuple(self.exprs(&e.elems)),
                e.paren_token.span.join(),
            ),
            E::Array(e) => (
                ExprKind::Array(self.exprs(&e.elems)),
                e.bracket_token.span.join(),
            ),
            E::Repeat(e) => (
                ExprKind::Repeat {
                    value: self.expr(&e.expr),
                    count: self.expr(&e.len),
                },
                e.bracket_token.span.join(),
            ),
            E::Const(e) => (ExprKind::Const(self.block(&e.block)), e.const_token.span),
            E::If(e) => {
                let (condition, then) =
                    self.scoped(|this| (this.expr(&e.cond), this.block(&e.then_branch)));
                let otherwise = e.else_branch.as_ref().map(|(_, branch)| self.expr(branch));
                (
                    ExprKind::If {
                        condition,
                        then,
                        otherwise,
                    },
                    e.if_token.span,
                )
            }
            E::Let(e) => {
                let value = self.expr(&e.expr);
                (
                    ExprKind::Let {
                        pat: self.bind_pattern(&e.pat, Refutability::Refutable),
                        value,
                    },
                    e.let_token.span,
                )
            }
            E::Match(e) => (
                ExprKind::Match {
                    scrutinee: self.expr(&e.expr),
                    arms: self.arms(&e.arms),
                },
                e.match_token.span,
            ),
            E::Return(e) => (
                ExprKind::Return(self.optional(&e.expr)),
                e.return_token.span,
            ),
            E::Try(e) => (ExprKind::Try(self.expr(&e.expr)), e.question_token.span),
            E::Await(e) => (ExprKind::Await(self.expr(&e.base)), e.await_token.span),
            E::Closure(e) => (ExprKind::Closure(self.closure(e)), e.inputs_begin.span),
            E::Async(e) => (
                self.async_block(e.capture.is_some(), |this| this.block(&e.block)),
                e.async_token.span,
            ),
            E::TryBlock(e) => {
                return self.unsupported("a `try` block", self.span(e.try_token.span));
            }
            E::Yield(e) => return self.unsupported("`yield`", self.span(e.yield_token.span)),
            other => {
                return self.unsupported(
                    "this expression",
                    self.span(syn::spanned::Spanned::span(other)),
                );
            }
        };
        self.add(kind, self.span(at))
    }

    pub(super) fn unsupported(&mut self, what: &str, span: Span) -> ExprId {
        let message = format!("{what} is not stable Rust");
        self.opaque(
            Failure {
                span: None,
                cause: UnknownCause::Syntax,
                message,
            },
            span,
        )
    }

    pub(super) fn member(&self, member: &syn::Member) -> Token {
        match member {
            syn::Member::Named(ident) => self.token(ident.span()),
            syn::Member::Unnamed(index) => self.token(index.span),
        }
    }

    /// Whether the range includes its end, and where its operator is.
    pub(super) fn range_limits(&self, limits: &syn::RangeLimits) -> (bool, Span) {
        match limits {
            syn::RangeLimits::HalfOpen(dots) => (false, self.span(dots.spans[0])),
            syn::RangeLimits::Closed(dots) => (true, self.span(dots.spans[0])),
        }
    }

    pub(super) fn literal(&mut self, lit: &syn::Lit) -> ExprId {
        let first = self.token(lit.span());
        // In patterns and const arguments, syn makes the sign part of the literal.
        let is_negative = first.is("-");
        let token = self.tokens[self.index(lit.span())..]
            .iter()
            .find(|token| token.is_literal() || token.is_word())
            .copied()
            .unwrap_or(first);
        let Some(value) = literal::value(&token) else {
            let message = "syntax error: this literal is malformed or too large".to_owned();
            let failure = Failure {
                span: None,
                cause: UnknownCause::Syntax,
                message,
            };
            self.report(&failure, token.span);
            return self.unknown(failure, token.span, &[]);
        };
        let value = self.add(ExprKind::Literal(value), token.span);
        if is_negative {
            self.add(ExprKind::Unary(UnaryOp::Neg, value), first.span)
        } else {
            value
        }
    }

    fn path_expr(&mut self, expr: &syn::ExprPath) -> ExprId {
        if let (None, Some(ident)) = (&expr.qself, expr.path.get_ident()) {
            let token = self.token(ident.span());
            if let Some(local) = self.use_local((token.text, token.mark())) {
                return self.add(ExprKind::Local(local), token.span);
            }
        }
        let path = self.path(expr.qself.as_ref(), &expr.path);
        let span = path.span;
        self.add(ExprKind::Path(Box::new(path)), span)
    }

    fn call_expr(&mut self, call: &syn::ExprCall) -> ExprId {
        let (callee, args) = (self.expr(&call.func), self.exprs(&call.args));
        self.add(
            ExprKind::Call { callee, args },
            self.body.exprs[callee.index()].span,
        )
    }

    fn struct_expr(&mut self, expr: &syn::ExprStruct) -> ExprId {
        let path = Box::new(self.path(expr.qself.as_ref(), &expr.path));
        let fields = expr.fields.iter().filter(|field| !is_off(&field.attrs));
        let fields = fields
            .map(|field| (self.member(&field.member).text, self.expr(&field.expr)))
            .collect();
        let (span, base) = (path.span, self.optional(&expr.rest));
        self.add(ExprKind::Struct { path, fields, base }, span)
    }

    fn binary(&mut self, expr: &syn::ExprBinary) -> ExprId {
        use syn::BinOp as B;
        let (op, assigns, at) = match expr.op {
            B::Add(t) => (BinaryOp::Add, false, t.span),
            B::Sub(t) => (BinaryOp::Sub, false, t.span),
            B::Mul(t) => (BinaryOp::Mul, false, t.span),
            B::Div(t) => (BinaryOp::Div, false, t.span),
            B::Rem(t) => (BinaryOp::Rem, false, t.span),
            B::And(t) => (BinaryOp::And, false, t.spans[0]),
            B::Or(t) => (BinaryOp::Or, false, t.spans[0]),
            B::BitXor(t) => (BinaryOp::BitXor, false, t.span),
            B::BitAnd(t) => (BinaryOp::BitAnd, false, t.span),
            B::BitOr(t) => (BinaryOp::BitOr, false, t.span),
            B::Shl(t) => (BinaryOp::Shl, false, t.spans[0]),
            B::Shr(t) => (BinaryOp::Shr, false, t.spans[0]),
            B::Eq(t) => (BinaryOp::Eq, false, t.spans[0]),
            B::Ne(t) => (BinaryOp::Ne, false, t.spans[0]),
            B::Lt(t) => (BinaryOp::Lt, false, t.span),
            B::Le(t) => (BinaryOp::Le, false, t.spans[0]),
            B::Gt(t) => (BinaryOp::Gt, false, t.span),
            B::Ge(t) => (BinaryOp::Ge, false, t.spans[0]),
            B::AddAssign(t) => (BinaryOp::Add, true, t.spans[0]),
            B::SubAssign(t) => (BinaryOp::Sub, true, t.spans[0]),
            B::MulAssign(t) => (BinaryOp::Mul, true, t.spans[0]),
            B::DivAssign(t) => (BinaryOp::Div, true, t.spans[0]),
            B::RemAssign(t) => (BinaryOp::Rem, true, t.spans[0]),
            B::BitXorAssign(t) => (BinaryOp::BitXor, true, t.spans[0]),
            B::BitAndAssign(t) => (BinaryOp::BitAnd, true, t.spans[0]),
            B::BitOrAssign(t) => (BinaryOp::BitOr, true, t.spans[0]),
            B::ShlAssign(t) => (BinaryOp::Shl, true, t.spans[0]),
            B::ShrAssign(t) => (BinaryOp::Shr, true, t.spans[0]),
            _ => return self.unsupported("this operator", self.item_span()),
        };
        let (left, right) = (self.expr(&expr.left), self.expr(&expr.right));
        let kind = if assigns {
            ExprKind::AssignOp {
                op,
                place: left,
                value: right,
            }
        } else {
            ExprKind::Binary(op, left, right)
        };
        self.add(kind, self.span(at))
    }

    fn arms(&mut self, arms: &[syn::Arm]) -> Vec<Arm> {
        let arms = arms.iter().filter(|arm| !is_off(&arm.attrs)).map(|arm| {
            let (pat, guard) = match &arm.pat {
                syn::Pat::Guard(guarded) => (&*guarded.pat, Some(&*guarded.guard)),
                pat => (pat, None),
            };
            self.scoped(|this| Arm {
                pat: this.bind_pattern(pat, Refutability::Refutable),
                guard: guard.map(|guard| this.expr(guard)),
                body: this.expr(&arm.body),
            })
        });
        let arms: Vec<Arm> = arms.collect();
        // A name that seems to hide all later arms is more likely a variant in lower case.
        for arm in arms.iter().rev().skip(1).filter(|arm| arm.guard.is_none()) {
            let pat = &mut self.body.pats[arm.pat.index()].kind;
            if let PatKind::Bind {
                local,
                mode: BindMode::Value,
                sub: None,
            } = *pat
            {
                *pat = PatKind::Unknown(vec![local]);
            }
        }
        arms
    }
}

/// Whether `cfg` has switched off a statement, element or argument.
pub(super) fn is_expr_off(mut expr: &syn::Expr) -> bool {
    macro_rules! attributes_of {
        ($($variant:ident)*) => {
            match expr {
                $(syn::Expr::$variant(inner) => &inner.attrs[..],)*
                _ => &[],
            }
        };
    }
    loop {
        let attributes = attributes_of!(
            Array Assign Async Await Binary Block Break Call Cast Closure Const Continue Field ForLoop
            Group If Index Infer Let Lit Loop Macro Match MethodCall Paren Path Range RawAddr Reference
            Repeat Return Struct Try TryBlock Tuple Unary Unsafe While Yield
        );
        // syn hangs the attributes of these on their left operand.
        expr = match expr {
            _ if is_off(attributes) => return true,
            syn::Expr::Assign(inner) => &inner.left,
            syn::Expr::Binary(inner) => &inner.left,
            syn::Expr::Cast(inner) => &inner.expr,
            _ => return false,
        };
    }
}
