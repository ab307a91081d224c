//! Writes quantities as a core program, and reads the core's answer back as rates.

use loopbound_core::{Command, Engine, Expr, Growth, Program, Var};
use rustc_hash::FxHashMap;

use super::{Form, Quantities, Quantity};
use crate::sizes::{Cause, CauseKind, CoreProgram, Given, Rate, Symbol};
use crate::tree::Span;

/// A rate with more terms is of no use to anyone.
const MAX_TERMS: usize = 400;

struct Emitter<'a> {
    quantities: &'a Quantities,
    program: Program,
    vars: FxHashMap<Quantity, Var>,
    /// The variables that some quantities are to get.
    reserved: &'a [(Quantity, Var)],
    /// The quantities that the core takes as given: symbols, logarithms and roots. Operands first.
    givens: Vec<(Quantity, Var)>,
    /// The bodies of the loops being written, each with the level of its variable.
    loops: Vec<(u64, Vec<Command>)>,
}

impl Quantities {
    pub(crate) fn rate(&mut self, wanted: Quantity, span: Span) -> Rate {
        self.rates(&[wanted], span).pop().unwrap_or_default()
    }

    /// How each of `wanted` grows. `span` is blamed for what the core cannot answer.
    pub(crate) fn rates(&mut self, wanted: &[Quantity], span: Span) -> Vec<Rate> {
        let mut emitter = Emitter::new(self);
        let mut asked: Vec<Quantity> = wanted
            .iter()
            .copied()
            .filter(|&q| self.plain_rate(q).is_none())
            .collect();
        asked.iter().for_each(|&quantity| _ = emitter.var(quantity));
        let Emitter {
            program,
            vars,
            givens,
            ..
        } = emitter;
        asked.extend(givens.iter().filter_map(|&(given, _)| self.operand(given)));
        asked.sort_unstable();
        asked.dedup();

        let asked_vars: Vec<Var> = asked.iter().map(|quantity| vars[quantity]).collect();
        let outcomes = if asked.is_empty() {
            Vec::new()
        } else {
            program.analyse(&asked_vars, Engine::Upper)
        };
        let given_at: FxHashMap<Var, Quantity> =
            givens.iter().map(|&(given, var)| (var, given)).collect();
        // An operand is older than its logarithm, so its rate is there by the time it is needed.
        let mut rates: FxHashMap<Quantity, Rate> = FxHashMap::default();
        for (&quantity, outcome) in asked.iter().zip(outcomes) {
            let rate = self.read(quantity, &outcome.growth, &given_at, &rates, span);
            rates.insert(quantity, rate);
        }
        let rate = |quantity: &Quantity| {
            self.plain_rate(*quantity)
                .or_else(|| rates.get(quantity).cloned())
        };
        wanted.iter().filter_map(rate).collect()
    }

    fn plain_rate(&self, quantity: Quantity) -> Option<Rate> {
        match self.form(quantity) {
            Form::Zero => Some(Rate::zero()),
            Form::One => Some(Rate::one()),
            Form::Symbol(symbol) => Some(Rate::of(symbol)),
            _ => None,
        }
    }

    fn operand(&self, quantity: Quantity) -> Option<Quantity> {
        match self.form(quantity) {
            Form::Log(operand) | Form::Root(operand, _) => Some(operand),
            _ => None,
        }
    }

    fn read(
        &mut self,
        quantity: Quantity,
        growth: &Growth,
        given_at: &FxHashMap<Var, Quantity>,
        rates: &FxHashMap<Quantity, Rate>,
        span: Span,
    ) -> Rate {
        let given = |var: &Var| match self.form(*given_at.get(var)?) {
            Form::Symbol(symbol) => Some(Rate::of(symbol)),
            Form::Log(operand) => Some(rates.get(&operand)?.log()),
            Form::Root(operand, power) => Some(rates.get(&operand)?.pow(power)),
            _ => None,
        };
        let shorten = |rate: Rate| {
            Some(self.symbols.shortened(rate, MAX_TERMS)).filter(|it| it.terms().len() <= MAX_TERMS)
        };
        let product = |monomial: &loopbound_core::Monomial| {
            let mut factors = monomial.factors().iter();
            factors.try_fold(Rate::one(), |product, (var, power)| {
                shorten(product.times(&given(var)?.pow((*power).into())))
            })
        };
        let polynomial = |monomials: &[loopbound_core::Monomial]| {
            let products: Option<Vec<Rate>> = monomials.iter().map(product).collect();
            Some(self.symbols.shortened(products?.iter().sum(), MAX_TERMS))
        };
        let symbol = match growth {
            Growth::Polynomial(monomials)
                if monomials.len() <= 8 * MAX_TERMS
                    && let Some(rate) = polynomial(monomials) =>
            {
                return rate;
            }
            Growth::SuperPolynomial => {
                let span = self.doubling_place(quantity).unwrap_or(span);
                let what = "a size that feeds back into itself";
                Symbol::Unknown(Cause::about(span, CauseKind::Growth, what))
            }
            _ => Symbol::Unknown(Cause::about(
                span,
                CauseKind::Limit,
                "a bound with too many terms",
            )),
        };
        Rate::of(self.symbols.intern(symbol))
    }

