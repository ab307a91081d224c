//! Random macros and mangled source must give a tree, whatever else they give.
//!
//! `LOOPBOUND_FUZZ_ROUNDS` makes the run longer.

use super::print::Printer;
use super::{functions, load, workspace};
use crate::workspace::Edition;

const FRAGMENTS: [(&str, &[&str]); 13] = [
    (
        "expr",
        &[
            "a + 1",
            "|a, b| a",
            "f::<A, B>()",
            "if a { b } else { c }",
            "-1",
            "a..",
            "S { a }",
        ],
    ),
    (
        "ty",
        &["A<B, C<D>>", "&'a [u8]", "fn(A) -> B", "dyn A + B", "()"],
    ),
    ("pat", &["A | B", "x @ 1..=2", "&(a, _)", "S { a, .. }"]),
    ("stmt", &["let a = 1", "a.b()", "struct S;"]),
    (
        "item",
        &["fn g() {}", "pub struct S;", "impl S {}", "use a::b;"],
    ),
    ("block", &["{}", "{ a; b }"]),
    ("ident", &["a", "r#fn", "self"]),
    ("lifetime", &["'a"]),
    ("literal", &["1", "-2.0", "\"{a}\"", "true"]),
    ("meta", &["a", "cfg(x)", "a = 1"]),
    ("path", &["a::b", "A<B>"]),
    ("tt", &["a", "=>", "(a b)"]),
    ("vis", &["pub", "pub(crate)"]),
];

const WORDS: &str = "$ $ $a $b $crate $( )* ),+ )? ( ) [ ] { } , ; : :: => -> . .. ..= < > >> | || & ! # = ? * + - @ _ \
    a b m m! 'a 1 1.0 1e 0x \"{}\" \"{a:1$.*}\" \"{é\" 'é' b'' r#\"\"# é fn let if else match for in loop while break as mut \
    impl trait mod use pub const static type struct enum unsafe async move dyn where extern self macro_rules! \
    vec! format! write! assert_eq! matches! concat! cfg_if! cfg_select! include! #[cfg(x)] #[cfg_attr(all(),a)] /** */ //";

const SAMPLE: &str = "pub struct S < T > { a : [ T ; 2 ] } impl < T : A > B for S < T > { fn g ( & self , ( a , b ) : P ) \
    -> u8 { 'a : for x in 0 .. a { if let Some ( y ) = x . b ( ) { break 'a ; } } let c = | d | d + b ; use a :: { b , * } ; \
    match a { 1 | 2 if b => write! ( a , \"{}\" , b ) , _ => vec! [ a ; b ] } } } enum E { A = 1 } const C : u8 = 1 ;";

struct Random(fastrand::Rng);

impl Random {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())]
    }

    /// A pattern, a template that passes all its parameters on, and an input that matches.
    fn rule(&mut self, names: &mut usize, depth: usize) -> [String; 3] {
        if depth == 0 || self.0.bool() {
            let (fragment, examples) = self.pick(&FRAGMENTS);
            *names += 1;
            return [
                format!("$p{names} : {fragment}"),
                format!("$p{names}"),
                self.pick(examples).to_owned(),
            ];
        }
        let [pattern, template, input] = self.rule(names, depth - 1);
        if self.0.bool() {
            let rounds = vec![input; self.0.usize(..4)].join(" ; ");
            return [
                format!("[ $( {pattern} ) ; * ]"),
                format!("$( {template} )*"),
                format!("[ {rounds} ]"),
            ];
        }
        let [next_pattern, next_template, next_input] = self.rule(names, depth - 1);
        [
            format!("{pattern} , {next_pattern}"),
            format!("{template} {next_template}"),
            format!("{input} , {next_input}"),
        ]
    }

    /// Inserts, replaces and removes a few words, mostly leaving brackets in pairs.
    fn mangle(&mut self, text: &str) -> String {
        let all: Vec<&str> = WORDS.split_whitespace().collect();
        let mut words: Vec<&str> = text.split(' ').collect();
        for _ in 0..self.0.usize(1..6) {
            let (at, word) = (self.0.usize(..words.len()), self.pick(&all));
            let is_bracket = |word: &str| {
                word.matches(['(', '[', '{']).count() != word.matches([')', ']', '}']).count()
            };
            match self.0.u8(..3) {
                _ if (is_bracket(word) || is_bracket(words[at])) && self.0.u8(..8) > 0 => {}
                0 => words.insert(at, word),
                1 => words[at] = word,
                _ => words[at] = "",
            }
        }
        words.join(if self.0.u8(..16) == 0 { "" } else { " " })
    }
}

#[test]
fn random_macros_match_their_input_and_mangled_ones_do_no_harm() {
    let rounds =
        std::env::var("LOOPBOUND_FUZZ_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    for seed in 0..rounds {
        let mut random = Random(fastrand::Rng::with_seed(seed));
        let [pattern, template, input] = random.rule(&mut 0, 3);
        let sound = format!(
            "macro_rules! n {{ ( $( $t : tt )* ) => {{ 7 }} }} macro_rules! m {{ ( {pattern} ) => {{ n! ( {template} ) }} }} \
             fn f ( ) {{ m! ( {input} ) }}"
        );
        assert_eq!(super::printed(&super::load_text(&sound)), "{7}", "{sound}");

        let direct = format!(
            "macro_rules! m {{ ( {pattern} ) => {{ {template} }} }} m! {{ {input} }} fn f ( a : m! ( {input} ) ) {{ m! ( {input} ) }}"
        );
        for text in [
            random.mangle(&sound),
            random.mangle(&direct),
            direct,
            random.mangle(SAMPLE),
        ] {
            let edition = random.pick(&[Edition::E2015, Edition::E2024]);
            let lowered = std::panic::catch_unwind(|| {
                let tree = load(&workspace(edition, &[("lib.rs", &text)]));
                // Printing follows every id.
                let mut bodies =
                    functions(&tree).filter_map(|(_, function)| function.body.as_ref());
                bodies.all(|body| !Printer(body).expr(body.root).is_empty())
            });
            assert!(matches!(lowered, Ok(true)), "{text}");
        }
    }
}
