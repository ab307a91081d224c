//! Impls and traits. syn reads their headers; their members are items like any other.

use syn::parse::Parse;

use super::bridge::{Failure, Position};
use super::{Lowerer, label};
use crate::discover::tokens::outline::RawItem;
use crate::discover::tokens::{Tokens, close_group};
use crate::tree::{Impl, ItemId, ItemKind, Trait};

impl Lowerer<'_> {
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
