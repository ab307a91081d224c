//! Writes a random program from `programs.grammar`, which also explains the notation.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use fastrand::Rng;

use crate::scope::{Loop, Scope};

const STATE: &str = "struct State { count: usize, items: Vec<usize> }";
const NEW_NAMES: &str = "ijlkupqtxyfL";
const ATTEMPTS: usize = 50;

/// The lines of each rule, each as often as its weight says.
static RULES: LazyLock<BTreeMap<&str, Vec<&str>>> = LazyLock::new(|| {
    let sections = include_str!("lists/programs.grammar").split("\n[").skip(1);
    let rules = sections.map(|section| {
        let (name, lines) = section.split_once(']').expect("a rule has a name");
        let lines = lines
            .lines()
            .filter(|line| !line.is_empty() && !line.starts_with("//"));
        let tickets = lines.flat_map(|line| {
            let (weight, text) = line.split_once(' ').expect("a line has a weight");
            std::iter::repeat_n(text, weight.parse().expect("a weight is a number"))
        });
        (name, tickets.collect())
    });
    rules.collect()
});

/// The items of a module with a function `subject`. The same seed gives the same text.
pub fn program(seed: u64) -> String {
    let mut writer = Writer {
        rng: Rng::with_seed(seed),
        items: vec![STATE.to_owned()],
        in_use: Vec::new(),
        names: 0,
    };
    let rule = if writer.rng.u8(..4) == 0 {
        "list_subject"
    } else {
        "subject"
    };
    let mut scope = Scope::default();
    scope.depth = writer.rng.u32(2..=3);
    writer
        .rule(rule, &mut scope)
        .expect("a subject can always be written");
    lay_out(&writer.items.join(" "))
}

struct Writer {
    rng: Rng,
    items: Vec<String>,
    /// The places that some statement has written.
    in_use: Vec<String>,
    names: u32,
}

/// What each `#letter` of one line stands for.
type Names = BTreeMap<char, String>;

impl Writer {
    /// A random line of `rule`, filled in; of a function, its name. `None` if no line fits.
    fn rule(&mut self, rule: &str, scope: &mut Scope) -> Option<String> {
        let function = Scope::of_function(rule, scope.depth);
        for _ in 0..ATTEMPTS {
            let line = *self.rng.choice(&RULES[rule])?;
            let mut trial = function.as_ref().unwrap_or(scope).clone();
            let items = self.items.len();
            let filled = (self.names(line, &mut trial))
                .and_then(|names| Some((self.fill(line, &names, &mut trial)?, names)));
            match filled {
                None => self.items.truncate(items),
                Some((text, mut names)) if function.is_some() => {
                    self.items.push(text);
                    return Some(names.remove(&'f').unwrap_or_default());
                }
                Some((text, _)) => {
                    *scope = trial;
                    return Some(text);
                }
            }
        }
        None
    }

    fn names(&mut self, line: &str, scope: &mut Scope) -> Option<Names> {
        let mut letters: Vec<char> = (line.split('#').skip(1))
            .filter_map(|rest| rest.chars().next())
            .collect();
        // Hidden places go first, or a later letter could hide what an earlier one shares.
        letters.sort_by_key(|&letter| (!"sabvwg".contains(letter), letter));
        letters.dedup();
        let mut names = Names::new();
        for letter in letters {
            let name = if NEW_NAMES.contains(letter) {
                self.names += 1;
                format!("{}{}", letter.to_ascii_lowercase(), self.names)
            } else {
                scope.take(letter, &self.in_use, &mut self.rng)?
            };
            if "AcabVzvwGg".contains(letter) {
                self.in_use.push(name.clone());
            }
            names.insert(letter, name);
        }
        Some(names)
    }

    fn fill(&mut self, line: &str, names: &Names, scope: &mut Scope) -> Option<String> {
        let mut text = String::new();
        let mut rest = line;
        while let Some(at) = rest.find(['#', '$']) {
            text += &rest[..at];
            let after = &rest[at + 1..];
            if rest[at..].starts_with('$') {
                let end = after.find(|c: char| !c.is_ascii_lowercase() && c != '_');
                let hole;
                (hole, rest) = after.split_at(end.unwrap_or(after.len()));
                text += &self.hole(hole, names, scope)?;
                continue;
            }
            let letter = after.chars().next()?;
            let name = &names[&letter];
            rest = &after[1..];
            if letter == 'L' {
                text += &format!("'{name}:");
            } else if rest.starts_with(['.', '[']) {
                text += name.trim_start_matches('*');
            } else {
                text += name;
            }
        }
        text += rest;
        Some(match names.get(&'L') {
            Some(label) if !text.contains(&format!("'{label};")) => {
                text.replace(&format!("'{label}: "), "")
            }
            _ => text,
        })
    }

    fn hole(&mut self, hole: &str, names: &Names, scope: &mut Scope) -> Option<String> {
        let mut inner = scope.clone();
        for (&letter, name) in names {
            inner.declare(letter, name);
        }
        match hole {
            "exit" => return self.exit(scope),
            "main" => return self.main(scope),
            "block" => return self.block(&inner),
            "body" | "rigid" => inner.loops.push(Loop {
                label: names[&'L'].clone(),
                may_continue: hole == "body",
            }),
            "closure" => (inner.loops, inner.result) = (Vec::new(), None),
            rule => return self.rule(rule, scope),
        }
        Some(format!("/*+ 1 +*/ {}", self.block(&inner)?))
    }

    /// Few statements, because the costliest one hides a bound that is too low for any other.
    fn main(&mut self, scope: &Scope) -> Option<String> {
        let statements = (0..self.rng.u8(1..=3)).map(|_| self.statement("compound", scope));
        Some(statements.collect::<Option<Vec<_>>>()?.join(" "))
    }

    fn block(&mut self, scope: &Scope) -> Option<String> {
        let statements = (0..self.rng.u8(1..=2)).map(|_| {
            let nests = scope.depth > 0 && self.rng.u8(..5) < 2;
            self.statement(if nests { "compound" } else { "simple" }, scope)
        });
        Some(statements.collect::<Option<Vec<_>>>()?.join(" "))
    }

    fn statement(&mut self, rule: &str, scope: &Scope) -> Option<String> {
        let mut scope = scope.clone();
        scope.depth = scope.depth.saturating_sub(1);
        self.rule(rule, &mut scope)
    }

    fn exit(&mut self, scope: &mut Scope) -> Option<String> {
        if scope.loops.is_empty() || self.rng.u8(..6) == 0 {
            return Some(format!("return {}", self.rule(scope.result?, scope)?));
        }
        let index = self.rng.usize(..scope.loops.len());
        let target = &scope.loops[index];
        let jump = if target.may_continue && self.rng.bool() {
            "continue"
        } else {
            "break"
        };
        Some(if index + 1 == scope.loops.len() {
            jump.to_owned()
        } else {
            format!("{jump} '{}", target.label)
        })
    }
}

/// One statement a line, for whoever reads a failure.
fn lay_out(text: &str) -> String {
    let mut out = String::new();
    let (mut depth, mut brackets, mut ends_line) = (0, 0, false);
    for word in text.split(' ') {
        let closes = word.starts_with('}');
        depth -= usize::from(closes);
        if closes || (ends_line && word != "else") {
            out.push('\n');
            out += &"    ".repeat(depth);
        } else if !out.is_empty() {
            out.push(' ');
        }
        out += word;
        depth += usize::from(word.ends_with('{'));
        brackets = brackets + word.matches('[').count() - word.matches(']').count();
        ends_line = brackets == 0 && (word.ends_with(['{', ';']) || word == "}");
    }
    out + "\n"
}
