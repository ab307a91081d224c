//! Types, paths and generics.

use syn::parse::Parse;

use super::Lowerer;
use super::bridge::{Position, is_off};
use crate::discover::tokens::Kind;
use crate::tree::{
    ConstArg, ExprKind, GenericArg, GenericArgs, GenericParam, GenericParamKind, Generics, Literal,
    Name, Path, PathRoot, Predicate, Segment, Type,
};

impl Lowerer<'_> {
    pub(super) fn ty(&mut self, ty: &syn::Type) -> Type {
        self.nested(|this| this.type_within_limit(ty))
            .unwrap_or_else(|failure| {
                self.report(&failure, self.item_span());
                Type::Unknown
            })
    }

    fn type_within_limit(&mut self, ty: &syn::Type) -> Type {
        match ty {
            syn::Type::Path(ty) => Type::Path(self.path(ty.qself.as_ref(), &ty.path)),
            syn::Type::Reference(ty) => Type::Ref {
                mutable: ty.mutability.is_some(),
                to: Box::new(self.ty(&ty.elem)),
            },
            syn::Type::Ptr(ty) => Type::Ptr {
                mutable: matches!(ty.mutability, syn::PointerMutability::Mut(_)),
                to: Box::new(self.ty(&ty.elem)),
            },
            syn::Type::Slice(ty) => Type::Slice(Box::new(self.ty(&ty.elem))),
            syn::Type::Array(ty) => Type::Array(
                Box::new(self.ty(&ty.elem)),
                Box::new(self.const_arg(&ty.len)),
            ),
            syn::Type::Tuple(ty) => {
                Type::Tuple(ty.elems.iter().map(|part| self.ty(part)).collect())
            }
            syn::Type::FnPtr(ty) => Type::FnPtr {
                params: ty
                    .inputs
                    .iter()
                    .filter(|input| !is_off(&input.attrs))
                    .map(|input| self.ty(&input.ty))
                    .collect(),
                ret: Box::new(self.return_type(&ty.output)),
            },
            syn::Type::ImplTrait(ty) => Type::Impl(self.bounds(&ty.bounds)),
            syn::Type::TraitObject(ty) => Type::Dyn(self.bounds(&ty.bounds)),
            syn::Type::Paren(syn::TypeParen { elem, .. })
            | syn::Type::Group(syn::TypeGroup { elem, .. }) => self.ty(elem),
            syn::Type::Never(_) => Type::Never,
            syn::Type::Infer(_) => Type::Infer,
            syn::Type::Macro(ty) => (self.call(&ty.mac))
                .and_then(|call| {
                    self.expand(&call, |this, tokens| {
                        this.parse(tokens, Position::Other, syn::Type::parse, Self::ty)
                    })
                    .ok()
                })
                .unwrap_or(Type::Unknown),
            _ => Type::Unknown,
        }
    }

    pub(super) fn return_type(&mut self, output: &syn::ReturnType) -> Type {
        match output {
            syn::ReturnType::Default => Type::Tuple(Vec::new()),
            syn::ReturnType::Type(_, ty) => self.ty(ty),
        }
    }

    pub(super) fn path(&mut self, qualifier: Option<&syn::QSelf>, path: &syn::Path) -> Path {
        let Some(qualifier) = qualifier else {
            return self.segments(path.leading_colon.is_some(), path.segments.iter());
        };
        let in_trait = path.segments.iter().take(qualifier.position);
        let as_trait = (qualifier.position > 0)
            .then(|| Box::new(self.segments(path.leading_colon.is_some(), in_trait)));
        let rest = self.segments(false, path.segments.iter().skip(qualifier.position));
        Path {
            root: PathRoot::Qualified(Box::new(self.ty(&qualifier.ty)), as_trait),
            ..rest
        }
    }

    fn segments<'p>(
        &mut self,
        is_global: bool,
        segments: impl ExactSizeIterator<Item = &'p syn::PathSegment>,
    ) -> Path {
        let root = if is_global {
            PathRoot::Global
        } else {
            PathRoot::Relative
        };
        let mut path = Path {
            root,
            segments: Vec::with_capacity(segments.len()),
            span: self.item_span(),
        };
        for segment in segments {
            let token = self.token(segment.ident.span());
            path.span = token.span;
            match token.kind {
                Kind::DollarCrate(krate) => path.root = PathRoot::Crate(krate),
                _ => path.segments.push(Segment {
                    name: token.text,
                    args: self.path_arguments(&segment.arguments),
                }),
            }
        }
        path
    }

    fn path_arguments(&mut self, arguments: &syn::PathArguments) -> Option<Box<GenericArgs>> {
        match arguments {
            syn::PathArguments::None => None,
            syn::PathArguments::AngleBracketed(arguments) => self.generic_args(arguments),
            syn::PathArguments::Parenthesized(arguments) => {
                let inputs = arguments
                    .inputs
                    .iter()
                    .map(|input| self.ty(&input.ty))
                    .collect();
                Some(Box::new(GenericArgs {
                    args: vec![GenericArg::Type(Type::Tuple(inputs))],
                    bindings: vec![(Name::new("Output"), self.return_type(&arguments.output))],
                }))
            }
        }
    }

    /// `None` when there are only lifetimes.
    pub(super) fn generic_args(
        &mut self,
        arguments: &syn::AngleBracketedGenericArguments,
    ) -> Option<Box<GenericArgs>> {
        let mut lowered = GenericArgs {
            args: Vec::with_capacity(arguments.args.len()),
            bindings: Vec::new(),
        };
        for argument in &arguments.args {
            match argument {
                syn::GenericArgument::Type(ty) => lowered.args.push(GenericArg::Type(self.ty(ty))),
                syn::GenericArgument::Const(value) => {
                    lowered.args.push(GenericArg::Const(self.const_arg(value)))
                }
                syn::GenericArgument::AssocType(binding) => lowered
                    .bindings
                    .push((self.name(&binding.ident), self.ty(&binding.ty))),
                syn::GenericArgument::Constraint(binding) => {
                    lowered.bindings.push((
                        self.name(&binding.ident),
                        Type::Impl(self.bounds(&binding.bounds)),
                    ));
                }
                _ => {}
            }
        }
        (!lowered.args.is_empty() || !lowered.bindings.is_empty()).then(|| Box::new(lowered))
    }

    pub(super) fn const_arg(&mut self, value: &syn::Expr) -> ConstArg {
        let (mut body, _) = self.build_body(|this| (Vec::new(), this.expr(value)));
        let mut root = body.root;
        while let ExprKind::Block(block) = &body[root].kind
            && let (Some(tail), true) = (block.tail, block.statements.is_empty())
        {
            root = tail;
        }
        let declares_items =
            |kind: &ExprKind| matches!(kind, ExprKind::Block(block) if block.scope.is_some());
        match &body[root].kind {
            // The ids of modules are not kept up to date inside types.
            _ if body.exprs.iter().any(|expr| declares_items(&expr.kind)) => ConstArg::Infer,
            ExprKind::Literal(Literal::Int(value, _)) => ConstArg::Int(*value),
            ExprKind::Path(path) => ConstArg::Path((**path).clone()),
            ExprKind::Underscore => ConstArg::Infer,
            _ => {
                body.root = root;
                ConstArg::Expr(Box::new(body))
            }
        }
    }

    pub(super) fn bounds<'b>(
        &mut self,
        bounds: impl IntoIterator<Item = &'b syn::TypeParamBound>,
    ) -> Vec<Path> {
        let paths = bounds.into_iter().filter_map(|bound| match bound {
            syn::TypeParamBound::Trait(bound) if bound.maybe.is_none() => {
                self.nested(|this| this.path(None, &bound.path)).ok()
            }
            _ => None,
        });
        paths.collect()
    }

    pub(super) fn generics(&mut self, generics: &syn::Generics) -> Generics {
        let mut lowered = Generics::default();
        for param in &generics.params {
            let (ident, kind) = match param {
                syn::GenericParam::Type(param) if !is_off(&param.attrs) => {
                    let token = self.token(param.ident.span());
                    let bounds = self.bounds(&param.bounds);
                    lowered.predicates.push(Predicate {
                        ty: Type::Path(Path::of_name(token.text, token.span)),
                        bounds,
                    });
                    (
                        &param.ident,
                        GenericParamKind::Type {
                            default: param.default.as_ref().map(|(_, ty)| self.ty(ty)),
                        },
                    )
                }
                syn::GenericParam::Const(param) if !is_off(&param.attrs) => (
                    &param.ident,
                    GenericParamKind::Const {
                        ty: self.ty(&param.ty),
                    },
                ),
                _ => continue,
            };
            lowered.params.push(GenericParam {
                name: self.name(ident),
                kind,
            });
        }
        for predicate in generics
            .where_clause
            .iter()
            .flat_map(|clause| &clause.predicates)
        {
            if let syn::WherePredicate::Type(predicate) = predicate {
                lowered.predicates.push(Predicate {
                    ty: self.ty(&predicate.bounded_ty),
                    bounds: self.bounds(&predicate.bounds),
                });
            }
        }
        lowered
            .predicates
            .retain(|predicate| !predicate.bounds.is_empty());
        lowered
    }
}
