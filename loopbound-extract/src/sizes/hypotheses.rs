//! What the functions of a recursive group are supposed to do, while they are being analysed.
//!
//! The first guess is that they change nothing. Each round checks the guesses against the bodies
//! and weakens those that fail; the last round proves them by induction on the calls.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::{
    Binary, Cause, CauseKind, Draft, GroupCall, Input, Instruction, Linear, Op, Path, PlaceId,
    Places, Port, Rhs, Size, Step, Symbol, Unary,
};
use crate::types::FnId;

/// No guess is made about a longer path.
const MAX_DEPTH: usize = 7;

#[derive(Debug, Default)]
pub(crate) struct Hypotheses {
    pub members: BTreeMap<FnId, Member>,
    /// Whether the guesses are proved, so that no more may be made.
    pub are_settled: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Member {
    /// The inputs whose values are wanted at each call.
    pub inputs: Vec<Input>,
    /// The inputs that its result may be made of.
    pub materials: Vec<Input>,
    /// None lies inside a tree.
    pub written: Vec<Port>,
    pub writes_cells: super::CellWrites,
    /// Whether its result is an `Option`, a `Result` or a `bool`. Any other counts as a success.
    pub has_tag: bool,
    /// Every guess that some caller has relied on.
    pub effects: RefCell<BTreeMap<Port, Effect>>,
}

/// A table in which a recursive function may keep its results.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Memo {
    /// The size that counts what is in it.
    pub entries: Input,
    pub key: Vec<Input>,
}

/// A ghost counter by which a recursive body tells its own doing from that of its calls.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum CallCounter {
    /// What the calls have added to this size of a parameter, or have returned at this port.
    Change(Port),
    /// What they have added to the body's own variables, at this path.
    LocalChange(Path),
    /// The calls that are sure to have changed this size.
    Successes(Port),
    /// The calls that were run in place.
    Unrolled,
    /// How often the body's key was not in its [`Memo`].
    Misses,
    /// How often the body has put its key there.
    Stores,
}

impl CallCounter {
    /// Whether it adds up changes of a size, and of one like this.
    pub(crate) fn is_like(&self, port: &Port) -> bool {
        match self {
            Self::Change(own) => own.is_like(port),
            Self::LocalChange(path) => port.parameter.is_some() && port.path == *path,
            _ => false,
        }
    }

    pub(crate) fn add(self, amount: Size) -> Instruction {
        Instruction::Count(Box::new(self), amount)
    }
}

/// What a call does to one size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Effect {
    pub may_rise: bool,
    pub may_fall: bool,
    /// Whether it changes whenever the result is `Some`, `Ok` or `true`.
    pub moves_on_success: bool,
    pub cap: Cap,
}

/// The most that a size of the result can be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cap {
    Zero,
    Input(Input),
    None,
}

impl Effect {
    fn none() -> Effect {
        Effect {
            may_rise: false,
            may_fall: false,
            moves_on_success: true,
            cap: Cap::Zero,
        }
    }

    pub(crate) fn any() -> Effect {
        Effect {
            may_rise: true,
            may_fall: true,
            moves_on_success: false,
            cap: Cap::None,
        }
    }
}

impl Hypotheses {
    pub(super) fn inputs(&self, function: FnId) -> &[Input] {
        self.members
            .get(&function)
            .map_or(&[], |member| &member.inputs)
    }

    pub(crate) fn guess_count(&self) -> usize {
        self.members
            .values()
            .map(|member| member.effects.borrow().len())
            .sum()
    }

    /// Whether some size of a parameter only rises, or only falls.
    pub(crate) fn moves_state_one_way(&self) -> bool {
        let moves = |(port, effect): (&Port, &Effect)| {
            port.parameter.is_some() && !port.is_summary() && effect.may_rise != effect.may_fall
        };
        let mut members = self.members.values();
        members.any(|member| member.effects.borrow().iter().any(moves))
    }

    /// The inputs whose sum a size of the result is measured from.
    pub(crate) fn materials(&self, function: FnId, port: &Port) -> impl Iterator<Item = &Input> {
        let member = self.members.get(&function).filter(|_| !port.is_summary());
        let all = member.into_iter().flat_map(|member| &member.materials);
        all.filter(|input| input.path.last() == port.path.last())
    }

    pub(crate) fn relied_on(&self, function: FnId, port: &Port) -> Option<Effect> {
        self.members
            .get(&function)?
            .effects
            .borrow()
            .get(port)
            .cloned()
    }

    /// The guess about a port, which is relied on from now on; `None` if it is not followed.
    fn effect(&self, function: FnId, port: &Port) -> Option<Effect> {
        let is_followed = |step: &Step| !step.is_child() && *step != Step::Tag;
        if self.are_settled || port.path.len() > MAX_DEPTH || !port.path.iter().all(is_followed) {
            return self.relied_on(function, port);
        }
        let mut effects = self.members.get(&function)?.effects.borrow_mut();
        let first = || Effect {
            moves_on_success: !port.is_summary(),
            ..Effect::none()
        };
        Some(effects.entry(port.clone()).or_insert_with(first).clone())
    }

