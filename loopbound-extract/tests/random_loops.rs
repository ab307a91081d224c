//! Seeded random loops, written as Rust. `LOOPBOUND_SCALE=100` tries 100 times as many.

use fastrand::Rng;
use loopbound_core::{Engine, Growth, Program};
use loopbound_extract::{Claim, Function, Options, Workspace, analyse};

fn seeds(usual: u64) -> std::ops::Range<u64> {
    let scale = std::env::var("LOOPBOUND_SCALE").map_or(1, |it| it.parse().unwrap());
    0..usual * scale
}

/// The function `f` of each source.
fn analysed(sources: &[String]) -> Vec<Function> {
    let module = |(at, source)| format!("mod m{at:06} {{\n{source}\n}}\n");
    let text: String = sources.iter().enumerate().map(module).collect();
    let pool = rayon::ThreadPoolBuilder::new().stack_size(Workspace::STACK_SIZE);
    let run = || analyse(&Workspace::from_text(&text), &Options::default());
    let analysis = pool.build().unwrap().install(run).unwrap();
    assert!(analysis.problems.is_empty(), "{:?}", analysis.problems);
    let mut functions = analysis.functions;
    functions.sort_by(|a, b| a.path.cmp(&b.path));
    assert_eq!(functions.len(), sources.len());
    functions
}

const COIN: &str = "{ at += 1; coins[at] }";

/// A block in the core language, and in Rust. It assigns none of the variables that are `counting`.
fn block(random: &mut Rng, depth: u32, counting: &[usize]) -> [String; 2] {
    let commands = (0..random.usize(1..=3)).map(|_| command(random, depth, counting));
    let (core, rust): (Vec<String>, Vec<String>) = commands.map(Into::into).unzip();
    [core.join("; "), rust.join(";\n") + ";"]
}

fn command(random: &mut Rng, depth: u32, counting: &[usize]) -> [String; 2] {
    let [a, b] = [(); 2].map(|()| random.usize(0..5));
    match random.u32(0..if depth == 0 { 1 } else { 4 }) {
        1 => {
            let [[first, yes], [second, no]] = [(); 2].map(|()| block(random, depth - 1, counting));
            [
                format!("choose {{ {first} }} or {{ {second} }}"),
                format!("if {COIN} {{ {yes} }} else {{ {no} }}"),
            ]
        }
        2 | 3 => {
            let [core, rust] = block(random, depth - 1, &[counting, &[a]].concat());
            [
                format!("loop x{a} {{ {core} }}"),
                format!("for _ in 0..x{a} {{ if {COIN} {{ break; }} {rust} }}"),
            ]
        }
        _ => {
            let free: Vec<usize> = (0..5).filter(|it| !counting.contains(it)).collect();
            let target = free[random.usize(0..free.len())];
            let value = match random.u32(0..8) {
                0 => "0".to_owned(),
                1 => format!("x{a} * x{b}"),
                2 | 3 => format!("x{a}"),
                4 => format!("x{a} + x{b}"),
                _ => format!("x{target} + x{a}"),
            };
            [
                format!("x{target} := {value}"),
                format!("x{target} = {value}"),
            ]
        }
    }
}

#[test]
fn a_core_program_written_as_rust_gets_the_answer_of_the_core() {
    let programs: Vec<[String; 2]> = seeds(60)
        .map(|seed| block(&mut Rng::with_seed(seed), 3, &[]))
        .collect();
    let inputs: String = (0..5).map(|it| format!("mut x{it}: u64, ")).collect();
    let function = |[_, body]: &[String; 2]| {
        format!("fn f({inputs}coins: &[bool]) -> u64 {{ let mut at = 0;\n{body}\nx0 }}")
    };
    let sources: Vec<String> = programs.iter().map(function).collect();
    let mut inexact = Vec::new();
    for ([core, _], function) in programs.iter().zip(analysed(&sources)) {
        let mut program: Program = core.parse().unwrap();
        let result = program.var("x0");
        let growth = program.analyse(&[result], Engine::Closure).remove(0).growth;
        let found = function.returns.unwrap();
        let is_exact = match (growth.to_bound(&program), found.claim) {
            (_, Claim::Conditional) => false,
            (None, claim) => {
                assert_eq!(
                    (&growth, claim),
                    (&Growth::SuperPolynomial, Claim::Superpolynomial),
                    "{core}"
                );
                true
            }
            (Some(wanted), claim) => {
                assert_ne!(claim, Claim::Superpolynomial, "{core}");
                assert!(wanted.is_within(&found.bound), "{core}: {}", found.bound);
                let is_same = found.bound.is_within(&wanted) || found.bound.is_constant();
                assert!(is_same || claim != Claim::Theta, "{core}: {}", found.bound);
                is_same && claim == Claim::Theta
            }
        };
        inexact.extend((!is_exact).then(|| format!("{core}: {:?} {}", found.claim, found.bound)));
    }
    assert!(inexact.len() * 50 <= programs.len(), "{inexact:#?}");
}

