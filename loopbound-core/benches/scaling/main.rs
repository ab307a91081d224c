//! How the time to bound every variable grows with the size of a program.
//! An argument picks the measurements whose name contains it.

mod families;

use families::FAMILIES;
use loopbound_core::{Bound, Command, Engine, Program, Univariate, Var};
use std::env;
use std::hint::black_box;
use std::time::{Duration, Instant};

const SAMPLES: usize = 10;
const SAMPLE_TIME: Duration = Duration::from_millis(50);

fn main() {
    scaling();
    front_end();
    bounds();
}

/// Prints the time of one call in the fastest sample.
fn measure<T>(name: &str, work: impl Fn() -> T) {
    let filter = env::args().skip(1).find(|it| !it.starts_with('-'));
    if filter.is_some_and(|it| !name.contains(&it)) {
        return;
    }
    let sample = |_| {
        let (start, mut calls) = (Instant::now(), 0);
        while calls == 0 || start.elapsed() < SAMPLE_TIME {
            black_box(work());
            calls += 1;
        }
        start.elapsed() / calls
    };
    let fastest = (0..SAMPLES).map(sample).min().unwrap_or_default();
    println!("{name:40} {fastest:>10.2?}");
}

fn scaling() {
    for family in FAMILIES {
        for size in [family.size / 2, family.size, family.size * 2] {
            let member = (family.member)(size);
            let mut program: Program = member.text.parse().expect("a program");
            let (vars, result): (Vec<Var>, Var) =
                (program.vars().collect(), program.var(member.result));
            let found = program
                .analyse(&[result], Engine::Closure)
                .remove(0)
                .growth
                .to_bound(&program);
            assert_eq!(found, program.parse_bound(&member.bound).ok());
            let name = |engine| format!("{}/{engine}/{size}", family.name);
            for (label, engine) in [("closure", Engine::Closure), ("upper", Engine::Upper)] {
                measure(&name(label), || program.analyse(&vars, engine));
            }
            if Univariate::new(&program).degree(result).is_ok() {
                measure(&name("ev_m"), || Univariate::new(&program).degree(result));
            }
        }
    }
}

/// What the Rust front end asks of a small function: 30 quantities, some of them summed by loops.
fn front_end() {
    let mut program = Program::new();
    let mut vars: Vec<Var> = (0..4).map(|_| program.fresh()).collect();
    for index in 0..30 {
        let (new, a, b) = (
            program.fresh(),
            vars[index % 4],
            vars[index * 7 % vars.len()],
        );
        match index % 6 {
            0 => program.extend([
                Command::assign(new, 0),
                Command::repeat(a, vec![Command::assign(new, new + b)]),
            ]),
            1 => program.push(Command::assign(new, a * b + 1)),
            _ => program.push(Command::assign(new, a + b)),
        }
        vars.push(new);
    }
    measure("front_end/upper", || program.analyse(&vars, Engine::Upper));

    let mut tiny: Program = "x := 0; loop n { x := x + a }".parse().expect("a program");
    let x = tiny.var("x");
    measure("front_end/tiny", || tiny.analyse(&[x], Engine::Upper));
}

/// The algebra of bounds, on two sums of `size / 2` fields each.
fn bounds() {
    for size in [12, 24, 48] {
        let [a, b] = ["rows", "columns"].map(|side| {
            let symbols = (0..size / 2).map(|i| Bound::symbol(format!("self.{side}{i}.len()")));
            symbols.fold(Bound::zero(), |sum, symbol| sum.sum(&symbol))
        });
        let (sum, product) = (a.sum(&b), a.product(&b));
        let square = sum.pow(2);
        let time = |name: &str, operation: &dyn Fn() -> bool| {
            assert!(operation(), "{name}");
            measure(&format!("bounds/{name}/{size}"), operation);
        };
        time("sum", &|| a.sum(&b) == sum);
        time("product", &|| a.product(&b) == product);
        time("square", &|| sum.product(&sum) == square);
        time("within_itself", &|| product.is_within(&product));
        time("within_square", &|| product.is_within(&square));
    }
}
