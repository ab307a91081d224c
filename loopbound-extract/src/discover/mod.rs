//! Finds the source of every crate.
//!
//! Modules and item macros are followed on bare tokens, in the order of the text, because the
//! scope of a `macro_rules!` depends on that order. It is the cheap part. The items that it finds
//! are then parsed and lowered in parallel.

mod files;
mod folders;
pub(crate) mod limits;
pub(crate) mod macros;
mod needed;
pub(crate) mod tokens;
pub(crate) mod walk;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use self::files::Files;
use self::macros::refused::Refused;
use self::macros::scopes::Scopes;
use self::needed::Needed;
use self::tokens::Mark;
use self::tokens::attributes::Cfg;
use self::walk::{Found, Walker};
use crate::tree::{Crate, CrateId, Edition, Module, ModuleId, ModuleKind, Name, Tree};
use crate::workspace::Workspace;

/// Declarations that stand for a library: Rust items whose functions may lack bodies.
pub(crate) struct ModelCrate {
    pub name: String,
    /// The name and text of each file. All of them make up the crate's root module.
    pub files: Vec<(String, String)>,
}

/// What lowering starts from.
pub(crate) struct Discovered {
    /// With its files, crates and named modules, but without items.
    pub tree: Tree,
    pub items: Vec<Found>,
    pub refused: Vec<Refused>,
    /// For each crate.
    pub cfgs: Vec<Cfg>,
    pub scopes: Scopes,
    /// The first that no token has yet.
    pub first_mark: Mark,
}

/// Walks the workspace and then the models, whose crates and files keep the order given.
/// Of the embedded models, only the crates and inherent methods that the source or `words` names
/// are kept.
pub(crate) fn discover(workspace: &Workspace, models: &[ModelCrate], words: &[&str]) -> Discovered {
    let mut cfgs: Vec<Cfg> = workspace
        .crates
        .iter()
        .map(|krate| Cfg(krate.cfg.clone()))
        .collect();
    cfgs.resize(workspace.crates.len() + models.len(), Cfg::default());

    let mut walker = Walker::new(
        empty_crates(workspace, models),
        Files::new(workspace),
        &cfgs,
    );
    let roots: Vec<_> = workspace
        .crates
        .iter()
        .map(|krate| (workspace.root.join(&krate.root_file), krate.edition))
        .collect();
    walker.files.prefetch(roots.iter().cloned());
    for krate in dependencies_first(&walker.tree.crates[..roots.len()]) {
        walker.source_crate(krate, &roots[krate.index()].0);
    }
    let mut named = walker.files.words();
    named.extend(words);
    let needed = Needed::new(named, models);
    for (index, model) in models.iter().enumerate() {
        let files = (model.files.iter()).map(|(name, text)| (name, needed.of(model, text)));
        walker.model_crate(CrateId((roots.len() + index) as u32), files);
    }

    let Walker {
        mut tree,
        files,
        scopes,
        found,
        refused,
        expander,
        ..
    } = walker;
    tree.files = files.into_list();
    Discovered {
        tree,
        items: found,
        refused,
        cfgs,
        scopes,
        first_mark: expander.next_mark,
    }
}

fn empty_crates(workspace: &Workspace, models: &[ModelCrate]) -> Tree {
    let mut tree = Tree::default();
    for krate in &workspace.crates {
        let dependencies = krate
            .dependencies
            .iter()
            .filter(|(_, id)| id.index() < workspace.crates.len());
        tree.crates.push(Crate {
            package: krate.package.clone(),
            name: Name::new(&krate.name),
            edition: krate.edition,
            root: ModuleId(tree.crates.len() as u32),
            dependencies: dependencies
                .map(|(name, id)| (Name::new(name), *id))
                .collect(),
            unmodelled: krate.unmodelled.iter().map(|it| Name::new(it)).collect(),
            reported: krate.reported,
            is_model: false,
        });
    }
    for model in models {
        tree.crates.push(Crate {
            package: model.name.clone(),
            name: Name::new(&model.name),
            edition: Edition::E2024,
            root: ModuleId(tree.crates.len() as u32),
            dependencies: Vec::new(),
            unmodelled: Vec::new(),
            reported: false,
            is_model: true,
        });
    }
    let ids = (0..tree.crates.len() as u32).map(CrateId);
    tree.modules
        .extend(ids.map(|krate| Module::new(krate, None, ModuleKind::Root)));
    tree
}

/// A crate's item macros may come from its dependencies, so those are walked before it.
fn dependencies_first(crates: &[Crate]) -> Vec<CrateId> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = crates.iter().map(|_| graph.add_node(())).collect();
    for (krate, &node) in crates.iter().zip(&nodes) {
        graph.extend_with_edges(
            krate
                .dependencies
                .iter()
                .map(|(_, id)| (node, nodes[id.index()])),
        );
    }
    let mut search = DfsPostOrder::empty(&graph);
    let mut order = Vec::new();
    for node in nodes {
        search.move_to(node);
        order.extend(
            std::iter::from_fn(|| search.next(&graph)).map(|node| CrateId(node.index() as u32)),
        );
    }
    order
}