/// A constant, and a coefficient for each of three variables.
type Linear = [i64; 4];

/// `while all guards > 0 { if test > 0 { first update } else { second } }`
struct IntegerLoop {
    guards: Vec<Linear>,
    test: Linear,
    updates: [[Linear; 3]; 2],
}

impl IntegerLoop {
    fn new(random: &mut Rng) -> Self {
        let mut linear = |own: usize| -> Linear {
            let mut row = [0; 4];
            (row[0], row[own]) = (
                random.i64(-2..=2),
                [1, 1, 1, 1, 1, -1, 0, 2][random.usize(0..8)],
            );
            row[random.usize(1..4)] += random.i64(-1..=1);
            row
        };
        let (guards, test) = (vec![linear(1), linear(2)], linear(3));
        let mut updates = [(); 2].map(|()| [1, 2, 3].map(&mut linear));
        if random.bool() {
            updates[1] = updates[0];
        }
        Self {
            guards: guards[..random.usize(1..=2)].to_vec(),
            test,
            updates,
        }
    }

    fn source(&self) -> String {
        let text =
            |[constant, x, y, z]: &Linear| format!("{constant} + {x} * x + {y} * y + {z} * z");
        let guards: Vec<String> = self.guards.iter().map(|it| text(it) + " > 0").collect();
        let [yes, no] = self.updates.map(|it| it.each_ref().map(text).join(", "));
        let (guards, test) = (guards.join(" && "), text(&self.test));
        format!(
            "fn f(mut x: i64, mut y: i64, mut z: i64) {{
                while {guards} {{ if {test} > 0 {{ (x, y, z) = ({yes}) }} else {{ (x, y, z) = ({no}) }} }}
            }}"
        )
    }

    /// Whether it ends within so many rounds. A run whose numbers overflow does not.
    fn ends(&self, mut state: [i128; 3], rounds: u64) -> bool {
        for _ in 0..rounds {
            let value = |row: &Linear| {
                i128::from(row[0])
                    + (0..3)
                        .map(|at| i128::from(row[at + 1]) * state[at])
                        .sum::<i128>()
            };
            if self.guards.iter().any(|guard| value(guard) <= 0) {
                return true;
            }
            state = self.updates[usize::from(value(&self.test) <= 0)]
                .each_ref()
                .map(value);
            if state.iter().any(|it| it.abs() > 1 << 120) {
                break;
            }
        }
        false
    }
}

#[test]
fn a_loop_with_a_bound_ends_within_it() {
    const LARGEST: i128 = 6;
    let loops: Vec<IntegerLoop> = seeds(40)
        .map(|seed| IntegerLoop::new(&mut Rng::with_seed(seed)))
        .collect();
    let sources: Vec<String> = loops.iter().map(IntegerLoop::source).collect();
    let mut bounded = 0;
    for (own, function) in loops.iter().zip(analysed(&sources)) {
        if !matches!(function.steps.claim, Claim::Theta | Claim::Upper) {
            continue;
        }
        bounded += 1;
        let rounds = if function.steps.bound.is_constant() {
            64
        } else {
            100_000
        };
        let side = || -LARGEST..=LARGEST;
        for start in side().flat_map(|x| side().flat_map(move |y| side().map(move |z| [x, y, z]))) {
            assert!(
                own.ends(start, rounds),
                "{} from {start:?}: {}",
                own.source(),
                function.steps.bound
            );
        }
    }
    assert!(bounded * 5 >= loops.len(), "only {bounded} have a bound");
}
