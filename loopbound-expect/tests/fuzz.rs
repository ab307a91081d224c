//! Mutates expectations at random. `LOOPBOUND_FUZZ_ROUNDS` and `LOOPBOUND_FUZZ_SEED` set the batch.

use std::{env, panic};

use fastrand::Rng;
use loopbound_expect::Expectation;

const EXAMPLES: [&str; 8] = [
    "n log n",
    "O(n^1.5 + m * log^2 n)",
    "xs.len() * k + k^2",
    "(a + b + c) * (rows[].0.len() + sqrt(tree.size()))^2",
    "n^3, where edges.len() <= n^2, b <= 1",
    "n * cost(f) + cost(<T as Visit>::visit), returns = n^2,",
    "input(file) * r#type.größe + T::rows() + self.next()[].len()",
    "log.len() * log(log) + sqrt^2",
];

const PIECES: &str = "n|m|xs|.len()|.size()|[]|.0|log|sqrt|cost|input|O|(|)|[|]|^|^2|^32|0.5|.5|0|1|\
    4294967295|99999999999|+|*|,|where|returns|, where |, returns =|<=|<|=|::|r#|r|#|_|.| |\n|\
    é|²|٣|\u{a0}|\u{301}|\u{feff}|\0|'|\"|-|/";

/// The mutants that parse are kept to be mutated again, up to this many.
const POOL_SIZE: usize = 512;
const LONGEST_KEPT: usize = 160;

#[test]
fn any_text_is_refused_in_place_or_survives_printing() {
    let setting = |name, default: u64| env::var(name).map_or(default, |it| it.parse().unwrap());
    let mut rng = Rng::with_seed(setting("LOOPBOUND_FUZZ_SEED", 0));
    let pieces: Vec<_> = PIECES.split('|').collect();
    let mut pool = EXAMPLES.map(String::from).to_vec();
    for _ in 0..setting("LOOPBOUND_FUZZ_ROUNDS", 5_000) {
        let mut text = rng.choice(&pool).unwrap().clone();
        for _ in 0..rng.usize(1..4) {
            text = mutate(&mut rng, &text, &pieces, &pool);
        }
        let parses = panic::catch_unwind(|| examine(&text));
        if parses.unwrap_or_else(|_| panic!("on {text:?}")) && text.len() <= LONGEST_KEPT {
            match pool.len() {
                POOL_SIZE => pool[rng.usize(EXAMPLES.len()..POOL_SIZE)] = text,
                _ => pool.push(text),
            }
        }
    }
    assert!(pool.len() > EXAMPLES.len(), "no mutant parsed");
}

/// Splits `text` into three at random, and changes the middle.
fn mutate(rng: &mut Rng, text: &str, pieces: &[&str], pool: &[String]) -> String {
    let (front, rest) = split(rng, text);
    let (middle, back) = split(rng, rest);
    let piece = rng.choice(pieces).unwrap();
    let middle = match rng.u8(..32) {
        0 => middle.repeat(rng.usize(..40)),
        1 => piece.repeat(rng.usize(..200)) + middle,
        2..6 => String::new(),
        6..10 => format!("{piece}({middle})"),
        10..15 => {
            let other = rng.choice(pool).unwrap();
            split(rng, other).1.to_owned()
        }
        15..20 => (*piece).to_owned(),
        20 => format!("{}{middle}", rng.char(..)),
        _ => format!("{piece}{middle}"),
    };
    [front, &middle, back].concat()
}

fn split<'a>(rng: &mut Rng, text: &'a str) -> (&'a str, &'a str) {
    let cut = text.char_indices().nth(rng.usize(..=text.chars().count()));
    text.split_at(cut.map_or(text.len(), |(offset, _)| offset))
}

/// Asserts what must hold of any text, and tells whether it parses.
fn examine(text: &str) -> bool {
    let expectation = match Expectation::parse(text) {
        Ok(expectation) => expectation,
        Err(error) => {
            assert!(text.get(error.range).is_some());
            return false;
        }
    };
    if let Err(error) = expectation.check_names(&[]) {
        assert!(text.get(error.range).is_some_and(|it| !it.is_empty()));
    }
    let normal = expectation.to_string();
    // The macro and `check` get the same tokens with different spaces between them.
    let spaced = ["(", ")", "^", ".", ",", "*", "+"]
        .iter()
        .fold(text.to_owned(), |text, it| {
            text.replace(it, &format!(" {it} "))
        });
    for variant in [&normal, &spaced] {
        match Expectation::parse(variant) {
            Ok(again) => assert_eq!(again.to_string(), normal),
            Err(error) => assert!(
                error.to_string().contains("bytes long"),
                "{variant}: {error}"
            ),
        }
    }
    true
}
