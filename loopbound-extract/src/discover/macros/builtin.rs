//! The macros of the standard library and of popular crates.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::scopes::Macro;
use super::{Refusal, Rules, fragment};
use crate::discover::tokens::attributes::Cfg;
use crate::discover::tokens::imports::imports;
use crate::discover::tokens::outline::{self, Head};
use crate::discover::tokens::{Fragment, Tokens, Trees, lexer};
use crate::tree::{CollectionKind, CrateId, Edition, FileId, ImportKind, Name, Sink};

/// A macro that rules cannot express.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Builtin {
    Format {
        sink: Sink,
        line_break: bool,
    },
    Write {
        line_break: bool,
    },
    Collection(CollectionKind),
    Cfg,
    CfgIf,
    CfgSelect,
    Include,
    /// Gives a `&str` that is fixed at compile time.
    Text,
    Bytes,
    Line,
    Column,
}

/// The macro `name` of the library `krate`, if we know it.
pub(crate) fn find(krate: &str, name: Name) -> Option<Macro> {
    let krate = match krate {
        "core" | "alloc" | "anstream" | "matches" | "pretty_assertions" => "std",
        "log" => "tracing",
        other => other,
    };
    let format = |sink, line_break| Builtin::Format { sink, line_break };
    Some(Macro::Builtin(match (krate, name.as_str()) {
        ("std", "format_args") => format(Sink::Arguments, false),
        ("std", "format") => format(Sink::String, false),
        ("std", "print" | "eprint") => format(Sink::Print, false),
        ("std", "println" | "eprintln") => format(Sink::Print, true),
        ("std", "panic" | "todo" | "unreachable" | "unimplemented") => format(Sink::Panic, false),
        ("std", "write") => Builtin::Write { line_break: false },
        ("std", "writeln") => Builtin::Write { line_break: true },
        ("std", "vec") => Builtin::Collection(CollectionKind::Vec),
        ("std", "cfg") => Builtin::Cfg,
        ("std", "cfg_select") => Builtin::CfgSelect,
        // Also under `std`, for it must be known before the imports of its module are.
        ("std" | "cfg_if", "cfg_if") => Builtin::CfgIf,
        ("std", "include") => Builtin::Include,
        ("std", "concat" | "stringify" | "env" | "include_str" | "file" | "module_path") => {
            Builtin::Text
        }
        ("std", "include_bytes") => Builtin::Bytes,
        ("std", "line") => Builtin::Line,
        ("std", "column") => Builtin::Column,
        ("anyhow", "anyhow" | "format_err") => format(Sink::Anyhow, false),
        ("ecow", "eco_format") => format(Sink::EcoString, false),
        ("ecow", "eco_vec") => Builtin::Collection(CollectionKind::EcoVec),
        ("smallvec", "smallvec" | "smallvec_inline") => {
            Builtin::Collection(CollectionKind::SmallVec)
        }
        _ => {
            return RULES
                .get(&(Name::new(krate), name))
                .cloned()
                .map(Macro::Rules);
        }
    }))
}

pub(crate) const SOURCE: &str = include_str!("builtin.macros");

static RULES: LazyLock<FxHashMap<(Name, Name), Arc<Rules>>> = LazyLock::new(|| {
    let tokens = lexer::lex(SOURCE, FileId(0), Edition::E2024).unwrap_or_default();
    let mut all = FxHashMap::default();
    for library in outline::items(&tokens.into()) {
        let krate = library.name().text;
        for item in outline::items(&library.body().unwrap_or_default()) {
            if item.outline.head == Head::MacroRules {
                let rules = Rules::read(
                    &item.body().unwrap_or_default(),
                    CrateId(0),
                    Edition::E2024,
                    false,
                );
                all.insert((krate, item.name().text), Arc::new(rules));
                continue;
            }
            for alias in imports(item.rest()).unwrap_or_default() {
                if let (ImportKind::Named(name), [original]) =
                    (alias.kind, alias.segments.as_slice())
                    && let Some(rules) = all.get(&(krate, *original)).cloned()
                {
                    all.insert((krate, name), rules);
                }
            }
        }
    }
    all
});

/// The branch of `if #[cfg(a)] { .. } else if #[cfg(b)] { .. } else { .. }` that applies.
pub(super) fn cfg_if(input: &Tokens, cfg: &Cfg) -> Result<Tokens, Refusal> {
    let mut holds = true;
    for at in input.starts() {
        match input.symbol(at) {
            "if" | "else" | "#" => {}
            "[" => {
                holds = cfg
                    .holds(input.inside(at).inside(1))
                    .ok_or(Refusal::NoRuleMatches)?
            }
            "{" if holds => return Ok(input.group(at)),
            "{" => holds = true,
            _ => return Err(Refusal::NoRuleMatches),
        }
    }
    Ok(Tokens::default())
}

/// The arm of `a => { .. } b => value, _ => { .. }` that applies.
pub(super) fn cfg_select(input: &Tokens, cfg: &Cfg) -> Result<Tokens, Refusal> {
    let mut rest = input.clone();
    loop {
        let arrow = rest
            .starts()
            .find(|&at| rest[at].is("=>"))
            .ok_or(Refusal::NoRuleMatches)?;
        let value = rest.skip(arrow + 1);
        let (arm, length) = if value.symbol(0) == "{" {
            (value.group(0), value.after(0))
        } else {
            let length = fragment::end(Fragment::Expr, &value)
                .0
                .map(|end| end.length);
            length
                .map(|length| (value.slice(0..length), length))
                .ok_or(Refusal::NoRuleMatches)?
        };
        if rest[0].is("_") || cfg.holds(&rest[..arrow]).ok_or(Refusal::NoRuleMatches)? {
            return Ok(arm);
        }
        rest = value.skip(length + usize::from(value.symbol(length) == ","));
    }
}