    fn doubling_place(&self, mut quantity: Quantity) -> Option<Span> {
        loop {
            quantity = match self.form(quantity) {
                Form::Carried { rounds, init, .. } if rounds.is_constant() => init,
                Form::Carried { span, .. } | Form::Exponential(_, span) => return Some(span),
                Form::Sum(a, b)
                | Form::Max(a, b)
                | Form::Product(a, b)
                | Form::Repeat { rounds: a, each: b } => {
                    if self.weight(a).degree >= self.weight(b).degree {
                        a
                    } else {
                        b
                    }
                }
                _ => return None,
            };
        }
    }

    /// `program`, with commands that give each of these variables its quantity.
    pub(crate) fn define(&self, program: Program, wanted: &[(Quantity, Var)]) -> CoreProgram {
        let mut emitter = Emitter::new(self);
        (emitter.program, emitter.reserved) = (program, wanted);
        wanted.iter().for_each(|it| _ = emitter.var(it.0));
        let Emitter {
            program,
            vars,
            givens,
            ..
        } = emitter;
        let given = |&(quantity, var): &(Quantity, Var)| match self.form(quantity) {
            Form::Symbol(symbol) => Some((var, Given::Symbol(symbol))),
            Form::Log(operand) => Some((var, Given::Log(vars[&operand]))),
            Form::Root(operand, power) => Some((var, Given::Root(vars[&operand], power))),
            _ => None,
        };
        CoreProgram {
            givens: givens.iter().filter_map(given).collect(),
            program,
        }
    }
}

impl<'a> Emitter<'a> {
    fn new(quantities: &'a Quantities) -> Self {
        Self {
            quantities,
            program: Program::new(),
            vars: FxHashMap::default(),
            reserved: &[],
            givens: Vec::new(),
            loops: Vec::new(),
        }
    }

    fn operand(&mut self, quantity: Quantity) -> Expr {
        match quantity {
            Quantity::ZERO => Expr::constant(0),
            Quantity::ONE => Expr::constant(2),
            _ => self.var(quantity).into(),
        }
    }

    /// Puts `command` into the innermost loop whose variable `open` depends on.
    fn push(&mut self, open: u64, command: Command) {
        match self.loops.iter_mut().rfind(|(level, _)| open & level != 0) {
            Some((_, body)) => body.push(command),
            None => self.program.push(command),
        }
    }

    fn var(&mut self, quantity: Quantity) -> Var {
        if let Some(&var) = self.vars.get(&quantity) {
            return var;
        }
        let node = self.quantities.node(quantity);
        let reserved = self.reserved.iter().find(|it| it.0 == quantity);
        let var = reserved.map_or_else(|| self.program.fresh(), |it| it.1);
        self.vars.insert(quantity, var);
        let set = |value: Expr| Command::assign(var, value);
        let commands = match node.form {
            Form::Zero | Form::One => vec![set(self.operand(quantity))],
            Form::Symbol(_) | Form::Log(_) | Form::Root(..) => {
                self.quantities
                    .operand(quantity)
                    .map(|operand| self.var(operand));
                self.givens.push((quantity, var));
                vec![]
            }
            Form::Variable(_) => vec![Command::Havoc(var)],
            // As a sum, a maximum would pile up from round to round.
            Form::Max(a, b) if node.open != 0 => {
                vec![Command::Choose(vec![
                    vec![set(self.operand(a))],
                    vec![set(self.operand(b))],
                ])]
            }
            Form::Sum(a, b) | Form::Max(a, b) => vec![set(self.operand(a) + self.operand(b))],
            Form::Product(a, b) => vec![set(self.operand(a) * self.operand(b))],
            Form::Repeat { rounds, each } => {
                let body = vec![set(var + self.operand(each))];
                vec![
                    set(Expr::constant(0)),
                    Command::repeat(self.operand(rounds), body),
                ]
            }
            Form::Exponential(exponent, _) => {
                vec![
                    set(Expr::constant(1)),
                    Command::repeat(self.operand(exponent), vec![set(var + var)]),
                ]
            }
            Form::Carried {
                variable,
                init,
                rounds,
                next,
                ..
            } => {
                let (init, rounds) = (self.operand(init), self.operand(rounds));
                self.vars.insert(variable, var);
                self.loops
                    .push((self.quantities.node(variable).open, Vec::new()));
                let next = self.operand(next);
                let mut body = self.loops.pop().unwrap_or_default().1;
                body.push(Command::Choose(vec![vec![set(next)], vec![]]));
                vec![set(init), Command::repeat(rounds, body)]
            }
        };
        commands
            .into_iter()
            .for_each(|command| self.push(node.open, command));
        var
    }
}
