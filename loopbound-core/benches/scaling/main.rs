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

    let bound = Bound::symbol("xs.len()").pow(2).sum(&Bound::symbol("k"));
    criterion.bench_function("front_end/bound", |timer| {
        timer.iter(|| Bound::from_terms(bound.terms().to_vec()))
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(500));
    targets = scaling, front_end
}
criterion_main!(benches);
