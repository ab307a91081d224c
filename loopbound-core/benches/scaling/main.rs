//! How the time to bound every variable grows with the size of a program.

mod families;

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use families::FAMILIES;
use loopbound_core::{Bound, Command, Engine, Program, Univariate, Var};
use std::time::Duration;

fn scaling(criterion: &mut Criterion) {
    for family in FAMILIES {
        let mut group = criterion.benchmark_group(family.name);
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
            for (name, engine) in [("closure", Engine::Closure), ("upper", Engine::Upper)] {
                group.bench_function(BenchmarkId::new(name, size), |timer| {
                    timer.iter(|| program.analyse(&vars, engine))
                });
            }
            if Univariate::new(&program).degree(result).is_ok() {
                group.bench_function(BenchmarkId::new("ev_m", size), |timer| {
                    timer.iter(|| Univariate::new(&program).degree(result))
                });
            }
        }
        group.finish();
    }
}

/// What the Rust front end asks of a small function: 30 quantities, some of them summed by loops.
fn front_end(criterion: &mut Criterion) {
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
    criterion.bench_function("front_end/upper", |timer| {
        timer.iter(|| program.analyse(&vars, Engine::Upper))
    });

    let mut tiny: Program = "x := 0; loop n { x := x + a }".parse().expect("a program");
    let x = tiny.var("x");
    criterion.bench_function("front_end/tiny", |timer| {
        timer.iter(|| tiny.analyse(&[x], Engine::Upper))
    });
}

/// The algebra of bounds, on two sums of `size / 2` fields each.
fn bounds(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("bounds");
    for size in [12, 24, 48] {
        let [a, b] = ["rows", "columns"].map(|side| {
            let symbols = (0..size / 2).map(|i| Bound::symbol(format!("self.{side}{i}.len()")));
            symbols.fold(Bound::zero(), |sum, symbol| sum.sum(&symbol))
        });
        let (sum, product) = (a.sum(&b), a.product(&b));
        let square = sum.pow(2);
        let mut time = |name: &str, operation: &dyn Fn() -> bool| {
            assert!(operation(), "{name}");
            group.bench_function(BenchmarkId::new(name, size), |timer| timer.iter(operation));
        };
        time("sum", &|| a.sum(&b) == sum);
        time("product", &|| a.product(&b) == product);
        time("square", &|| sum.product(&sum) == square);
        time("within_itself", &|| product.is_within(&product));
        time("within_square", &|| product.is_within(&square));
    }
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(500));
    targets = scaling, front_end, bounds
}
criterion_main!(benches);
