//! Items other than functions. syn reads the header of an impl or trait, whose members are items
//! like any other.

use syn::parse::{Parse, ParseStream};

use super::bridge::{Failure, Position, is_off};
use super::function::foreign_attribute;
use super::{Lowerer, Site, label};
use crate::discover::tokens::attributes::{Attributes, MALFORMED_CFG, skip_inner};
use crate::discover::tokens::imports::{PlainPath, imports};
use crate::discover::tokens::outline::{self, Head, RawItem};
use crate::discover::tokens::{Token, Tokens, Trees, close_group};
use crate::discover::walk::is_module;
use crate::tree::{
    Adt, AdtKind, Const, Field, Impl, Item, ItemId, ItemKind, Module, ModuleId, ModuleKind, Name,
    Trait, TypeAlias, UnknownCause, Variant, VariantStyle, Visibility,
};

/// The mark, in the rules that stand for library macros, of an impl that is not the user's.
const UNLISTED: &str = "loopbound_unlisted";

const BUILT_IN_DERIVES: [&str; 9] = [
    "Clone",
    "Copy",
    "Debug",
    "Default",
    "Eq",
    "Hash",
    "Ord",
    "PartialEq",
    "PartialOrd",
];

impl Lowerer<'_> {
    pub(super) fn items(&mut self, tokens: &Tokens) {
        if !self
            .cfg()
            .attributes(&tokens[..skip_inner(tokens, 0)])
            .disabled
        {
            outline::items(tokens)
                .iter()
                .for_each(|item| self.item(item));
        }
    }

    pub(super) fn item(&mut self, item: &RawItem) {
        let attributes = self.cfg().attributes(item.attributes());
        self.output.problems.extend(
            attributes
                .malformed
                .map(|token| (token.span, MALFORMED_CFG.to_owned())),
        );
        if attributes.disabled {
            return;
        }
        let (site, outer) = (self.site, self.item);
        self.site.in_test |= attributes.needs_test;
        self.site.unlisted |= attributes.find(UNLISTED).is_some();
        if let Err(failure) = self
            .nested(|this| this.enabled_item(item, &attributes))
            .and_then(|lowered| lowered)
        {
            self.report(&failure, item.name().span);
            self.mark_incomplete(site);
        }
        (self.site, self.item) = (site, outer);
    }

    fn enabled_item(&mut self, item: &RawItem, attributes: &Attributes) -> Result<(), Failure> {
        let malformed = |what: &str| Failure {
            span: None,
            cause: UnknownCause::Syntax,
            message: format!("syntax error: expected {what}"),
        };
        let is_member = match item.outline.head {
            Head::Function | Head::Const | Head::TypeAlias | Head::MacroCall => true,
            // `thread_local!` may stand in an impl, and we write its keys as statics.
            Head::Static => self.expansion_depth > 0,
            _ => false,
        };
        match item.outline.head {
            _ if self.site.owner.is_some() && !is_member => {
                return Err(malformed("a function, constant or type"));
            }
            Head::Function => self.function(item, attributes)?,
            Head::Adt => self.adt(item, attributes)?,
            Head::Trait => self.trait_item(item)?,
            Head::Impl => self.impl_item(item)?,
            Head::TypeAlias => self.type_alias(item)?,
            Head::Const | Head::Static => self.constant(item)?,
            Head::Use => {
                let imports = imports(item.rest())
                    .ok_or_else(|| malformed("paths to import, at most 64 segments long"))?;
                self.block_names.imports.extend_from_slice(&imports);
                self.declare(item, |_| ItemKind::Use(imports));
            }
            Head::ExternCrate => {
                let original = item
                    .rest()
                    .first()
                    .ok_or_else(|| malformed("the name of a crate"))?;
                self.declare(item, |_| ItemKind::ExternCrate(original.text));
            }
            Head::ExternBlock => self.items(&item.body().unwrap_or_default()),
            Head::Module if is_module(item) => self.module_in_block(item)?,
            Head::Module => return Err(malformed("the name of a module, and then `;` or `{`")),
            Head::MacroRules => self.define_macro(item),
            Head::MacroCall => self.item_macro(item),
            // The unstable `macro m { .. }`, whose calls are then those of a macro not in view.
            Head::Unknown if item.name().is("macro") => {}
            Head::Unknown => return Err(malformed("an item")),
        }
        Ok(())
    }

    pub(super) fn mark_incomplete(&mut self, site: Site) {
        match site
            .owner
            .map(|owner| &mut self.output.items[owner.index()].kind)
        {
            Some(ItemKind::Impl(owner)) => owner.incomplete = true,
            Some(_) => {}
            None => self.output.incomplete.push(site.module),
        }
    }

    /// Adds an item. It has its id before `kind` runs, for the items inside it to refer to.
    pub(super) fn declare(
        &mut self,
        item: &RawItem,
        kind: impl FnOnce(&mut Self) -> ItemKind,
    ) -> ItemId {
        let id = ItemId(self.output.items.len() as u32);
        let Token { text, span, .. } = item.name();
        self.output.items.push(Item {
            name: if matches!(item.outline.head, Head::Impl | Head::Use) {
                Name::new("_")
            } else {
                text
            },
            span,
            module: self.site.module,
            owner: self.site.owner.take(),
            visibility: visibility(&item.tokens[item.outline.visibility..]),
            kind: ItemKind::Use(Vec::new()),
        });
        self.item = id;
        self.output.items[id.index()].kind = kind(self);
        id
    }

    pub(super) fn declare_module(&mut self, item: &RawItem, module: ModuleId) {
        self.declare(item, |_| ItemKind::Module(module));
    }

    pub(super) fn new_module(&mut self, kind: ModuleKind) -> ModuleId {
        let id = ModuleId((self.tree.modules.len() + self.output.modules.len()) as u32);
        self.output
            .modules
            .push(Module::new(self.krate, Some(self.site.module), kind));
        id
    }

    fn module_in_block(&mut self, item: &RawItem) -> Result<(), Failure> {
        let module = self.new_module(ModuleKind::Named(item.name().text));
        self.declare_module(item, module);
        let Some(body) = item.body() else {
            self.output.incomplete.push(module);
            let message =
                "a module file that is declared inside a function is not analysed".to_owned();
            return Err(Failure {
                span: None,
                cause: UnknownCause::Syntax,
                message,
            });
        };
        self.site.module = module;
        let outer = self.block_names.height();
        self.items(&body);
        self.block_names.truncate(outer);
        Ok(())
    }

    fn adt(&mut self, item: &RawItem, attributes: &Attributes) -> Result<(), Failure> {
        self.parse(
            &item.tokens.skip(item.outline.keyword),
            Position::Other,
            syn::Item::parse,
            |this, parsed| {
                this.declare(item, |this| {
                    let (kind, generics, variants) = match parsed {
                        syn::Item::Enum(adt) => {
                            let variants = adt
                                .variants
                                .iter()
                                .filter(|variant| !is_off(&variant.attrs));
                            (
                                AdtKind::Enum,
                                &adt.generics,
                                variants.map(|variant| this.enum_variant(variant)).collect(),
                            )
                        }
                        syn::Item::Struct(adt) => (
                            AdtKind::Struct,
                            &adt.generics,
                            vec![this.variant(&adt.ident, style(&adt.fields), adt.fields.iter())],
                        ),
                        syn::Item::Union(adt) => (
                            AdtKind::Union,
                            &adt.generics,
                            vec![this.variant(
                                &adt.ident,
                                VariantStyle::Named,
                                adt.fields.named.iter(),
                            )],
                        ),
                        _ => return ItemKind::Use(Vec::new()),
                    };
                    let derived = attributes
                        .all("derive")
                        .flat_map(|list| list.inside(0).comma_separated());
                    let derived: Vec<_> =
                        derived.map(|it| PlainPath::read(it).0.segments).collect();
                    let is_foreign = |path: &&Vec<Name>| {
                        path.len() > 1 && !matches!(path[0].as_str(), "std" | "core")
                    };
                    let last = |path: &Vec<Name>| path.last().copied();
                    let foreign_derives: Vec<_> =
                        derived.iter().filter(is_foreign).filter_map(last).collect();
                    let derives: Vec<_> = derived.iter().filter_map(last).collect();
                    let has_macros = !foreign_derives.is_empty()
                        || derives
                            .iter()
                            .any(|it| !BUILT_IN_DERIVES.contains(&it.as_str()))
                        || attributes
                            .metas
                            .iter()
                            .any(|it| foreign_attribute(it).is_some());
                    ItemKind::Adt(Box::new(Adt {
                        kind,
                        generics: this.generics(generics),
                        has_lifetimes: generics.lifetimes().next().is_some(),
                        variants,
                        derives,
                        foreign_derives,
                        has_macros,
                        shape: attributes
                            .find("shape")
                            .and_then(|shape| Some(shape.get(1)?.text)),
                    }))
                });
            },
        )
    }

    fn enum_variant(&mut self, variant: &syn::Variant) -> Variant {
        let mut lowered = self.variant(
            &variant.ident,
            style(&variant.fields),
            variant.fields.iter(),
        );
        lowered
            .fields
            .iter_mut()
            .for_each(|field| field.visibility = Visibility::Public);
        lowered.discriminant = variant
            .discriminant
            .as_ref()
            .map(|(_, value)| self.const_arg(value));
        lowered.is_default = !variant.attrs.is_empty();
        lowered
    }

    fn variant<'f>(
        &mut self,
        ident: &syn::Ident,
        style: VariantStyle,
        fields: impl Iterator<Item = &'f syn::Field>,
    ) -> Variant {
        let fields = fields
            .filter(|field| !is_off(&field.attrs))
            .enumerate()
            .map(|(index, field)| Field {
                name: field
                    .ident
                    .as_ref()
                    .map_or_else(|| Name::new(&index.to_string()), |ident| self.name(ident)),
                visibility: match &field.vis {
                    syn::Visibility::Inherited => Visibility::Private,
                    syn::Visibility::Public(_) => Visibility::Public,
                    syn::Visibility::Restricted(scope) => {
                        visibility(&self.tokens[self.index(scope.pub_token.span)..])
                    }
                },
                ty: self.ty(&field.ty),
            });
        let fields = fields.collect();
        let Token { text, .. } = self.token(ident.span());
        Variant {
            name: text,
            style,
            fields,
            discriminant: None,
            is_default: false,
        }
    }

    fn type_alias(&mut self, item: &RawItem) -> Result<(), Failure> {
        self.parse(
            &item.tokens.skip(item.outline.keyword),
            Position::Other,
            alias_parts,
            |this, (generics, bounds, ty)| {
                this.declare(item, |this| {
                    let ty = ty.as_ref().map(|ty| this.ty(ty));
                    ItemKind::TypeAlias(Box::new(TypeAlias {
                        generics: this.generics(generics),
                        bounds: this.bounds(bounds),
                        ty,
                    }))
                });
            },
        )
    }

    fn constant(&mut self, item: &RawItem) -> Result<(), Failure> {
        let name = item.name().text;
        if self.site.owner.is_none() && name != "_" && !name.starts_with(char::is_uppercase) {
            self.block_names.constants.push(name);
        }
        let mutable = item.rest().symbol(0) == "mut";
        let parser = |input: ParseStream| {
            input.parse::<proc_macro2::TokenTree>()?;
            input.parse::<syn::Token![:]>()?;
            let ty: syn::Type = input.parse()?;
            let value = input
                .parse::<Option<syn::Token![=]>>()?
                .map(|_| input.parse::<syn::Expr>())
                .transpose()?;
            input.parse::<syn::Token![;]>()?;
            Ok((ty, value))
        };
        let tokens = item
            .tokens
            .skip(item.outline.keyword + 1 + usize::from(mutable));
        self.parse(&tokens, Position::Other, parser, |this, (ty, value)| {
            this.declare(item, |this| {
                let body = value
                    .as_ref()
                    .map(|value| this.build_body(|this| (Vec::new(), this.expr(value))).0);
                let value = Box::new(Const {
                    ty: this.ty(ty),
                    body,
                });
                if item.outline.head == Head::Const {
                    ItemKind::Const(value)
                } else {
                    ItemKind::Static { mutable, value }
                }
            });
        })
    }

    pub(super) fn impl_item(&mut self, item: &RawItem) -> Result<(), Failure> {
        self.parse(
            &without_members(item),
            Position::Other,
            syn::ItemImpl::parse,
            |this, header| {
                if header.modifiers.polarity.is_some() {
                    return;
                }
                let id = this.declare(item, |this| {
                    let generics = this.generics(&header.generics);
                    let trait_path = header
                        .trait_
                        .as_ref()
                        .map(|(path, _)| this.path(None, path));
                    let self_ty = this.ty(&header.self_ty);
                    let label = label::of_impl(&generics, trait_path.as_ref(), &self_ty);
                    ItemKind::Impl(Box::new(Impl {
                        generics,
                        trait_path,
                        self_ty,
                        items: Vec::new(),
                        label,
                        incomplete: false,
                    }))
                });
                this.members(item, id);
            },
        )
    }

    pub(super) fn trait_item(&mut self, item: &RawItem) -> Result<(), Failure> {
        self.parse(
            &without_members(item),
            Position::Other,
            syn::Item::parse,
            |this, header| {
                let (generics, supertraits) = match header {
                    syn::Item::Trait(header) => (&header.generics, &header.supertraits),
                    syn::Item::TraitAlias(alias) => (&alias.generics, &alias.bounds),
                    _ => return,
                };
                let id = this.declare(item, |this| {
                    ItemKind::Trait(Box::new(Trait {
                        generics: this.generics(generics),
                        supertraits: this.bounds(supertraits),
                        items: Vec::new(),
                    }))
                });
                this.members(item, id);
            },
        )
    }

    fn members(&mut self, item: &RawItem, owner: ItemId) {
        self.site.owner = Some(owner);
        self.items(&item.body().unwrap_or_default());
    }
}

