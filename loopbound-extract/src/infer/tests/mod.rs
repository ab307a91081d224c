//! Source in, types and targets out. A comment states what holds on its line:
//!
//! - `//~ x: T`: the type of the local `x` that is bound there; `from p` if it is unknown
//!   because the code at `p` is not in view
//! - `//~ runs a, b`: what runs there apart from library code, in any order; `?` is an unknown
//!   target, and a trait's method whose impl is not known reads `open m` or `missing m`
//! - `//~ uses p`: a library function whose path ends in `p` is called there

mod declarations;
mod libraries;
mod limits;
mod members;
mod names;
mod outside;
mod values;

use super::Target;
use crate::models::library::model_crates_for;
use crate::tree::{Body, ExprId, LocalId, Span};
use crate::types::{Dispatch, FnId, Index, Instance, TyKind};
use crate::{Workspace, discover};

fn index_workspace(workspace: &Workspace) -> Index {
    let models: Vec<_> = model_crates_for(|_| true)
        .into_iter()
        .map(|model| discover::ModelCrate {
            name: model.name.to_owned(),
            files: vec![(model.name.to_owned(), model.declarations().to_owned())],
        })
        .collect();
    let index = Index::new(crate::lower::load(workspace, &models, &[]), super::infer);
    assert!(index.tree.problems.is_empty(), "{:?}", index.tree.problems);
    index
}

fn index(source: &str) -> Index {
    index_workspace(&Workspace::from_text(source))
}

#[track_caller]
fn check(source: &str) {
    check_in(&index(source), source);
}

/// `source` is the text of `src/lib.rs`.
#[track_caller]
fn check_in(index: &Index, source: &str) {
    let mut failures = Vec::new();
    for (text, number) in source.lines().zip(1..) {
        let line = Line { index, number };
        for claim in text.split("//~").skip(1).map(str::trim) {
            let (holds, found) = line.test(claim);
            if !holds {
                failures.push(format!("{}\n    found {found}", text.trim()));
            }
        }
    }
    assert!(source.contains("//~"), "nothing is claimed");
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

struct Line<'a> {
    index: &'a Index,
    number: u32,
}

impl Line<'_> {
    fn test(&self, claim: &str) -> (bool, String) {
        let (library, own): (Vec<_>, Vec<_>) = self
            .calls()
            .into_iter()
            .partition(|(is_model, _)| *is_model);
        let names = |calls: Vec<(bool, String)>| {
            calls.into_iter().map(|(_, name)| name).collect::<Vec<_>>()
        };
        if let Some(list) = claim.strip_prefix("runs") {
            let mut expected: Vec<&str> = list
                .split(',')
                .map(str::trim)
                .filter(|name| *name != "nothing")
                .collect();
            let mut found = names(own);
            expected.sort_unstable();
            found.sort_unstable();
            (found == expected, found.join(", "))
        } else if let Some(suffix) = claim.strip_prefix("uses ") {
            let found = names(library);
            (
                found.iter().any(|path| path.ends_with(suffix)),
                found.join(", "),
            )
        } else {
            let (name, expected) = claim.split_once(": ").expect("a claim of a known form");
            let found = self.local_ty(name).expect("a local of that name");
            (found == expected, found)
        }
    }

    fn holds(&self, span: Span) -> bool {
        span.line == self.number && self.index.tree[span.file].path == "src/lib.rs"
    }

    fn bodies(&self) -> impl Iterator<Item = (FnId, &Body)> {
        self.index
            .functions()
            .filter_map(|id| Some((id, self.index.body(id)?)))
    }

    fn local_ty(&self, name: &str) -> Option<String> {
        self.bodies().find_map(|(id, body)| {
            let local = body
                .locals
                .iter()
                .position(|local| local.name == name && self.holds(local.span))?;
            let ty = self.index.typed(id).local_ty(LocalId(local as u32));
            Some(match ty.source().filter(|_| ty.kind() == TyKind::Unknown) {
                Some(source) => format!("from {source}"),
                None => self.index.display(ty),
            })
        })
    }

    /// Each with whether it is library code.
    fn calls(&self) -> Vec<(bool, String)> {
        let mut calls = Vec::new();
        for (function, body) in self.bodies() {
            for id in (0..body.exprs.len() as u32)
                .map(ExprId)
                .filter(|&id| self.holds(body[id].span))
            {
                let typed = self.index.typed(function);
                calls.extend(
                    typed
                        .derefs(id)
                        .iter()
                        .map(|deref| self.describe(deref.call)),
                );
                match typed.target(id) {
                    Target::Function(call) => calls.push(self.describe(call)),
                    Target::Unknown(_) => calls.push((false, "?".to_owned())),
                    Target::Constructor(..) | Target::Value | Target::Builtin => {}
                }
            }
        }
        calls
    }

    fn describe(&self, call: Instance) -> (bool, String) {
        let index = self.index;
        match index.dispatch(call) {
            Dispatch::Impl(found) | Dispatch::Default(found) => {
                (index.is_model(found.function), index.path(found.function))
            }
            Dispatch::Builtin => (true, index.path(call.function)),
            Dispatch::Open => (false, format!("open {}", index.name(call.function))),
            Dispatch::Missing => (false, format!("missing {}", index.name(call.function))),
        }
    }
}
