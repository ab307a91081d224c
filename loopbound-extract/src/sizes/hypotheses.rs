//! What the functions of a recursive group are supposed to do, while they are being analysed.
//!
//! The first guess is that they change nothing. Each round checks the guesses against the bodies
//! and weakens those that fail; the last round proves them by induction on the calls.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::{
    Binary, Cause, CauseKind, Draft, GroupCall, Input, Instruction, Linear, Op, PlaceId, Port, Rhs,
    Step, Symbol, Unary,
};
use crate::types::FnId;

#[derive(Debug, Default)]
pub(crate) struct Hypotheses {
    pub members: BTreeMap<FnId, Member>,
}

#[derive(Debug, Default)]
pub(crate) struct Member {
    /// The inputs whose values are wanted at each call.
    pub inputs: Vec<Input>,
    pub written: Vec<Port>,
    pub writes_cells: Option<Cause>,
    /// Whether its result is an `Option`, a `Result` or a `bool`. Any other counts as a success.
    pub has_tag: bool,
    /// Every guess that some caller has relied on.
    pub effects: RefCell<BTreeMap<Port, Effect>>,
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

    pub(crate) fn relied_on(&self, function: FnId, port: &Port) -> Option<Effect> {
        self.members
            .get(&function)?
            .effects
            .borrow()
            .get(port)
            .cloned()
    }

    fn effect(&self, function: FnId, port: &Port) -> Effect {
        let is_followed =
            |step: &Step| !step.is_child() && !matches!(step, Step::Nodes | Step::Tag);
        let member = self.members.get(&function);
        match member.filter(|_| port.path.len() <= 5 && port.path.iter().all(is_followed)) {
            Some(member) => member
                .effects
                .borrow_mut()
                .entry(port.clone())
                .or_insert_with(Effect::none)
                .clone(),
            None => Effect::any(),
        }
    }

    /// What `call` is supposed to do to `leaf`, which is `port` to the callee.
    pub(super) fn instructions(
        &self,
        draft: &mut Draft,
        call: &GroupCall,
        port: Port,
        leaf: PlaceId,
    ) -> Vec<Instruction> {
        let Draft {
            places, parameters, ..
        } = draft;
        let effect = self.effect(call.callee, &port);
        let unknown = Rhs::Unknown(Cause::about(
            call.span,
            CauseKind::Value,
            "what a recursive call gives",
        ));
        let most = Rhs::Named(Symbol::Recursed(port.clone(), call.span));
        if port.parameter.is_none() {
            let (limit, mut instructions) = (places.new_root(), Vec::new());
            let value = match &effect.cap {
                Cap::Zero => Rhs::Linear(Linear::zero()),
                Cap::Input(input)
                    if let Some(&argument) = call.arguments.get(usize::from(input.parameter)) =>
                {
                    Rhs::Unary(
                        Unary::Element,
                        Linear::of(places.along(argument, &input.path)),
                    )
                }
                _ if port.path.last() == Some(&Step::Tag) => unknown,
                _ => {
                    instructions.push(Instruction::Set(limit, most));
                    Rhs::Unary(Unary::Element, Linear::of(limit))
                }
            };
            instructions.extend([
                Instruction::Set(leaf, value),
                Instruction::Moved(Box::new(port), Linear::of(leaf)),
            ]);
            return instructions;
        }
        let sign = match (effect.may_rise, effect.may_fall) {
            (false, false) => return Vec::new(),
            (true, true) => return vec![Instruction::Set(leaf, unknown)],
            (rises, _) => {
                if rises {
                    1
                } else {
                    -1
                }
            }
        };
        let distance = places.new_root();
        places.mark_unsigned(distance);
        let change = Linear::term(distance, sign);
        let falls_to_zero = sign < 0 && places.is_natural(leaf);
        let any = Rhs::Binary(Binary::Between, Linear::zero(), Linear::of(leaf));
        let mut instructions = vec![
            Instruction::Set(
                distance,
                if falls_to_zero {
                    any
                } else if sign > 0 {
                    most
                } else {
                    unknown
                },
            ),
            Instruction::Set(leaf, Rhs::Linear(&Linear::of(leaf) + &change)),
        ];
        // The change is counted under the caller's name for the size, if it passed its own.
        let parameter = parameters
            .iter()
            .position(|&own| own == places.root(leaf))
            .filter(|_| places.path(leaf) == port.path);
        let own = parameter.map(|parameter| Port {
            parameter: Some(parameter as u16),
            path: port.path.clone(),
        });
        let counter = own
            .clone()
            .or_else(|| (sign > 0).then(|| Port::of_locals(port.path)));
        instructions.extend(counter.map(|counter| Instruction::Moved(Box::new(counter), change)));
        if effect.moves_on_success {
            let has_tag = self
                .members
                .get(&call.callee)
                .is_some_and(|member| member.has_tag);
            let success = if has_tag {
                Linear::of(places.at(call.result, Step::Tag))
            } else {
                Linear::constant(1)
            };
            instructions.push(Instruction::Assume(&Linear::of(distance) - &success));
            instructions
                .extend(own.map(|own| Instruction::Moved(Box::new(own.of_successes()), success)));
        }
        instructions
    }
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
            if let Some(cause) = member.writes_cells {
                self.ops.push(Op::ForgetCells {
                    cause,
                    except: None,
                });
            }
            let returned = Port {
                parameter: None,
                path: Default::default(),
            };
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