type AliasParts = (syn::Generics, Vec<syn::TypeParamBound>, Option<syn::Type>);

fn alias_parts(input: ParseStream) -> syn::Result<AliasParts> {
    input.parse::<syn::Token![type]>()?;
    input.parse::<syn::Ident>()?;
    let mut generics: syn::Generics = input.parse()?;
    let mut bounds = Vec::new();
    let mut more = input.parse::<Option<syn::Token![:]>>()?.is_some();
    while more
        && !(input.peek(syn::Token![;])
            || input.peek(syn::Token![=])
            || input.peek(syn::Token![where]))
    {
        bounds.push(input.parse()?);
        more = input.parse::<Option<syn::Token![+]>>()?.is_some();
    }
    let early: Option<syn::WhereClause> = input.parse()?;
    let ty = input
        .parse::<Option<syn::Token![=]>>()?
        .map(|_| input.parse())
        .transpose()?;
    generics.where_clause = early.or(input.parse()?);
    input.parse::<syn::Token![;]>()?;
    Ok((generics, bounds, ty))
}

fn style(fields: &syn::Fields) -> VariantStyle {
    match fields {
        syn::Fields::Named(_) => VariantStyle::Named,
        syn::Fields::Unnamed(_) => VariantStyle::Tuple,
        syn::Fields::Unit => VariantStyle::Unit,
    }
}

/// The visibility with which `tokens` begin.
fn visibility(tokens: &[Token]) -> Visibility {
    match (outline::skip_visibility(tokens, 0), tokens.symbol(2)) {
        (0, _) => Visibility::Private,
        (1, _) => Visibility::Public,
        (_, "self") => Visibility::Private,
        (_, "super") => Visibility::Super,
        (_, "crate") => Visibility::Crate,
        (end, _) => Visibility::In(PlainPath::read(&tokens[3..end]).0.segments),
    }
}

/// From the keyword on, with nothing between the braces.
fn without_members(item: &RawItem) -> Tokens {
    let keyword = item.outline.keyword;
    let Some(body) = item.outline.body else {
        return item.tokens.skip(keyword);
    };
    let mut header = item.tokens[keyword..=body].to_vec();
    close_group(&mut header, body - keyword);
    header.into()
}
