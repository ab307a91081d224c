//! Source in, trees out.

mod bodies;
mod expansion;
mod fuzz;
mod inputs;
mod items;
mod layouts;
mod print;

use std::sync::LazyLock;

use self::print::Printer;
use crate::tree::{Function, Item, ItemKind, ModuleId, ModuleKind, Tree};
use crate::workspace::{Crate, Edition, Workspace};

fn load(workspace: &Workspace) -> Tree {
    static POOL: LazyLock<rayon::ThreadPool> = LazyLock::new(|| {
        let builder = rayon::ThreadPoolBuilder::new().stack_size(Workspace::STACK_SIZE);
        builder.build().unwrap()
    });
    POOL.install(|| crate::lower::load(workspace, &[], &[]))
}

fn load_text(text: &str) -> Tree {
    load(&Workspace::from_text(text))
}

/// One crate, whose root is the first file.
fn workspace(edition: Edition, files: &[(&str, &str)]) -> Workspace {
    let mut workspace = (files.iter()).fold(Workspace::new(""), |workspace, (path, text)| {
        workspace.file(path, *text)
    });
    workspace.add_crate(
        Crate::new("main", "main", files[0].0)
            .edition(edition)
            .feature("on"),
    );
    workspace
}

fn functions(tree: &Tree) -> impl Iterator<Item = (&Item, &Function)> {
    tree.items.iter().filter_map(|item| match &item.kind {
        ItemKind::Function(function) => Some((item, &**function)),
        _ => None,
    })
}

fn function<'a>(tree: &'a Tree, name: &str) -> &'a Function {
    functions(tree)
        .find(|(item, _)| item.name == name)
        .expect(name)
        .1
}

/// The body of the function `f`.
fn printed(tree: &Tree) -> String {
    let body = function(tree, "f").body.as_ref().unwrap();
    Printer(body).expr(body.root)
}

fn problems(tree: &Tree) -> Vec<String> {
    let unexpanded = tree.unexpanded.iter().map(|it| (it.span, &it.message));
    let problems = (tree.problems.iter().map(|(span, message)| (*span, message))).chain(unexpanded);
    problems
        .map(|(span, message)| format!("{}:{}: {message}", tree[span.file].path, span.line))
        .collect()
}

/// The path of each reported function, sorted.
fn listed(tree: &Tree) -> Vec<String> {
    fn prefix(tree: &Tree, module: ModuleId) -> String {
        match (tree[module].kind, tree[module].parent) {
            (ModuleKind::Named(name), Some(parent)) => format!("{}{name}::", prefix(tree, parent)),
            (ModuleKind::Block(owner), _) => path(tree, &tree[owner]) + "::",
            _ => String::new(),
        }
    }
    fn path(tree: &Tree, item: &Item) -> String {
        match (item.owner, &item.kind) {
            (Some(owner), _) => format!("{}::{}", path(tree, &tree[owner]), item.name),
            (None, ItemKind::Impl(block)) => prefix(tree, item.module) + &block.label,
            (None, _) => prefix(tree, item.module) + &item.name,
        }
    }
    let reported = functions(tree).filter(|(_, function)| function.reported);
    let mut paths: Vec<String> = reported.map(|(item, _)| path(tree, item)).collect();
    paths.sort();
    paths
}

/// Asserts how the function `f` is lowered.
#[track_caller]
fn check(text: &str, expected: &str) {
    let tree = load_text(text);
    assert_eq!(problems(&tree), [""; 0]);
    assert_eq!(printed(&tree), expected);
}

/// Asserts which functions a crate has.
#[track_caller]
fn check_listed(workspace: &Workspace, expected: &[&str]) {
    let tree = load(workspace);
    assert_eq!(problems(&tree), [""; 0]);
    assert_eq!(listed(&tree), expected);
}
