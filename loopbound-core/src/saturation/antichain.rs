//! Sets of transitions that keep only their maximal elements.

use super::transition::{Entry, Frame, Transition};
use crate::budget::Budget;
use crate::context::Class;
use crate::{Monomial, Undecided};

/// Counts insertions into one antichain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct MemberId(u32);

/// A Bloom filter of what each slot holds. A transition is below another only if its bits are a
/// subset, which settles most comparisons without touching a monomial.
#[derive(Clone, Copy, Default)]
struct Signature([u64; 4]);

impl Signature {
    const BITS: usize = 256;

    fn of<E: Entry>(transition: &Transition<E>) -> Signature {
        let mut signature = Signature::default();
        let width = (Signature::BITS / transition.0.len().max(1)).max(1);
        for (index, slot) in transition.0.iter().enumerate() {
            let mut mark = |feature: usize| {
                let bit = (index * width + feature % width) % Signature::BITS;
                signature.0[bit / 64] |= 1 << (bit % 64);
            };
            if slot.class.is_infinite() {
                (0..width).for_each(&mut mark);
            } else if slot.class != Class::Zero {
                mark(0);
            }
            for &(var, exponent) in slot.entry.monomials().flat_map(Monomial::factors) {
                (0..exponent.min(8) as usize).for_each(|power| mark(1 + var.index() + 7 * power));
            }
        }
        signature
    }

    fn is_within(&self, other: &Signature) -> bool {
        self.0
            .iter()
            .zip(&other.0)
            .fold(0, |extra, (a, b)| extra | (a & !b))
            == 0
    }
}

struct Member<E> {
    id: MemberId,
    signature: Signature,
    transition: Transition<E>,
}

impl<E: Entry> Member<E> {
    fn is_below(&self, other: &Member<E>, work: &mut usize) -> bool {
        self.signature.is_within(&other.signature)
            && self.transition.is_below(&other.transition, work)
    }
}

/// No member is below another, and no two can be joined. All start in the same context.
///
/// The larger transition may end in a higher context than the one it replaces: commands are
/// monotone, so whatever the smaller one leads to, the larger one leads to as much.
pub(super) struct Antichain<E> {
    /// Sorted by id.
    members: Vec<Member<E>>,
    inserted: u32,
}

impl<E> Default for Antichain<E> {
    fn default() -> Self {
        Antichain {
            members: Vec::new(),
            inserted: 0,
        }
    }
}

impl<E: Entry> Antichain<E> {
    pub(super) fn maximal(
        transitions: Vec<Transition<E>>,
        frame: &Frame<'_, E>,
        budget: &mut Budget,
    ) -> Result<Vec<Transition<E>>, Undecided> {
        if transitions.len() < 2 {
            return Ok(transitions);
        }
        let mut set = Antichain::default();
        for transition in transitions {
            set.insert(transition, frame, budget)?;
        }
        Ok(set.into_vec())
    }

    /// The member that now covers `new`, unless one did already.
    pub(super) fn insert(
        &mut self,
        new: Transition<E>,
        frame: &Frame<'_, E>,
        budget: &mut Budget,
    ) -> Result<Option<MemberId>, Undecided> {
        let id = self.next_id();
        let mut new = Member {
            id,
            signature: Signature::of(&new),
            transition: new,
        };
        let mut work = 8 + 2 * new.transition.0.len() + self.members.len() / 4;
        if self
            .members
            .iter()
            .rev()
            .any(|old| new.is_below(old, &mut work))
        {
            return budget.spend(work).map(|()| None);
        }
        loop {
            work += self.members.len() / 2;
            self.members.retain(|old| !old.is_below(&new, &mut work));
            let joined = match E::JOINS {
                true => self
                    .members
                    .iter()
                    .find_map(|old| frame.join(&old.transition, &new.transition, &mut work)),
                false => None,
            };
            budget.spend(std::mem::take(&mut work))?;
            // A join is above a member, so the set shrinks.
            let Some(transition) = joined else { break };
            new = Member {
                id,
                signature: Signature::of(&transition),
                transition,
            };
        }
        self.inserted += 1;
        self.members.push(new);
        Ok(Some(id))
    }

    /// `None` once a larger transition has replaced it.
    pub(super) fn get(&self, id: MemberId) -> Option<&Transition<E>> {
        let index = self
            .members
            .binary_search_by_key(&id, |member| member.id)
            .ok()?;
        Some(&self.members[index].transition)
    }

    pub(super) fn next_id(&self) -> MemberId {
        MemberId(self.inserted)
    }

    /// The members that were inserted after `next_id` gave `first`.
    pub(super) fn since(&self, first: MemberId) -> impl Iterator<Item = &Transition<E>> {
        let older = self.members.partition_point(|member| member.id < first);
        (self.members[older..].iter()).map(|member| &member.transition)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Transition<E>> {
        self.members.iter().map(|member| &member.transition)
    }

    pub(super) fn into_vec(self) -> Vec<Transition<E>> {
        self.members
            .into_iter()
            .map(|member| member.transition)
            .collect()
    }
}
