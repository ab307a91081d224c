//! The invariants that later stages rely on. Each check gives the first that is broken.

use rustc_hash::FxHashSet;

use crate::sizes::*;

type Verdict = Result<(), &'static str>;

fn require(holds: bool, otherwise: &'static str) -> Verdict {
    holds.then_some(()).ok_or(otherwise)
}

impl Draft {
    /// For a draft whose aliases are resolved.
    pub(crate) fn validate(&self) -> Verdict {
        let places = &self.places;
        let code = self.ops.iter().filter_map(Op::as_plain);
        validate_code(code, places, &self.scopes, self.label_count)?;
        require(self.links.is_empty(), "a link is not resolved")?;
        let mut roots = FxHashSet::default();
        for &root in self.parameters.iter().chain([&self.result]) {
            let is_own_root = places.root(root) == root && roots.insert(root);
            require(
                is_own_root,
                "a parameter or the result has no root of its own",
            )?;
        }
        let are_leaves = |op: &Op| match op {
            Op::Fact(fact, _) => fact.variables().all(|it| is_leaf(places, it)),
            Op::Keep(leaf) => is_leaf(places, *leaf),
            Op::Plain(Instruction::Recurse(_)) => false,
            _ => true,
        };
        require(self.ops.iter().all(are_leaves), "an operation needs a leaf")
    }
}

impl Program {
    pub(crate) fn validate(&self) -> Verdict {
        let places = &self.places;
        validate_code(&self.body, places, &self.scopes, self.label_count)?;
        let is_sorted = self.inputs.is_sorted_by(|a, b| a.1 < b.1);
        require(
            is_sorted,
            "the inputs are not sorted, or one is there twice",
        )?;
        let has_its_path = |(leaf, input): &(PlaceId, Input)| places.path(*leaf) == input.path;
        require(
            self.inputs.iter().all(has_its_path),
            "an input has another path than its leaf",
        )?;
        let inputs = self.inputs.iter().map(|(leaf, _)| leaf);
        let are_leaves = inputs.chain(&self.outputs).all(|&it| is_leaf(places, it));
        require(are_leaves, "an input or output is no leaf")
    }
}

/// A temporary number is a root without a path.
fn is_leaf(places: &Places, place: PlaceId) -> bool {
    places.last_step(place).is_none_or(Step::is_size)
}

fn validate_code<'a>(
    code: impl IntoIterator<Item = &'a Instruction>,
    places: &Places,
    scopes: &[Scope],
    label_count: u32,
) -> Verdict {
    let is_nested = |(scope, id): (&Scope, u32)| scope.parent.is_none_or(|parent| parent.0 < id);
    require(
        scopes.iter().zip(0..).all(is_nested),
        "a scope comes before its parent",
    )?;
    let is_scope = |id: ScopeId| (id.0 as usize) < scopes.len();
    // The position of each open loop, and of the first jump to each label that is yet to come.
    let mut open_loops = Vec::new();
    let mut first_jumps = vec![None; label_count as usize];
    let mut placed = FxHashSet::default();
    for (position, instruction) in code.into_iter().enumerate() {
        let mut reads_leaves = true;
        instruction.for_each_read(|place| reads_leaves &= is_leaf(places, place));
        require(reads_leaves, "a place that is no leaf is read as a number")?;
        if let Some(label) = instruction.target() {
            require(!placed.contains(&label), "a jump goes back")?;
            let first = first_jumps.get_mut(label.0 as usize);
            first
                .ok_or("a label is not counted")?
                .get_or_insert(position);
        }
        match instruction {
            Instruction::Set(place, _) => {
                require(
                    is_leaf(places, *place),
                    "a place that is no leaf is set to a number",
                )?;
            }
            Instruction::Label(label) => {
                require(placed.insert(*label), "a label is placed twice")?;
                let first = first_jumps.get_mut(label.0 as usize);
                let first = first.ok_or("a label is not counted")?.take();
                let enters = first.is_some_and(|jump| open_loops.last() > Some(&jump));
                require(!enters, "a jump leads into a loop")?;
            }
            Instruction::Loop(scope) => {
                let is_loop = is_scope(*scope)
                    && !matches!(scopes[scope.0 as usize].kind, ScopeKind::Call(_));
                require(is_loop, "a loop lacks its scope")?;
                open_loops.push(position);
            }
            Instruction::EndLoop => require(open_loops.pop().is_some(), "no loop is open")?,
            Instruction::Tick(tick) => {
                require(tick.scope.is_none_or(is_scope), "a tick lacks its scope")?;
                require(
                    !tick.factors.is_empty() || tick.unknown.is_some(),
                    "a tick has no factor",
                )?;
            }
            _ => {}
        }
    }
    require(open_loops.is_empty(), "a loop is left open")?;
    require(
        first_jumps.iter().all(Option::is_none),
        "a jump's label is not placed",
    )
}

