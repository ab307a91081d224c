//! Joins the batches into one tree.

use rustc_hash::FxHashMap;

use super::{Context, Output};
use crate::discover::macros::refused::{self, Refused};
use crate::tree::{
    Body, CrateId, ExprKind, Item, ItemId, ItemKind, ModuleId, ModuleKind, Span, Tree,
};

pub(super) fn assemble(
    tree: &mut Tree,
    outputs: Vec<Output>,
    mut refused: Vec<Refused>,
    context: &Context,
) {
    let named_modules = tree.modules.len() as u32;
    tree.items
        .reserve(outputs.iter().map(|output| output.items.len()).sum());
    for mut output in outputs {
        refused.append(&mut output.refused);
        let shift = Shift {
            named_modules,
            modules: tree.modules.len() as u32 - named_modules,
            items: tree.items.len() as u32,
        };
        append(tree, output, &shift);
    }
    list_shared_functions_once(tree);
    let uses_attribute = context.workspace.may_use("loopbound");
    tree.unexpanded = refused::summarise(refused, context.scopes, uses_attribute);
    let file = |span: &Span| &tree.files[span.file.index()];
    tree.problems.retain(|(span, _)| !file(span).excluded);
    (tree.problems).sort_by(|a, b| (&file(&a.0).path, a).cmp(&(&file(&b.0).path, b)));
    tree.problems.dedup();
    tree.unexpanded.retain(|call| !file(&call.span).excluded);
    (tree.unexpanded).sort_by_key(|call| (&file(&call.span).path, call.span));
}

/// From the ids of one batch to those of the tree.
struct Shift {
    named_modules: u32,
    modules: u32,
    items: u32,
}

impl Shift {
    fn module(&self, id: &mut ModuleId) {
        if id.0 >= self.named_modules {
            id.0 += self.modules;
        }
    }

    fn item(&self, id: &mut ItemId) {
        id.0 += self.items;
    }

    fn body(&self, body: &mut Option<Body>) {
        for expr in body.iter_mut().flat_map(|body| &mut body.exprs) {
            if let ExprKind::Block(block) = &mut expr.kind {
                block.scope.iter_mut().for_each(|scope| self.module(scope));
            }
        }
    }
}

fn append(tree: &mut Tree, output: Output, shift: &Shift) {
    let has_modules = !output.modules.is_empty();
    for mut module in output.modules {
        module
            .parent
            .iter_mut()
            .for_each(|parent| shift.module(parent));
        if let ModuleKind::Block(owner) = &mut module.kind {
            shift.item(owner);
        }
        tree.modules.push(module);
    }
    for mut module in output.incomplete {
        shift.module(&mut module);
        tree.modules[module.index()].incomplete = true;
    }
    for mut item in output.items {
        shift.module(&mut item.module);
        item.owner.iter_mut().for_each(|owner| shift.item(owner));
        match &mut item.kind {
            ItemKind::Module(module) => shift.module(module),
            ItemKind::Function(function) if has_modules => shift.body(&mut function.body),
            ItemKind::Const(value) | ItemKind::Static { value, .. } if has_modules => {
                shift.body(&mut value.body)
            }
            _ => {}
        }
        let id = ItemId(tree.items.len() as u32);
        match item.owner.map(|owner| &mut tree.items[owner.index()].kind) {
            Some(ItemKind::Impl(owner)) => owner.items.push(id),
            Some(ItemKind::Trait(owner)) => owner.items.push(id),
            _ => tree.modules[item.module.index()].items.push(id),
        }
        tree.items.push(item);
    }
    tree.problems.extend(output.problems);
}

/// A file can be a module of several crates. Items come in the order of their crates.
fn list_shared_functions_once(tree: &mut Tree) {
    let mut first_crate: FxHashMap<_, CrateId> = FxHashMap::default();
    for Item {
        name,
        span,
        module,
        kind,
        ..
    } in &mut tree.items
    {
        if let ItemKind::Function(function) = kind
            && function.reported
        {
            let krate = tree.modules[module.index()].krate;
            function.reported = *first_crate.entry((*span, *name)).or_insert(krate) == krate;
        }
    }
}
