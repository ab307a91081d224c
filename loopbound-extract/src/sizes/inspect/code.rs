//! Prints a [`Draft`] or a [`Program`], one instruction to a line.

use rustc_hash::FxHashSet;

use super::names::{Printer, join, path, reason};
use crate::sizes::*;

impl Printer<'_> {
    /// Comes before the other forms, since it is the draft that knows the parameters.
    pub(crate) fn draft(&self, draft: &Draft) -> String {
        self.name_roots(&draft.parameters, draft.result, &draft.names);
        let plain = draft.ops.iter().filter_map(Op::as_plain);
        let mut listing = Listing::new(self, &draft.places, &draft.scopes, plain);
        draft.ops.iter().for_each(|op| listing.op(op));
        listing.text
    }

    pub(crate) fn program(&self, program: &Program) -> String {
        let mut listing = Listing::new(self, &program.places, &program.scopes, &program.body);
        let inputs = program.inputs.iter().map(|&(leaf, _)| leaf);
        for (heading, leaves) in [
            ("inputs", inputs.collect()),
            ("outputs", program.outputs.clone()),
        ] {
            if !leaves.is_empty() {
                listing.line(&format!("{heading} {}", listing.list(&leaves, ", ")));
            }
        }
        (program.body.iter()).for_each(|instruction| listing.instruction(instruction));
        listing.text
    }
}

struct Listing<'a> {
    printer: &'a Printer<'a>,
    places: &'a Places,
    scopes: &'a [Scope],
    /// Other labels are left out.
    targets: FxHashSet<Label>,
    open_loops: usize,
    text: String,
}

impl<'a> Listing<'a> {
    fn new(
        printer: &'a Printer<'a>,
        places: &'a Places,
        scopes: &'a [Scope],
        code: impl IntoIterator<Item = &'a Instruction>,
    ) -> Self {
        Self {
            printer,
            places,
            scopes,
            targets: code.into_iter().filter_map(Instruction::target).collect(),
            open_loops: 0,
            text: String::new(),
        }
    }

    fn line(&mut self, line: &str) {
        self.text += &format!("{}{line}\n", "    ".repeat(self.open_loops));
    }

    fn place(&self, place: PlaceId) -> String {
        self.printer.place(self.places, place)
    }

    fn list(&self, places: &[PlaceId], separator: &str) -> String {
        join(places.iter().map(|&place| self.place(place)), separator)
    }

    fn size(&self, size: &Size) -> String {
        size.text(|leaf| self.place(leaf))
    }

    fn factor(&self, size: &Size) -> String {
        match self.size(size) {
            text if text.contains(' ') => format!("({text})"),
            text => text,
        }
    }

    fn op(&mut self, op: &Op) {
        let line = match op {
            Op::Plain(instruction) => return self.instruction(instruction),
            Op::Skip => return,
            Op::Transfer {
                to,
                source,
                rebinds,
            } => {
                let keyword = if *rebinds { "let " } else { "" };
                format!("{keyword}{} <- {}", self.place(*to), self.source(source))
            }
            Op::Fact(size, Need::Operands) => format!("fact {} >= 0", self.size(size)),
            Op::Fact(size, Need::With(leaf)) => {
                format!("fact {} >= 0 about {}", self.size(size), self.place(*leaf))
            }
            Op::Deduct { from, element } => {
                format!("deduct {} from {}", self.place(*element), self.place(*from))
            }
            Op::Keep(leaf) => format!("keep {}", self.place(*leaf)),
            Op::ForgetCells { cause, except } => {
                let ty = except.map(|it| it.unlike).filter(|ty| !ty.is_unknown());
                let ty = ty.map(|ty| format!(" of type {}", self.printer.index.display(ty)));
                let spared = except.and_then(|it| it.cell);
                let spared = spared.map(|cell| format!(" but {}", self.place(cell)));
                let which = join(ty.into_iter().chain(spared), "");
                format!("forget cells{which}  // {}", reason(cause))
            }
            Op::Recurse(call) => format!(
                "{} <- recurse {}({})",
                self.place(call.result),
                self.printer.index.path(call.callee),
                self.list(&call.arguments, ", ")
            ),
            Op::Recursed { place, call, port } => {
                let callee = Printer::new(self.printer.index, call.callee);
                format!("{} <- recursed({})", self.place(*place), callee.port(port))
            }
        };
        self.line(&line);
    }

