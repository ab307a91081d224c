//! Bounds of generated iterator chains: a source, up to three adapters and a consumer, from
//! `chains.grammar`, which also explains the notation.

use fastrand::Rng;

use crate::audit::Audit;
use crate::execute::Executable;
use crate::models::{self, SUITE};
use crate::seeds::Seeds;

pub const GRAMMAR: &str = include_str!("lists/chains.grammar");
const QUICK: u64 = 40;
const MOST_ADAPTERS: usize = 3;

/// One line of the grammar.
struct Link<'a> {
    takes: Vec<&'a str>,
    gives: Vec<&'a str>,
    text: &'a str,
}

/// What has been written of a chain.
struct Chain<'a> {
    text: String,
    item: &'a str,
    abilities: Vec<&'a str>,
    closures: usize,
}

const ITEMS: [&str; 3] = ["ref", "own", "num"];

fn links<'a>(grammar: &'a str, section: &str) -> Vec<Link<'a>> {
    let sections = grammar
        .split("\n[")
        .filter_map(|it| it.strip_prefix(section)?.strip_prefix(']'));
    let lines = sections
        .flat_map(str::lines)
        .filter(|it| !it.is_empty() && !it.starts_with("//"));
    let link = |line: &'a str| {
        let (kinds, text) = line.split_once(" : ").expect("a line has a text");
        let (takes, gives) = kinds.rsplit_once('>').expect("a line has an arrow");
        Link {
            takes: takes.split_whitespace().collect(),
            gives: gives.split_whitespace().collect(),
            text,
        }
    };
    lines.map(link).collect()
}

impl<'a> Chain<'a> {
    fn suits(&self, link: &Link) -> bool {
        let (items, needs): (Vec<&str>, Vec<&str>) =
            link.takes.iter().partition(|it| ITEMS.contains(it));
        (items.is_empty() || items.contains(&self.item))
            && needs.iter().all(|it| self.abilities.contains(it))
    }

    fn append(&mut self, link: &Link<'a>, rng: &mut Rng) {
        let key = if self.item == "num" {
            "(a + 0)"
        } else {
            "a.key"
        };
        let test = format!("{key} & {} != 0", 1 << self.closures);
        self.closures += usize::from(link.text.contains("TEST"));
        self.text = (link.text.replace("TEST", &test))
            .replace("WORK", if rng.bool() { "work(w);" } else { "" })
            .replace("IT", &self.text);
        for &word in &link.gives {
            match word.strip_prefix('-') {
                Some(lost) => self.abilities.retain(|it| *it != lost),
                None if ITEMS.contains(&word) => self.item = word,
                None => self.abilities.push(word),
            }
        }
    }
}

/// The same grammar and seed give the same program.
pub fn program(grammar: &str, seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let mut chain = Chain {
        text: String::new(),
        item: "",
        abilities: Vec::new(),
        closures: 0,
    };
    let sources = links(grammar, "source");
    let source = rng.choice(&sources).expect("there are sources");
    let element = if rng.u8(..4) == 0 { "Guard" } else { "Item" };
    let collection = rng
        .choice(&source.takes)
        .map_or("Vec<T>", |it| it)
        .replace("<T", &format!("<{element}"));
    chain.append(source, rng);
    let adapters = std::iter::repeat_n("adapter", rng.usize(..=MOST_ADAPTERS));
    for section in adapters.chain(["consumer"]) {
        let mut links = links(grammar, section);
        links.retain(|link| chain.suits(link));
        chain.append(
            rng.choice(&links).expect("some line suits every chain"),
            rng,
        );
    }
    if grammar.contains("itertools::") {
        chain.text.insert_str(0, "use itertools::Itertools; ");
    }
    models::program(
        &collection.replace(",T", &format!(", {element}")),
        &chain.text,
    )
}

/// Checks as many chains as `LOOPBOUND_CHAINS` says, or else `quick`.
pub fn check(
    grammar: &str,
    quick: u64,
    mut audit: Audit,
    compile: impl Fn(&[String]) -> Executable,
) {
    let seeds = Seeds::from_env("LOOPBOUND_CHAINS", quick);
    for (first, programs) in seeds.batches(|seed| program(grammar, seed)) {
        let name = |index| format!("chain {}", first + index as u64);
        audit.add(&SUITE, &compile(&programs), name);
    }
    audit.conclude(70);
}

#[test]
fn chains_keep_to_their_bounds() {
    check(GRAMMAR, QUICK, Audit::default(), |programs| {
        SUITE.compile(programs)
    });
}

#[test]
fn the_seed_decides_the_chain() {
    assert_eq!(program(GRAMMAR, 7), program(GRAMMAR, 7));
    assert_ne!(program(GRAMMAR, 7), program(GRAMMAR, 8));
}
