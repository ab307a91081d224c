//! The reduction of section 10: a degree says whether a Boolean program terminates.

use crate::{degree_at, seeds};
use fastrand::Rng;
use loopbound_core::{Command, Degree, Engine, Program, Univariate, Var};

/// Instruction `i` is at location `i + 1`; location 0 halts.
#[derive(Clone, Copy, Debug)]
enum Instruction {
    Not(usize),
    If {
        bit: usize,
        then: usize,
        otherwise: usize,
    },
}

fn random_program(rng: &mut Rng, bits: usize) -> Vec<Instruction> {
    let length = rng.usize(2..=4);
    let instruction = |here: usize| {
        let mut others: Vec<usize> = (0..=length).filter(|&location| location != here).collect();
        rng.shuffle(&mut others);
        let bit = rng.usize(..bits);
        if rng.bool() {
            Instruction::Not(bit)
        } else {
            Instruction::If {
                bit,
                then: others[0],
                otherwise: others[1],
            }
        }
    };
    (1..=length).map(instruction).collect()
}

/// The bits at the end, if there is an end.
fn execute(code: &[Instruction], bits: usize) -> Option<Vec<bool>> {
    let (mut location, mut store) = (1, vec![false; bits]);
    for _ in 0..=code.len() << bits {
        location = match code[location - 1] {
            Instruction::Not(bit) => {
                store[bit] ^= true;
                (location + 1) % (code.len() + 1)
            }
            Instruction::If {
                bit,
                then,
                otherwise,
            } => {
                if store[bit] {
                    then
                } else {
                    otherwise
                }
            }
        };
        if location == 0 {
            return Some(store);
        }
    }
    None
}

/// `X(location, bit, value)` is `n^2` where the simulation is faithful, and `n` otherwise. The
/// paper clears the bits before it halts; here the result takes either value of each.
fn reduce(code: &[Instruction], bits: usize) -> (Program, Var) {
    let mut program = Program::new();
    let (n, result) = (program.var("n"), program.var("result"));
    let cells: Vec<Var> = (0..(code.len() + 1) * bits * 2)
        .map(|_| program.fresh())
        .collect();
    let x = |location: usize, bit: usize, value: bool| {
        cells[(location * bits + bit) * 2 + usize::from(value)]
    };
    program.extend(cells.iter().map(|&cell| Command::assign(cell, n)));
    program.extend((0..bits).map(|bit| Command::assign(x(1, bit, false), n * n)));

    let simulate = |(index, instruction): (usize, &Instruction)| {
        let (here, mut block) = (index + 1, Vec::new());
        for (other, value) in (0..bits).flat_map(|bit| [(bit, false), (bit, true)]) {
            match *instruction {
                Instruction::Not(bit) => {
                    let next = (here + 1) % (code.len() + 1);
                    block.push(Command::assign(
                        x(next, other, value),
                        x(here, other, value ^ (other == bit)),
                    ));
                }
                Instruction::If {
                    bit,
                    then,
                    otherwise,
                } => {
                    for (target, taken_on) in [(then, true), (otherwise, false)] {
                        let source = if other == bit && value != taken_on {
                            n
                        } else {
                            x(here, other, value)
                        };
                        block.push(Command::assign(x(target, other, value), source));
                    }
                }
            }
        }
        block
    };
    program.push(Command::repeat(
        n,
        vec![Command::Choose(
            code.iter().enumerate().map(simulate).collect(),
        )],
    ));
    program.push(Command::Assign(
        result,
        (0..bits)
            .map(|bit| x(0, bit, false) + x(0, bit, true))
            .product(),
    ));
    (program, result)
}

#[test]
fn the_degree_says_whether_a_boolean_program_terminates() {
    let mut outcomes = [0, 0];
    for seed in seeds(40) {
        let mut rng = Rng::with_seed(seed);
        let bits = rng.usize(1..=3);
        let code = random_program(&mut rng, bits);
        let terminates = execute(&code, bits).is_some();
        outcomes[usize::from(terminates)] += 1;

        let (program, result) = reduce(&code, bits);
        let full_degree = 2 * bits as u64;
        let run = Univariate::new(&program)
            .reaches(result, full_degree)
            .unwrap();
        assert_eq!(run.is_some(), terminates, "{code:?}");
        if code.len() <= 3 {
            for engine in [Engine::Closure, Engine::Monomial] {
                let outcome = program.analyse(&[result], engine).remove(0);
                let degree = degree_at(&outcome.growth, &vec![Degree::Of(1); program.vars().len()]);
                assert_eq!(
                    (outcome.tight, degree == Degree::Of(full_degree)),
                    (true, terminates),
                    "{code:?}"
                );
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count >= 5), "{outcomes:?}");
}