    /// What `call` is supposed to do to `leaf`, which is `port` to the callee.
    pub(super) fn instructions(
        &self,
        draft: &mut Draft,
        call: &GroupCall,
        port: Port,
        leaf: PlaceId,
    ) -> Vec<Instruction> {
        match self.effect(call.callee, &port) {
            None => vec![Instruction::Set(leaf, unknown(call))],
            Some(effect) if port.parameter.is_none() => {
                self.on_result(&mut draft.places, call, port, &effect.cap, leaf)
            }
            Some(effect) => self.on_argument(draft, call, port, &effect, leaf),
        }
    }

    fn on_result(
        &self,
        places: &mut Places,
        call: &GroupCall,
        port: Port,
        cap: &Cap,
        leaf: PlaceId,
    ) -> Vec<Instruction> {
        let (limit, most) = (places.new_root(), Symbol::Recursed(port.clone(), call.span));
        let mut passed = |input: &Input| {
            let argument = call.arguments.get(usize::from(input.parameter));
            argument.map_or_else(Linear::zero, |&argument| {
                Linear::of(places.along(argument, &input.path))
            })
        };
        let materials: Vec<_> = self
            .materials(call.callee, &port)
            .map(&mut passed)
            .collect();
        let mut instructions = Vec::new();
        let (value, gain) = match cap {
            Cap::Zero => (Rhs::Linear(Linear::zero()), None),
            Cap::Input(input) => (
                Rhs::Unary(Unary::Element, passed(input)),
                materials.is_empty().then_some(leaf),
            ),
            Cap::None if materials.is_empty() => {
                instructions.push(Instruction::Set(limit, Rhs::named(most)));
                (Rhs::Unary(Unary::Element, Linear::of(limit)), Some(leaf))
            }
            Cap::None => {
                instructions.push(Instruction::Set(limit, Rhs::named(most)));
                let all = materials
                    .iter()
                    .fold(Linear::of(limit), |sum, it| &sum + it);
                (
                    Rhs::Binary(Binary::Between, Linear::zero(), all),
                    Some(limit),
                )
            }
        };
        instructions.push(Instruction::Set(leaf, value));
        instructions.extend(gain.map(|gain| CallCounter::Change(port).add(Linear::of(gain))));
        instructions
    }

    fn on_argument(
        &self,
        draft: &mut Draft,
        call: &GroupCall,
        port: Port,
        effect: &Effect,
        leaf: PlaceId,
    ) -> Vec<Instruction> {
        let places = &mut draft.places;
        let (is_natural, old) = (places.is_natural(leaf), Linear::of(leaf));
        let up_to = |most| Rhs::Binary(Binary::Between, Linear::zero(), most);
        let (most, sign) = match (effect.may_rise, effect.may_fall) {
            (false, false) => return Vec::new(),
            (true, true) if !is_natural => return vec![Instruction::Set(leaf, unknown(call))],
            (true, _) => (Rhs::named(Symbol::Recursed(port.clone(), call.span)), 1),
            (false, true) if is_natural => (up_to(old.clone()), -1),
            (false, true) => (unknown(call), -1),
        };
        let distance = places.new_root();
        places.mark_unsigned(distance);
        let change = Linear::term(distance, sign);
        let value = match effect.may_rise && effect.may_fall {
            true => up_to(&old + &change),
            false => Rhs::Linear(&old + &change),
        };
        let mut instructions = vec![
            Instruction::Set(distance, most),
            Instruction::Set(leaf, value),
        ];
        // The change is counted under the caller's name for the size, if it passed its own.
        let own = (0..)
            .zip(&draft.parameters)
            .find(|&(_, &own)| own == places.root(leaf) && places.path(leaf) == port.path)
            .map(|(parameter, _)| Port {
                parameter: Some(parameter),
                path: port.path.clone(),
            });
        let local = (sign > 0).then_some(CallCounter::LocalChange(port.path));
        let counter = own.clone().map(CallCounter::Change).or(local);
        instructions.extend(counter.map(|counter| counter.add(change)));
        if effect.moves_on_success && effect.may_rise != effect.may_fall {
            let member = self.members.get(&call.callee);
            let success = match member.is_some_and(|member| member.has_tag) {
                true => Linear::of(places.at(call.result, Step::Tag)),
                false => Linear::constant(1),
            };
            instructions.push(Instruction::Assume(&Linear::of(distance) - &success));
            instructions.extend(own.map(|own| CallCounter::Successes(own).add(success)));
        }
        instructions
    }
}

fn unknown(call: &GroupCall) -> Rhs {
    let what = "what a recursive call gives";
    Rhs::Unknown(Cause::about(call.span, CauseKind::Value, what))
}

impl Draft {
    /// Follows each recursive call by what it is supposed to write.
    pub(crate) fn suppose(&mut self, group: &Hypotheses) {
        for op in std::mem::take(&mut self.ops) {
            self.ops.push(op.clone());
            let Op::Recurse(call) = op else { continue };
            let Some(member) = group.members.get(&call.callee) else {
                continue;
            };
            self.ops.extend(member.writes_cells.ops());
            let returned = Port::of_result();
            for port in [&returned].into_iter().chain(&member.written) {
                let root = port
                    .parameter
                    .map_or(Some(&call.result), |p| call.arguments.get(usize::from(p)));
                if let Some(&root) = root {
                    let place = self.places.along(root, &port.path);
                    self.ops.push(Op::Recursed {
                        place,
                        call: call.clone(),
                        port: Box::new(port.clone()),
                    });
                }
            }
        }
    }
}
