//! Seeded random programs, kept as a tree of their own for the concrete interpreter.

use fastrand::Rng;
use loopbound_core::{Command, Expr, Program, Var};

#[derive(Clone, Copy)]
pub enum Atom {
    Var(usize),
    Constant(u64),
}

/// A sum of products.
pub type Sum = Vec<Vec<Atom>>;

pub enum Node {
    Assign(usize, Sum),
    WeakAssign(usize, Sum),
    Havoc(usize),
    Choose(Vec<Vec<Node>>),
    Loop(Sum, Vec<Node>),
}

pub struct Sample {
    pub tree: Vec<Node>,
    pub program: Program,
    pub rng: Rng,
}

/// Half of the samples use constants. A loop's body may assign its bound.
pub fn sample(seed: u64) -> Sample {
    let mut rng = Rng::with_seed(seed);
    let mut generator = Generator {
        vars: rng.usize(2..=6),
        constants: rng.bool(),
        rng,
    };
    let tree = generator.block(3);
    let mut program = Program::new();
    let vars: Vec<Var> = (1..=generator.vars)
        .map(|index| program.var(&format!("X{index}")))
        .collect();
    program.extend(commands(&tree, &vars));
    Sample {
        tree,
        program,
        rng: generator.rng,
    }
}

struct Generator {
    rng: Rng,
    vars: usize,
    constants: bool,
}

impl Generator {
    fn block(&mut self, depth: usize) -> Vec<Node> {
        (0..self.rng.usize(1..=3))
            .map(|_| self.node(depth))
            .collect()
    }

    fn atom(&mut self) -> Atom {
        if self.constants && self.rng.u8(..6) == 0 {
            Atom::Constant(self.rng.u64(1..=3))
        } else {
            Atom::Var(self.rng.usize(..self.vars))
        }
    }

    fn node(&mut self, depth: usize) -> Node {
        if depth > 0 && self.rng.usize(..5) <= depth {
            return match self.rng.u8(..9) {
                0..4 => Node::Choose((0..2).map(|_| self.block(depth - 1)).collect()),
                4 => Node::Loop(
                    vec![vec![self.atom()], vec![self.atom()]],
                    self.block(depth - 1),
                ),
                _ => Node::Loop(vec![vec![self.atom()]], self.block(depth - 1)),
            };
        }
        let target = self.rng.usize(..self.vars);
        // Flow towards higher variables keeps most samples polynomial.
        let lower = if target > 0 && self.rng.u8(..4) > 0 {
            Atom::Var(self.rng.usize(..target))
        } else {
            self.atom()
        };
        match self.rng.u8(..60) {
            0 => Node::Havoc(target),
            1..10 => Node::Assign(target, Vec::new()),
            10..24 => Node::Assign(target, vec![vec![self.atom()]]),
            24..46 => Node::Assign(target, vec![vec![Atom::Var(target)], vec![lower]]),
            46..51 => Node::Assign(target, vec![vec![self.atom()], vec![lower]]),
            51..54 => Node::WeakAssign(target, vec![vec![self.atom()], vec![lower, lower]]),
            _ => Node::Assign(target, vec![vec![self.atom(), lower]]),
        }
    }
}

fn commands(block: &[Node], vars: &[Var]) -> Vec<Command> {
    let atom = |atom: &Atom| match *atom {
        Atom::Var(index) => Expr::from(vars[index]),
        Atom::Constant(value) => Expr::constant(value),
    };
    let expr = |sum: &Sum| {
        sum.iter()
            .map(|product| product.iter().map(atom).product::<Expr>())
            .sum::<Expr>()
    };
    let command = |node: &Node| match node {
        Node::Assign(target, value) => Command::assign(vars[*target], expr(value)),
        Node::WeakAssign(target, value) => Command::weak_assign(vars[*target], expr(value)),
        Node::Havoc(target) => Command::Havoc(vars[*target]),
        Node::Choose(blocks) => {
            Command::Choose(blocks.iter().map(|block| commands(block, vars)).collect())
        }
        Node::Loop(count, body) => Command::repeat(expr(count), commands(body, vars)),
    };
    block.iter().map(command).collect()
}