    fn source(&self, source: &Source) -> String {
        match *source {
            Source::Copy(from) => self.place(from),
            Source::Element(from) => format!("element({})", self.place(from)),
            Source::Include(from) => format!("include({})", self.place(from)),
            Source::Maybe(from) => format!("maybe({})", self.place(from)),
            Source::Changed { old, new } => {
                format!("changed({}, {})", self.place(old), self.place(new))
            }
            Source::Repeated(times) => format!("repeated({})", self.place(times)),
            Source::Folded => "folded".to_owned(),
            Source::Nothing => "nothing".to_owned(),
            Source::Constant(_) => "constant".to_owned(),
            Source::Supplied(call) => self.printer.symbol(&Symbol::Returned(call, Path::new())),
            Source::Unknown(cause) => self.printer.symbol(&Symbol::Unknown(cause)),
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let index = self.printer.index;
        let line = match instruction {
            Instruction::Set(leaf, value) => format!("{} = {}", self.place(*leaf), self.rhs(value)),
            Instruction::Assume(size) => format!("assume {} >= 0", self.size(size)),
            Instruction::Branch {
                test, otherwise, ..
            } => format!("unless {} goto L{}", self.test(test), otherwise.0),
            Instruction::Jump(label) => format!("goto L{}", label.0),
            Instruction::Label(label) if !self.targets.contains(label) => return,
            Instruction::Label(label) => format!("L{}:", label.0),
            Instruction::Loop(scope) => {
                let Scope { span, kind, .. } = self.scopes[scope.0 as usize];
                let keyword = match kind {
                    ScopeKind::Free => "free loop",
                    _ => "loop",
                };
                self.line(&format!("{keyword} {{  // line {}", span.line));
                return self.open_loops += 1;
            }
            Instruction::EndLoop => {
                self.open_loops = self.open_loops.saturating_sub(1);
                "}".to_owned()
            }
            Instruction::Tick(tick) => {
                let unknown = (tick.unknown).map(|it| self.printer.symbol(&Symbol::Unknown(it)));
                let amount = join(
                    tick.factors.iter().map(|it| self.factor(it)).chain(unknown),
                    " * ",
                );
                let limit = if tick.reached { "" } else { "at most " };
                let callee = tick.callee.map(|(it, _)| format!(", {}", index.path(it)));
                let (line, callee) = (tick.span.line, callee.unwrap_or_default());
                format!("tick {limit}{amount}  // line {line}{callee}")
            }
            Instruction::Recurse(call) => {
                let callee = Printer::new(index, call.callee);
                let passed = (call.arguments.iter())
                    .map(|(input, size)| format!("{}: {}", callee.input(input), self.size(size)));
                format!(
                    "recurse {}({})",
                    index.path(call.callee),
                    join(passed, ", ")
                )
            }
            Instruction::Count(counter, size) => {
                let counter = match &**counter {
                    CallCounter::Change(port) => format!("change({})", self.printer.port(port)),
                    CallCounter::LocalChange(below) => format!("change(locals{})", path(below)),
                    CallCounter::Successes(port) => {
                        format!("successes({})", self.printer.port(port))
                    }
                    other => format!("{other:?}").to_lowercase(),
                };
                format!("count {counter} += {}", self.size(size))
            }
            Instruction::Observe(name, size, _) => format!("observe {name} = {}", self.size(size)),
            Instruction::Panic => "panic".to_owned(),
        };
        self.line(&line);
    }

    fn rhs(&self, value: &Rhs) -> String {
        match value {
            Rhs::Linear(size) => self.size(size),
            Rhs::Binary(op, left, right) => {
                let sign = match op {
                    Binary::Product => '*',
                    Binary::Quotient => '/',
                    Binary::Remainder => '%',
                    _ => {
                        let name = format!("{op:?}").to_lowercase();
                        return format!("{name}({}, {})", self.size(left), self.size(right));
                    }
                };
                format!("{} {sign} {}", self.factor(left), self.factor(right))
            }
            Rhs::Unary(op, operand) => {
                let name = match op {
                    Unary::Element => "element",
                    Unary::Multiple => "multiple",
                    Unary::Log => "log",
                    Unary::Exponential(base) => {
                        return format!("{}^{}", base.value, self.factor(operand));
                    }
                    Unary::LowestBit => "lowest_bit",
                    Unary::Root(power) => return format!("{}^{power}", self.factor(operand)),
                };
                format!("{name}({})", self.size(operand))
            }
            Rhs::Unknown(cause) => self.printer.symbol(&Symbol::Unknown(*cause)),
            Rhs::Named(symbol) => self.printer.symbol(symbol),
        }
    }

    fn test(&self, test: &Test) -> String {
        let datum = |it: &Datum<PlaceId>| format!("data{}[{}]", it.sequence, self.size(&it.index));
        match test {
            Test::NotNegative(size) => format!("{} >= 0", self.size(size)),
            Test::Zero(size) => format!("{} == 0", self.size(size)),
            Test::Opaque => "?".to_owned(),
            Test::Data(test, holds) => match (&**test, holds) {
                (DataTest::In(it, class), true) => format!("{} in {class}", datum(it)),
                (DataTest::In(it, class), false) => format!("{} not in {class}", datum(it)),
                (DataTest::Equal(a, b), true) => format!("{} == {}", datum(a), datum(b)),
                (DataTest::Equal(a, b), false) => format!("{} != {}", datum(a), datum(b)),
            },
        }
    }
}
