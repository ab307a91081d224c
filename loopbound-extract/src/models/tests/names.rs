//! Checks that the rows mean something to name resolution.

use crate::discover;
use crate::models::library::MODEL_CRATES;
use crate::resolve::Namespace;
use crate::tree::{ItemId, ItemKind};
use crate::types::{AdtId, Converter, FnId, ImplId, Index, Ty};
use crate::workspace::Workspace;

/// Every model, and no other crate: the crates have the positions of `MODEL_CRATES`.
fn index_of_models() -> Index {
    let sources: Vec<_> = MODEL_CRATES
        .iter()
        .map(|model| discover::ModelCrate {
            name: model.name.to_owned(),
            files: vec![(model.name.to_owned(), model.declarations().to_owned())],
        })
        .collect();
    let words: Vec<&str> = (MODEL_CRATES.iter())
        .flat_map(|model| {
            model
                .declarations()
                .split([' ', '<', '(', ')', ','])
                .chain([model.name])
        })
        .collect();
    Index::new(
        crate::lower::load(&Workspace::new("."), &sources, &words),
        crate::infer::infer,
    )
}

fn is_unresolved(ty: Ty) -> bool {
    ty.is_unknown() || ty.args().iter().copied().any(is_unresolved)
}

/// What is wrong with an item, if anything.
fn fault(index: &Index, id: ItemId, behaviour: Option<&str>) -> Option<String> {
    let unresolved = |types: &[Ty]| types.iter().any(|ty| is_unresolved(*ty));
    let has_unresolved = match &index.tree[id].kind {
        ItemKind::Function(_) => {
            let signature = index.signature(FnId(id));
            let mut bounds = index
                .predicates(id)
                .bounds
                .iter()
                .chain(signature.opaques.iter().flatten());
            unresolved(&signature.params)
                || unresolved(&[signature.ret])
                || index.predicates(id).has_foreign
                || bounds.any(|bound| unresolved(bound.args()))
        }
        ItemKind::Impl(block) => {
            let header = index.impl_header(ImplId(id));
            unresolved(&header.args)
                || header.trait_id.is_some() != block.trait_path.is_some()
                || index.predicates(id).has_foreign
        }
        ItemKind::TypeAlias(alias) => alias
            .ty
            .as_ref()
            .is_some_and(|ty| Converter::new(index, id).ty(ty).has_unknown()),
        ItemKind::Adt(_) => index
            .declared_fields(AdtId(id))
            .iter()
            .any(|fields| unresolved(fields)),
        _ => false,
    };
    if has_unresolved {
        return Some("a type or trait does not resolve".to_owned());
    }
    let mut words = behaviour?.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
    let unknown_call =
        words.find(|word| word.contains("::") && !is_trait_method(index, id, word))?;
    Some(format!("`{unknown_call}` does not resolve"))
}

fn is_trait_method(index: &Index, row: ItemId, call: &str) -> bool {
    let mut parameters = index.generics(row).params.iter();
    let call = parameters
        .find_map(|parameter| call.strip_prefix(&format!("{}::", parameter.name)))
        .unwrap_or(call);
    call.rsplit_once("::")
        .is_some_and(|(trait_name, method)| index.model_method(trait_name, method).is_some())
}

#[test]
fn every_stable_item_is_declared() {
    let index = index_of_models();
    let lines = include_str!("stable_items.txt")
        .lines()
        .filter(|line| !line.starts_with('#'));
    let mut missing = Vec::new();
    for (module, items) in lines.filter_map(|line| line.split_once(": ")) {
        for item in items.split(' ') {
            let path = format!("std::{module}::{item}");
            let find = |namespace| {
                index
                    .names
                    .model_item(&index.tree, path.split("::"), namespace)
            };
            if find(Namespace::Types).or(find(Namespace::Values)).is_none() {
                missing.push(path);
            }
        }
    }
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn every_name_in_a_row_resolves() {
    let index = index_of_models();
    let mut faults = Vec::new();
    for id in index.tree.item_ids() {
        let item = &index.tree[id];
        let model = &MODEL_CRATES[index.tree[item.module].krate.index()];
        let line = item.span.line;
        if let Some(fault) = fault(&index, id, model.behaviour(line)) {
            faults.push(format!("{}: {fault}", model.origin(line)));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    let rows = MODEL_CRATES
        .iter()
        .flat_map(|model| model.declarations().lines());
    let rows = rows.filter(|row| {
        row.trim_start()
            .trim_start_matches("pub ")
            .starts_with("fn ")
    });
    assert_eq!(index.functions().count(), rows.count());
}
