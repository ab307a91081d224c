//! The names that a function takes from outside its own text.

use std::collections::BTreeSet;

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};

const PRIMITIVES: &str =
    "bool char str f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize";
const PRELUDE: &str = "std core alloc drop Box Option Some None Result Ok Err String Vec \
    AsMut AsRef Clone Copy Default DoubleEndedIterator Eq ExactSizeIterator Extend Fn FnMut FnOnce \
    From Into IntoIterator Iterator Ord PartialEq PartialOrd Send Sized Sync ToOwned ToString";
const MACROS: &str = "assert assert_eq assert_ne debug_assert debug_assert_eq debug_assert_ne \
    eprint eprintln format matches panic print println todo unimplemented unreachable vec";

#[derive(Default)]
pub(super) struct Names {
    pub(super) name: String,
    pub(super) is_method: bool,
    pub(super) is_recursive: bool,
    /// The first segments of paths, other than its own bindings.
    pub(super) roots: BTreeSet<String>,
    pub(super) methods: BTreeSet<String>,
    pub(super) macros: BTreeSet<String>,
    bindings: BTreeSet<String>,
    has_nested_item: bool,
}

impl Names {
    /// `None` if it uses a name that is neither its own nor the prelude's. Even a name that does
    /// not show in the bound may lower it: `n.min(LIMIT)` is constant once `LIMIT` is known.
    pub(super) fn of(item: &str) -> Option<Self> {
        let function: syn::ItemFn = syn::parse_str(item).ok()?;
        let mut names = Self {
            name: function.sig.ident.to_string(),
            is_method: function.sig.receiver().is_some(),
            ..Self::default()
        };
        names.visit_signature(&function.sig);
        names.visit_block(&function.block);
        names.roots = &names.roots - &names.bindings;
        names.is_recursive = !names.is_method && names.roots.remove(&names.name);
        let is_closed = !names.has_nested_item
            && (names.roots.iter()).all(|it| is_primitive(it) || lists(PRELUDE, it))
            && names.macros.iter().all(|it| lists(MACROS, it));
        is_closed.then_some(names)
    }

    /// The arguments of a macro, which syn leaves as tokens.
    fn visit_tokens(&mut self, tokens: TokenStream) {
        let mut after = None;
        let mut tokens = tokens.into_iter().peekable();
        while let Some(token) = tokens.next() {
            let is_macro = matches!(tokens.peek(), Some(TokenTree::Punct(it))
                if it.as_char() == '!' && it.spacing() == proc_macro2::Spacing::Alone);
            match &token {
                TokenTree::Group(group) => self.visit_tokens(group.stream()),
                TokenTree::Ident(name) if after == Some('.') => {
                    self.methods.insert(name.to_string());
                    // `0..LIMIT` has a dot before the name too.
                    if name.to_string().starts_with(char::is_uppercase) || name == "self" {
                        self.roots.insert(name.to_string());
                    }
                }
                TokenTree::Ident(name) if is_macro => drop(self.macros.insert(name.to_string())),
                TokenTree::Ident(name)
                    if lists("as else false if mut true _", &name.to_string()) => {}
                TokenTree::Ident(name) => drop(self.roots.insert(name.to_string())),
                _ => {}
            }
            after = match token {
                TokenTree::Punct(punct) => Some(punct.as_char()),
                _ => None,
            };
        }
    }
}

pub(super) fn is_primitive(name: &str) -> bool {
    lists(PRIMITIVES, name)
}

fn lists(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|it| it == name)
}

impl Visit<'_> for Names {
    fn visit_path(&mut self, path: &syn::Path) {
        let mut segments = path.segments.iter().map(|it| it.ident.to_string());
        self.roots.extend(segments.next());
        // `usize::pick(..)` may be a trait's method as well.
        self.methods.extend(segments.next_back());
        visit::visit_path(self, path);
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        let name = pattern.ident.to_string();
        // A capitalised one is a constant or a variant, not a binding.
        match name.starts_with(char::is_uppercase) {
            true => self.roots.insert(name),
            false => self.bindings.insert(name),
        };
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_type_param(&mut self, parameter: &syn::TypeParam) {
        self.bindings.insert(parameter.ident.to_string());
        visit::visit_type_param(self, parameter);
    }

    fn visit_const_param(&mut self, parameter: &syn::ConstParam) {
        self.bindings.insert(parameter.ident.to_string());
        visit::visit_const_param(self, parameter);
    }

    fn visit_receiver(&mut self, _: &syn::Receiver) {}

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        self.methods.insert(call.method.to_string());
        visit::visit_expr_method_call(self, call);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let first = call.path.segments.first();
        self.macros.extend(first.map(|it| it.ident.to_string()));
        self.visit_tokens(call.tokens.clone());
    }

    fn visit_attribute(&mut self, attribute: &syn::Attribute) {
        // Which code is there may depend on features, which only cargo knows.
        if attribute.path().is_ident("cfg") || attribute.path().is_ident("cfg_attr") {
            visit::visit_attribute(self, attribute);
        }
    }

    fn visit_item(&mut self, _: &syn::Item) {
        self.has_nested_item = true;
    }
}
