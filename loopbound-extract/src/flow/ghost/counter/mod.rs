//! The ghost counter: how many members of a finite set are left. It is what ends a search.
//!
//! ```text
//! while let Some(at) = stack.pop() {       left = depth.len()
//!     if depth[at] == UNSEEN {
//!         depth[at] = 0;                   assume left >= 1; left -= 1
//!         stack.extend(&links[at]);
//! ```
//!
//! Nothing else knows that `left` is special. The loop is ranked by it as by any other size.
//!
//! | file | the members that are left | one leaves when |
//! | --- | --- | --- |
//! | `flags` | the elements that are still `false` or `None`, or still `true` or `Some` | it is flipped |
//! | `elements` | the elements that still pass a test against a constant | one that has passed is overwritten |
//! | `new_keys` | the values that can become keys of a set, and are not in it | the set grows |
//! | `next_keys` | the keys of a set that a number has yet to run into | the number steps past one |
//!
//! # Why it is sound
//!
//! No real variable reads a counter, so its assignments change no run. Only its assumptions can
//! lose one, and each says that the counter is not negative. That holds as long as the counter is
//! at least the number of members left, which three side conditions keep true:
//!
//! 1. It starts at no less than the number of all members.
//! 2. It falls only where as many members are sure to leave.
//! 3. It rises wherever one may come back. So every write that can concern a member must be in
//!    view, through whatever borrows it; if one is not, no counter is kept.
//!
//! A counter of a recursion is a size of a parameter. That adds a fourth:
//!
//! 4. Every call in the group hands that parameter on, and every body meets 2 and 3 for it.
//!
//! Each file says how its members meet these.

mod elements;
mod flags;
mod new_keys;
mod next_keys;

pub(crate) use self::flags::{count_flags, count_flipped};
use super::origins::AccessPath;
use super::tracer::Tracer;
use crate::sizes::*;

/// What is added to a draft once it has been looked through.
pub(super) struct Additions {
    /// The draft's, and those of the counters.
    places: Places,
    /// Each with the position that it goes before.
    ops: Vec<(usize, Op)>,
    of_group: Vec<GroupCounter>,
}

/// The counters of a single function, or of each body of a recursive group.
pub(super) fn find(bodies: &[Tracer<'_>]) -> Vec<Additions> {
    let in_loops = |tracer: &Tracer<'_>| {
        let mut added = Additions {
            places: tracer.draft.places.clone(),
            ops: Vec::new(),
            of_group: Vec::new(),
        };
        flags::count(tracer, &mut added);
        new_keys::count_in_loops(tracer, &mut added);
        next_keys::count(tracer, &mut added);
        added
    };
    let mut all: Vec<Additions> = bodies.iter().map(in_loops).collect();
    new_keys::count_in_group(bodies, &mut all);
    elements::count(bodies, &mut all);
    all
}

impl Additions {
    /// A counter that starts at `members` whenever the loop at `start` is entered.
    fn start_in_loop(&mut self, start: usize, members: Size) -> PlaceId {
        let left = self.number(start, Rhs::Linear(members));
        self.places.mark_unsigned(left);
        self.ops.push((start, Op::Keep(left)));
        left
    }

    /// A counter that is handed on with `owner`. The outermost call starts it at the number of
    /// values that lie at `members`, which are in parameters.
    fn start_in_group(
        &mut self,
        draft: &Draft,
        owner: &AccessPath,
        members: &[AccessPath],
    ) -> PlaceId {
        let lengths = |(root, path): &AccessPath| {
            let parameter = draft.parameter_of(*root)?;
            let input = |path| Input { parameter, path };
            Some(lengths_along(path).into_iter().map(input).collect())
        };
        let step = Step::Count(Counted::Group(self.of_group.len() as u8));
        self.of_group
            .push(members.iter().filter_map(lengths).collect());
        let owner = self.places.along(owner.0, &owner.1);
        let left = self.places.at(owner, step);
        self.ops.push((0, Op::Keep(left)));
        left
    }

    fn change(&mut self, at: usize, left: PlaceId, leaving: &Size, returning: &Size) {
        let rest = &Size::of(left) - leaving;
        self.assume(at, rest.clone());
        self.set(at, left, &rest + returning);
    }

    /// A counter that is a difference of sizes needs no more than this.
    fn assume(&mut self, at: usize, left: Size) {
        self.ops.push((at, Op::Plain(Instruction::Assume(left))));
    }

    fn set(&mut self, at: usize, leaf: PlaceId, value: Size) {
        let set = Instruction::Set(leaf, Rhs::Linear(value));
        self.ops.push((at, Op::Plain(set)));
    }

    fn number(&mut self, at: usize, value: Rhs) -> PlaceId {
        let leaf = self.places.new_root();
        self.ops
            .push((at, Op::Plain(Instruction::Set(leaf, value))));
        leaf
    }

    fn product(&mut self, at: usize, factors: Vec<Size>) -> Size {
        let times = |product, factor| {
            let leaf = self.number(at, Rhs::Binary(Binary::Product, product, factor));
            self.places.mark_unsigned(leaf);
            Size::of(leaf)
        };
        factors.into_iter().fold(Size::constant(1), times)
    }

    /// The most values that lie at this place, as of `at`.
    fn values_at(&mut self, at: usize, (root, path): &AccessPath) -> Size {
        let leaf = |len: &Path| Size::of(self.places.along(*root, len));
        let lengths = lengths_along(path).iter().map(leaf).collect();
        self.product(at, lengths)
    }

    pub(super) fn add_to(mut self, draft: &mut Draft) {
        (draft.places, draft.group_counters) = (self.places, self.of_group);
        self.ops.sort_by_key(|it| it.0);
        let mut new = self.ops.into_iter().peekable();
        for (at, op) in std::mem::take(&mut draft.ops).into_iter().enumerate() {
            let earlier = std::iter::from_fn(|| new.next_if(|it| it.0 == at));
            draft.ops.extend(earlier.map(|it| it.1).chain([op]));
        }
        draft.ops.extend(new.map(|it| it.1));
    }
}

/// The body that `call` runs, and its name for a place that lies in one of the arguments.
fn in_callee(
    bodies: &[Tracer<'_>],
    places: &Places,
    call: &GroupCall,
    (root, path): &AccessPath,
) -> Option<(usize, AccessPath)> {
    let callee = bodies.iter().position(|it| it.function == call.callee)?;
    let parameters = &bodies[callee].draft.parameters;
    let mut passed = call.arguments.iter().zip(parameters);
    passed.find_map(|(&argument, &parameter)| {
        let below = path.strip_prefix(&places.path(argument)[..])?;
        (places.root(argument) == *root).then(|| (callee, (parameter, below.into())))
    })
}

/// What each body calls this place of the body `first`, if every call hands it on.
fn handed_on(bodies: &[Tracer<'_>], first: usize, place: AccessPath) -> Option<Vec<AccessPath>> {
    bodies[first].log.group_calls.first()?;
    bodies[first].draft.parameter_of(place.0)?;
    let (mut names, mut pending) = (vec![None; bodies.len()], vec![(first, place)]);
    while let Some((body, place)) = pending.pop() {
        let draft = bodies[body].draft;
        match names[body].replace(place.clone()) {
            Some(earlier) => (earlier == place).then_some(())?,
            None => {
                for call in draft.group_calls() {
                    pending.push(in_callee(bodies, &draft.places, call, &place)?);
                }
            }
        }
    }
    names.into_iter().collect()
}
