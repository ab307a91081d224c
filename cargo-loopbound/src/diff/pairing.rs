//! Which function of the base is which of the working tree.

use loopbound_extract::Function;
use rustc_hash::FxHashMap;

use super::base::Earlier;

/// One function at the base and in the working tree.
pub(super) type Pair<'a> = (Option<&'a Earlier>, Option<&'a Function>);

/// What can tell functions apart.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Identity<'a> {
    package: &'a str,
    path: &'a str,
    /// The path without its modules.
    name: &'a str,
    file: &'a str,
    fingerprint: Option<u64>,
}

impl<'a> Identity<'a> {
    fn new(package: &'a str, path: &'a str, file: &'a str, fingerprint: Option<u64>) -> Self {
        Self {
            package,
            path,
            name: without_modules(path),
            file,
            fingerprint,
        }
    }

    /// Keeps only what a pass compares.
    fn seen_by(self, pass: &Pass) -> Self {
        let has = |part| pass.compares.contains(&part);
        Self {
            package: if has(Part::Package) { self.package } else { "" },
            path: if has(Part::Path) { self.path } else { "" },
            name: self.name,
            file: if has(Part::File) { self.file } else { "" },
            fingerprint: self.fingerprint.filter(|_| has(Part::Body)),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Package,
    Path,
    File,
    Body,
}

struct Pass {
    /// Besides the name.
    compares: &'static [Part],
    /// Whether several functions that look alike may be paired in source order.
    in_order: bool,
}

/// From the surest evidence to the weakest; each pass sees what the earlier ones left.
const PASSES: [Pass; 7] = {
    use Part::{Body, File, Package, Path};
    const fn pass(compares: &'static [Part], in_order: bool) -> Pass {
        Pass { compares, in_order }
    }
    [
        pass(&[Package, Path, File, Body], true),
        pass(&[Package, Path, File], true),
        pass(&[Package, Body], true),
        pass(&[Package, Path], false),
        pass(&[Body], true),
        pass(&[Package], false),
        pass(&[Path], false),
    ]
};

pub(super) fn pair<'a>(before: &'a [Earlier], after: &'a [Function]) -> Vec<Pair<'a>> {
    let mut partners = vec![None; after.len()];
    let mut is_taken = vec![false; before.len()];
    for pass in &PASSES {
        let mut groups = FxHashMap::<_, (Vec<usize>, Vec<usize>)>::default();
        for (index, it) in before.iter().enumerate().filter(|it| !is_taken[it.0]) {
            let identity = Identity::new(&it.package, &it.path, &it.file, it.fingerprint);
            groups
                .entry(identity.seen_by(pass))
                .or_default()
                .0
                .push(index);
        }
        for (index, it) in after
            .iter()
            .enumerate()
            .filter(|it| partners[it.0].is_none())
        {
            let (file, fingerprint) = (&it.location.file, Some(it.fingerprint));
            let identity = Identity::new(&it.package, &it.path, file, fingerprint);
            groups
                .entry(identity.seen_by(pass))
                .or_default()
                .1
                .push(index);
        }
        for (old, new) in groups.into_values() {
            if pass.in_order || old.len() == 1 && new.len() == 1 {
                for (old, new) in old.into_iter().zip(new) {
                    partners[new] = Some(&before[old]);
                    is_taken[old] = true;
                }
            }
        }
    }
    let removed = before
        .iter()
        .zip(is_taken)
        .filter(|(_, is_taken)| !is_taken);
    (partners.into_iter().zip(after.iter().map(Some)))
        .chain(removed.map(|(before, _)| (Some(before), None)))
        .collect()
}

/// `grid::Grid::fill` becomes `Grid::fill`. Modules are told from types by their case.
pub(super) fn without_modules(mut path: &str) -> &str {
    while let Some((first, rest)) = path.split_once("::") {
        if first.starts_with(char::is_uppercase) || first.contains(['<', '[', '(', '&']) {
            break;
        }
        path = rest;
    }
    path
}
