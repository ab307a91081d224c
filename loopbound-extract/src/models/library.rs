//! The embedded model crates, each cut into Rust declarations and the behaviours of its rows.

use std::sync::OnceLock;

/// The model of one library. Its files, one after another, are the text of its root module, so
/// it loads like a crate of a single source file; lines count from 1 through that whole text.
#[derive(Debug)]
pub(crate) struct ModelCrate {
    /// As it is written in Rust paths, with `_` for `-`.
    pub(crate) name: &'static str,
    /// Other crates that this one stands for.
    pub(crate) aliases: &'static [&'static str],
    /// Other model crates, apart from `std`, that this one names.
    pub(crate) dependencies: &'static [&'static str],
    /// Each file's path below `models/`, and its text.
    files: &'static [(&'static str, &'static str)],
    rows: OnceLock<Rows>,
}

#[derive(Debug, Default)]
struct Rows {
    declarations: String,
    /// One for each line.
    behaviours: Vec<Option<&'static str>>,
}

macro_rules! model_crates {
    ($($name:ident $(as [$($alias:ident),+])? $(uses [$($dependency:ident),+])? : $($file:literal)+;)+) => {
        /// Every model crate; `std` is the first.
        pub(crate) static MODEL_CRATES: [ModelCrate; [$(stringify!($name)),+].len()] = [$(ModelCrate {
            name: stringify!($name),
            aliases: &[$($(stringify!($alias)),+)?],
            dependencies: &[$($(stringify!($dependency)),+)?],
            files: &[$((concat!($file, ".model"), include_str!(concat!("../../models/", $file, ".model")))),+],
            rows: OnceLock::new(),
        }),+];
    };
}

model_crates! {
    std as [core, alloc]: "std/root" "std/ops" "std/option" "std/iter" "std/slice" "std/vec"
        "std/str" "std/string" "std/num" "std/collections" "std/hash" "std/btree" "std/pointers"
        "std/fmt" "std/sync" "std/task" "std/wrapping" "std/system/time" "std/system/path"
        "std/system/io" "std/system/fs" "std/system/process" "std/system/net" "std/system/os";
    aho_corasick: "crates/aho_corasick";
    anstyle: "crates/anstyle";
    anyhow: "crates/anyhow";
    arrayvec: "crates/arrayvec";
    az: "crates/az";
    bstr: "crates/bstr";
    bumpalo: "crates/bumpalo";
    bytes: "crates/bytes";
    comemo: "crates/comemo";
    crc32fast: "crates/crc32fast";
    ecow: "crates/ecow";
    either: "crates/either";
    encoding_rs: "crates/encoding_rs";
    equivalent: "crates/equivalent";
    fastrand: "crates/fastrand";
    fixedbitset: "crates/fixedbitset";
    hashbrown: "crates/hashbrown";
    heck: "crates/heck";
    hex: "crates/hex";
    icu_properties: "crates/icu_properties";
    indexmap: "crates/indexmap";
    integer_sqrt: "crates/integer_sqrt";
    itertools uses [either]: "crates/itertools";
    itoa as [ryu]: "crates/itoa";
    lexopt: "crates/lexopt";
    libc: "crates/libc";
    libm: "crates/libm";
    log: "crates/log";
    memchr: "crates/memchr";
    ndarray: "crates/ndarray";
    num_cpus: "crates/num_cpus";
    num_integer uses [num_traits]: "crates/num_integer";
    num_traits: "crates/num_traits";
    once_cell: "crates/once_cell";
    palette: "crates/palette";
    parking_lot: "crates/parking_lot";
    pathdiff: "crates/pathdiff";
    percent_encoding: "crates/percent_encoding";
    portable_atomic: "crates/portable_atomic";
    rand: "crates/rand";
    rayon: "crates/rayon";
    regex as [regex_lite]: "crates/regex";
    regex_automata: "crates/regex_automata";
    regex_syntax: "crates/regex_syntax";
    rust_decimal: "crates/rust_decimal";
    rustc_hash as [fxhash, fnv, ahash]: "crates/rustc_hash";
    same_file: "crates/same_file";
    serde as [serde_core]: "crates/serde";
    serde_json: "crates/serde_json";
    siphasher: "crates/siphasher";
    smallvec: "crates/smallvec";
    strsim: "crates/strsim";
    termcolor: "crates/termcolor";
    textwrap: "crates/textwrap";
    thin_vec: "crates/thin_vec";
    time: "crates/time";
    tiny_skia: "crates/tiny_skia";
    tracing: "crates/tracing";
    typed_arena: "crates/typed_arena";
    unicase: "crates/unicase";
    unicode_ident: "crates/unicode_ident";
    unicode_math_class: "crates/unicode_math_class";
    unicode_script: "crates/unicode_script";
    unicode_segmentation: "crates/unicode_segmentation";
    unicode_width: "crates/unicode_width";
    unscanny: "crates/unscanny";
    urlencoding: "crates/urlencoding";
    walkdir: "crates/walkdir";
    xmlwriter: "crates/xmlwriter";
}

/// The models that a workspace with these dependencies needs: `std` first, then those of the
/// dependencies that have one. `depends_on` is asked about names with `_` for `-`.
pub(crate) fn model_crates_for(depends_on: impl Fn(&str) -> bool) -> Vec<&'static ModelCrate> {
    let is_direct = |model: &ModelCrate| {
        model.name == "std"
            || depends_on(model.name)
            || model.aliases.iter().any(|alias| depends_on(alias))
    };
    let is_indirect = |model: &ModelCrate| {
        MODEL_CRATES
            .iter()
            .any(|user| user.dependencies.contains(&model.name) && is_direct(user))
    };
    MODEL_CRATES
        .iter()
        .filter(|model| is_direct(model) || is_indirect(model))
        .collect()
}

impl ModelCrate {
    /// The crate as Rust source: every row ends in `;`, and stays on its line.
    pub(crate) fn declarations(&self) -> &str {
        &self.rows().declarations
    }

    /// The behaviour of the row on this line of [`Self::declarations`], if it has one.
    pub(crate) fn behaviour(&self, line: u32) -> Option<&'static str> {
        *self
            .rows()
            .behaviours
            .get((line as usize).checked_sub(1)?)?
    }

    /// Where a line of [`Self::declarations`] is written, as `models/std/vec.model:12`.
    #[cfg(test)]
    pub(crate) fn origin(&self, line: u32) -> String {
        let mut line = line as usize;
        for (path, text) in self.files {
            let length = text.lines().count();
            if line <= length {
                return format!("models/{path}:{line}");
            }
            line -= length;
        }
        format!("models/{}", self.name)
    }

    fn rows(&self) -> &Rows {
        self.rows.get_or_init(|| {
            let mut rows = Rows::default();
            for line in self.files.iter().flat_map(|(_, text)| text.lines()) {
                let (declaration, behaviour) = split_row(line);
                rows.declarations.push_str(declaration);
                rows.declarations
                    .push_str(if behaviour.is_some() { ";\n" } else { "\n" });
                rows.behaviours.push(behaviour);
            }
            rows
        })
    }
}

/// Cuts `signature => behaviour` in two; any other line is all declaration.
pub(crate) fn split_row(line: &str) -> (&str, Option<&str>) {
    match line.split_once("=>") {
        Some((signature, behaviour)) if !signature.contains("//") => {
            (signature.trim_end(), Some(behaviour.trim()))
        }
        _ => (line, None),
    }
}