impl Summary {
    /// For a function with this many parameters.
    pub(crate) fn validate(&self, parameters: usize) -> Verdict {
        let is_parameter = |at: Option<u16>| at.is_some_and(|at| usize::from(at) < parameters);
        for (at, port) in self.written.iter().enumerate() {
            require(
                is_parameter(port.parameter),
                "what is written is in no parameter",
            )?;
            let overlaps = |other: &Port| other.covers(port) || port.covers(other);
            require(
                !self.written[..at].iter().any(overlaps),
                "written places overlap",
            )?;
        }
        let mut ports = FxHashSet::default();
        let mut symbols: Vec<SymbolId> = self.unsigned.clone();
        for Output { port, value, .. } in &self.outputs {
            require(ports.insert(port), "an output is there twice")?;
            let is_leaf = port.path.last().is_some_and(|step| step.is_size());
            require(is_leaf, "an output is no leaf")?;
            require(
                port.is_visible(),
                "a counter of the recursive group has leaked",
            )?;
            let is_placed = port.parameter.is_none() || is_parameter(port.parameter);
            require(is_placed, "an output is in no parameter")?;
            match value {
                OutputValue::Exact(sum) => symbols.extend(sum.variables()),
                OutputValue::AtMost(most) => symbols.extend(most.rate().symbols()),
            }
        }
        for Work { term, .. } in &self.steps {
            require(!term.is_empty(), "a term of the steps is constant")?;
            let is_sorted = term.is_sorted_by(|a, b| a.symbol < b.symbol);
            require(is_sorted, "a term is not sorted by symbol")?;
            symbols.extend(term.iter().map(|factor| factor.symbol));
        }
        let payments = self.steps.iter().filter_map(|work| work.paid_by.as_ref());
        let facts = self.cases.iter().flat_map(|case| &case.facts);
        let sums = payments.map(|it| &it.change).chain(facts);
        for end in sums.flat_map(Linear::variables) {
            match end {
                End::Before(symbol) => symbols.push(symbol),
                End::After(at) => require(at < self.outputs.len(), "a fact lacks its output")?,
            }
        }
        let tags: Vec<_> = self.cases.iter().map(|case| case.tag).collect();
        require(
            [None, Some(true)].starts_with(&tags),
            "the cases are out of order",
        )?;
        symbols
            .into_iter()
            .try_for_each(|symbol| match &self.symbols[symbol] {
                Symbol::Input(input) => require(
                    is_parameter(Some(input.parameter)),
                    "an input is in no parameter",
                ),
                Symbol::Recursed(..) => Err("a symbol of the recursive group has leaked"),
                _ => Ok(()),
            })
    }
}

#[cfg(test)]
mod tests {
    use super::Instruction::{EndLoop, Jump, Label as Here, Loop, Set};
    use super::*;
    use crate::tree::{FileId, Span};

    #[test]
    fn each_kind_of_malformed_code_is_refused() {
        let mut places = Places::default();
        let root = places.new_root();
        let elements = places.at(root, Step::Item);
        let scope = Scope {
            parent: None,
            span: Span {
                file: FileId(0),
                line: 1,
                column: 1,
                width: 1,
            },
            kind: ScopeKind::Loop,
        };
        let scopes = [scope];
        let check = |code: &[Instruction]| validate_code(code, &places, &scopes, 1);
        let (start, jump, label) = (|| Loop(ScopeId(0)), || Jump(Label(0)), || Here(Label(0)));
        assert_eq!(check(&[start(), jump(), EndLoop, label()]), Ok(()));
        let broken = [
            (vec![label(), jump()], "a jump goes back"),
            (
                vec![jump(), start(), label(), EndLoop],
                "a jump leads into a loop",
            ),
            (vec![jump()], "a jump's label is not placed"),
            (vec![label(), label()], "a label is placed twice"),
            (vec![start()], "a loop is left open"),
            (vec![EndLoop], "no loop is open"),
            (
                vec![Set(root, Rhs::Linear(Size::of(elements)))],
                "a place that is no leaf is read as a number",
            ),
        ];
        for (code, complaint) in broken {
            assert_eq!(check(&code), Err(complaint));
        }
    }
}
