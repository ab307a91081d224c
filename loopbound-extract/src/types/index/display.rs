//! Types as text, for messages.

use crate::types::{Bound, Index, ParameterKind, Ty, TyKind};

impl Index {
    /// As in Rust, without module paths; `_` where it is not known.
    pub(crate) fn display(&self, ty: Ty) -> String {
        let first = || self.display(ty.arg(0));
        match ty.kind() {
            TyKind::Int(int) => int.name().to_owned(),
            TyKind::Float(float) => float.name().to_owned(),
            TyKind::Bool => "bool".to_owned(),
            TyKind::Char => "char".to_owned(),
            TyKind::Str => "str".to_owned(),
            TyKind::Never => "!".to_owned(),
            TyKind::Tuple if ty.args().len() == 1 => format!("({},)", first()),
            TyKind::Tuple => format!("({})", self.display_list(ty.args())),
            TyKind::Array => format!("[{}; {}]", first(), self.display(ty.arg(1))),
            TyKind::Slice => format!("[{}]", first()),
            TyKind::Ref { mutable } => format!("&{}{}", if mutable { "mut " } else { "" }, first()),
            TyKind::Ptr { mutable } => {
                format!("*{} {}", if mutable { "mut" } else { "const" }, first())
            }
            TyKind::Adt(adt) => self.display_applied(&self.name(adt), ty.args()),
            TyKind::Bound(id) => {
                self.display_applied(&self.name(id), ty.args().get(1..).unwrap_or_default())
            }
            TyKind::Binding(name) => format!("{name} = {}", first()),
            TyKind::Param(id) => match self.param(id) {
                param if param.kind == ParameterKind::Anonymous => format!("impl {}", param.name),
                param => param.name.to_string(),
            },
            TyKind::Const(value) => value.to_string(),
            TyKind::Dyn => format!("dyn {}", first()),
            TyKind::Opaque(_) => {
                let name = |bound: &Bound| self.name(bound.trait_id).as_str();
                format!("impl {}", self.bounds_of(ty).first().map_or("_", name))
            }
            TyKind::Closure(..) => format!(
                "|{}| -> {}",
                self.display_list(ty.arg(0).args()),
                self.display(ty.arg(1))
            ),
            TyKind::FnPtr => format!(
                "fn({}) -> {}",
                self.display_list(ty.arg(0).args()),
                self.display(ty.arg(1))
            ),
            TyKind::FnItem(function) => format!("fn {}", self.name(function)),
            TyKind::Constructor(adt, variant) => {
                format!("fn {}", self.adt(adt).variants[variant].name)
            }
            TyKind::Future => format!("impl Future<Output = {}>", first()),
            TyKind::Projection(_, name) => format!("{}::{name}", first()),
            TyKind::Foreign(path) => path.to_string(),
            TyKind::Unknown | TyKind::Var(_) => "_".to_owned(),
        }
    }

    fn display_list(&self, types: &[Ty]) -> String {
        types
            .iter()
            .map(|&ty| self.display(ty))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn display_applied(&self, name: &str, args: &[Ty]) -> String {
        if args.is_empty() {
            name.to_owned()
        } else {
            format!("{name}<{}>", self.display_list(args))
        }
    }

    /// The path that leads to the methods of a type, if it has one.
    pub(crate) fn type_path(&self, ty: Ty) -> Option<String> {
        let ty = ty.peel_refs();
        match ty.kind() {
            TyKind::Adt(adt) => Some(self.full_path(adt)),
            TyKind::Foreign(_) | TyKind::Str => Some(self.display(ty)),
            TyKind::Slice | TyKind::Array => Some("slice".to_owned()),
            _ => ty.is_scalar().then(|| self.display(ty)),
        }
    }
}
