//! Chooses the impl, or other reason, by which a type meets a bound.

use smallvec::{SmallVec, smallvec};

use crate::types::index::traits::Bounds;
use crate::types::{
    Bound, FloatTy, Head, ImplId, IntTy, ParameterKind, StdType, Table, Ty, TyKind, Tys,
};

/// How deeply bounds may depend on bounds.
const MAX_DEPTH: u32 = 64;

/// With more impls that fit, the rest are not looked at until the trait's argument is known.
const MAX_RIVALS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Answer {
    No,
    Maybe,
    Yes,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Selection {
    Impl(ImplId),
    /// A bound that is declared to hold.
    Assumed(Bound),
    Builtin,
    /// Variables have to be decided first.
    Ambiguous,
    /// It depends on a type that is not known.
    Unknown,
    /// A macro probably writes the impl.
    Unseen,
    None,
}

/// How well a declared type matches one that is asked about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    No,
    /// Only if a declared type that is not in view is the one asked about.
    Doubtful,
    Maybe,
    Yes,
}

/// The generic arguments of an impl, as far as matching has found them.
type Found = SmallVec<[Option<Ty>; 6]>;

impl Table<'_> {
    /// Runs one level deeper, unless a limit is reached.
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.depth >= MAX_DEPTH || self.fuel == 0 {
            return None;
        }
        self.fuel -= 1;
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        Some(result)
    }

    pub(super) fn select(&mut self, goal: Bound) -> Selection {
        self.evaluate(goal).0
    }

    /// Whether the bound holds, apart from its associated types. Decides no variable.
    pub(crate) fn holds(&mut self, goal: Bound) -> Answer {
        self.evaluate(goal).1
    }

    fn evaluate(&mut self, goal: Bound) -> (Selection, Answer) {
        let self_ty = self.shallow(goal.self_ty());
        match self_ty.kind() {
            TyKind::Unknown => (Selection::Unknown, Answer::Maybe),
            TyKind::Var(_) if self.is_open(self_ty) => (Selection::Ambiguous, Answer::Maybe),
            _ => self
                .nested(|table| {
                    let goal = goal.map(|encoded| table.resolve(encoded));
                    let early = table.assumed(goal).or_else(|| table.intrinsic(goal));
                    early.unwrap_or_else(|| table.by_impl(goal))
                })
                .unwrap_or((Selection::Unknown, Answer::Maybe)),
        }
    }

    fn assumed(&mut self, goal: Bound) -> Option<(Selection, Answer)> {
        let mut chosen: Option<Bound> = None;
        for bound in self.declared_bounds(goal) {
            let rest = bound.args().iter().zip(goal.args()).skip(1);
            if rest
                .map(|(&declared, &asked)| self.fit(declared, asked, None))
                .any(|fit| fit == Fit::No)
            {
                continue;
            }
            match chosen {
                Some(other)
                    if other.args() != bound.args()
                        && goal.args().iter().any(|arg| arg.has_vars()) =>
                {
                    return Some((Selection::Ambiguous, Answer::Yes));
                }
                Some(other) if other.bindings().next().is_some() => {}
                _ => chosen = Some(bound),
            }
        }
        Some((Selection::Assumed(chosen?), Answer::Yes))
    }

    /// The bounds of the goal's trait that are declared for its type.
    pub(super) fn declared_bounds(&self, goal: Bound) -> Bounds {
        let self_ty = goal.self_ty();
        let mut bounds = match (self_ty.kind(), goal.encoded().first_param()) {
            (TyKind::Dyn | TyKind::Opaque(_) | TyKind::Projection(..), _) => {
                self.index.bounds_of(self_ty)
            }
            (_, Some(param)) => self
                .index
                .assumptions(param.owner)
                .iter()
                .copied()
                .filter(|bound| bound.self_ty() == self_ty)
                .collect(),
            _ => SmallVec::new(),
        };
        bounds.retain(|bound| bound.trait_id == goal.trait_id);
        bounds
    }

    fn by_impl(&mut self, goal: Bound) -> (Selection, Answer) {
        let index = self.index;
        let argument = goal.args().get(1).copied();
        let own = index.impls.taking(
            goal.trait_id,
            self.head(goal.self_ty()),
            argument.and_then(Ty::as_adt),
        );
        let is_own = |id: ImplId| !index.impls.header(id).is_blanket;
        let blanket = index.impls.filed_under(goal.trait_id, Head::Any);
        let mut candidates: SmallVec<[(ImplId, Fit, Answer); 4]> = SmallVec::new();
        for &id in own.into_iter().flatten().chain(blanket) {
            if candidates.len() > MAX_RIVALS && argument.is_some_and(|ty| self.is_open(ty)) {
                return (Selection::Ambiguous, Answer::Maybe);
            }
            let (fit, found) = self.fit_impl(id, goal.args());
            if fit != Fit::No {
                candidates.push((id, fit, self.conditions(id, &found)));
            }
        }
        let derived = self.derived(goal);
        let exact = candidates
            .iter()
            .filter(|&&(_, fit, answer)| fit == Fit::Yes && answer != Answer::No);
        // Impls do not overlap, except in models, where the one for a particular type wins.
        let rank = |&(id, _, answer): &(ImplId, Fit, Answer)| {
            let header = index.impls.header(id);
            let is_param = |ty: &Ty| matches!(ty.kind(), TyKind::Param(_));
            (
                !header.is_blanket && answer == Answer::Yes,
                answer,
                !is_param(&header.args[0]),
                !header.args[1..].iter().any(is_param),
            )
        };
        let best = exact.clone().map(rank).max();
        let mut winners = exact.filter(|candidate| Some(rank(candidate)) == best);
        let possible: SmallVec<[_; 4]> = candidates
            .iter()
            .filter(|candidate| candidate.2 != Answer::No)
            .collect();
        let undecided = if goal.args().iter().any(|arg| arg.has_vars()) {
            Selection::Ambiguous
        } else {
            Selection::Unknown
        };
        match (winners.next(), winners.next(), possible.as_slice()) {
            (Some(&(id, _, Answer::Yes)), None, _) => (Selection::Impl(id), Answer::Yes),
            _ if goal.self_ty().is_unknown()
                && !matches!(possible[..], [(id, ..)] if is_own(*id)) =>
            {
                (Selection::Unknown, Answer::Maybe)
            }
            (Some(&(id, _, answer)), None, [_]) => (Selection::Impl(id), answer),
            // The only impl decides. A blanket one is often alone only as macros write the rest, so
            // it must also have been singled out by the trait's other arguments.
            (_, _, [(id, Fit::Maybe, answer)])
                if (is_own(*id) || self.has_telling_args(goal))
                    && (derived == Answer::No || goal.args().len() == 1) =>
            {
                (Selection::Impl(*id), Answer::Maybe.min(*answer))
            }
            (_, _, [_, ..])
                if derived != Answer::Yes || goal.args().iter().any(|&arg| self.is_open(arg)) =>
            {
                (undecided, Answer::Maybe)
            }
            _ => match (
                derived,
                candidates
                    .iter()
                    .filter(|(id, ..)| is_own(*id))
                    .collect::<Vec<_>>()
                    .as_slice(),
            ) {
                (Answer::Yes, _) => (Selection::Builtin, Answer::Yes),
                // The code compiles, so the one impl's conditions hold by impls that we do not see.
                (_, [(id, Fit::Yes, _)]) => (Selection::Impl(*id), derived),
                (Answer::Maybe, _) => (Selection::Unseen, Answer::Maybe),
                (Answer::No, _) => (Selection::None, Answer::No),
            },
        }
    }

    fn has_telling_args(&self, goal: Bound) -> bool {
        matches!(*goal.args(), [_, other] if self.shallow(other).as_adt().is_some())
    }

    /// Like [`Self::holds`], but sure if there is an impl for the type whatever the other arguments are.
    pub(crate) fn may_hold(&mut self, goal: Bound) -> Answer {
        match self.evaluate(goal) {
            (Selection::Ambiguous | Selection::Impl(_), Answer::Maybe)
                if self.has_sure_impl(goal) =>
            {
                Answer::Yes
            }
            (_, answer) => answer,
        }
    }

    fn has_sure_impl(&mut self, goal: Bound) -> bool {
        let own = self
            .index
            .impls
            .filed_under(goal.trait_id, self.head(goal.self_ty()));
        own.iter()
            .any(|&id| self.impl_applies(id, goal.self_ty()) == Answer::Yes)
    }

    /// Whether an impl is for this type.
    pub(crate) fn impl_applies(&mut self, id: ImplId, self_ty: Ty) -> Answer {
        match self.fit_impl(id, &[self_ty]) {
            (Fit::No, _) => Answer::No,
            (Fit::Doubtful | Fit::Maybe, _) => Answer::Maybe,
            // Its bounds may hold by impls that we do not see.
            (Fit::Yes, found) => self.conditions(id, &found).max(Answer::Maybe),
        }
    }

    fn fit_impl(&self, id: ImplId, asked: &[Ty]) -> (Fit, Found) {
        let mut found: Found = smallvec![None; self.index.generics(id).params.len()];
        let asked: Tys = asked.iter().map(|&ty| self.resolve(ty)).collect();
        let fit = self.fit_all(&self.index.impls.header(id).args, &asked, Some(&mut found));
        (fit, found)
    }

    fn fit_all(&self, declared: &[Ty], asked: &[Ty], mut found: Option<&mut Found>) -> Fit {
        let mut worst = Fit::Yes;
        for (&declared, &asked) in declared.iter().zip(asked) {
            worst = worst.min(self.fit(declared, asked, found.as_deref_mut()));
            if worst == Fit::No {
                break;
            }
        }
        worst
    }

    /// With `found`, the parameters in `declared` are an impl's and match anything.
    fn fit(&self, declared: Ty, asked: Ty, found: Option<&mut Found>) -> Fit {
        let (declared, asked) = (self.shallow(declared), self.shallow(asked));
        match (declared.kind(), found) {
            (TyKind::Param(param), Some(found)) => {
                let fit = match self.index.param(param).kind {
                    _ if self.is_open(asked) || asked.is_unknown() => {
                        match self.index.param(param).kind {
                            ParameterKind::Number(_) => Fit::Maybe,
                            _ => Fit::Yes,
                        }
                    }
                    ParameterKind::Number(StdType::Integer) if self.head(asked) != Head::Int => {
                        Fit::No
                    }
                    ParameterKind::Number(StdType::Float) if self.head(asked) != Head::Float => {
                        Fit::No
                    }
                    _ => Fit::Yes,
                };
                match found[param.position()].replace(asked) {
                    // Both are types of the code that asks, and that compiles.
                    Some(earlier) => match self.fit(earlier, asked, None) {
                        Fit::Doubtful if earlier.has_unknown() && asked.has_unknown() => {
                            fit.min(Fit::Maybe)
                        }
                        other => fit.min(other),
                    },
                    None => fit,
                }
            }
            (_, None) if declared == asked && !asked.has_unknown() => Fit::Yes,
            (_, found) => self.fit_structure(declared, asked, found),
        }
    }

    fn fit_structure(&self, declared: Ty, asked: Ty, found: Option<&mut Found>) -> Fit {
        match (declared.kind(), asked.kind()) {
            (TyKind::Foreign(first), TyKind::Foreign(second)) if first == second => Fit::Yes,
            (TyKind::Unknown | TyKind::Foreign(_), _) => Fit::Doubtful,
            (TyKind::Projection(..), _) | (_, TyKind::Unknown) => Fit::Maybe,
            (_, TyKind::Foreign(_)) => Fit::Doubtful,
            _ if self.is_open(declared) || self.is_open(asked) => Fit::Maybe,
            _ if self.head(declared) != self.head(asked) => Fit::No,
            (TyKind::Int(IntTy::Any) | TyKind::Float(FloatTy::Any), _) => Fit::Yes,
            (TyKind::Var(_), _)
            | (_, TyKind::Var(_) | TyKind::Int(IntTy::Any) | TyKind::Float(FloatTy::Any)) => {
                Fit::Maybe
            }
            (first, second) if first != second || declared.args().len() != asked.args().len() => {
                Fit::No
            }
            _ => self.fit_all(declared.args(), asked.args(), found),
        }
    }

    /// Whether the bounds of an impl hold.
    fn conditions(&mut self, id: ImplId, found: &Found) -> Answer {
        let predicates = self.index.predicates(id.0);
        let mut worst = if predicates.has_foreign {
            Answer::Maybe
        } else {
            Answer::Yes
        };
        if predicates.bounds.is_empty() {
            return worst;
        }
        self.probe(|table| {
            let args: Tys = found
                .iter()
                .map(|arg| arg.unwrap_or_else(|| table.fresh()))
                .collect();
            for bound in &predicates.bounds {
                let condition = Bound::new(bound.trait_id, bound.args())
                    .map(|encoded| table.instantiate(encoded, &args));
                worst = worst.min(table.holds(condition));
                if worst == Answer::No {
                    break;
                }
            }
            worst
        })
    }

    /// Settles on an impl for these types, and gives its generic arguments.
    pub(crate) fn apply_impl(&mut self, id: ImplId, asked: &[Ty]) -> Tys {
        let header = self.index.impls.header(id);
        let (fit, found) = self.fit_impl(id, asked);
        let is_decided = fit == Fit::Yes && found.iter().all(Option::is_some);
        let args = if is_decided {
            found.into_iter().flatten().collect()
        } else {
            self.fresh_args(id.0)
        };
        if !is_decided {
            for (&declared, &asked) in header.args.iter().zip(asked) {
                let declared = self.instantiate(declared, &args);
                self.unify(declared, asked);
            }
        }
        args
    }

    pub(super) fn confirm_impl(&mut self, id: ImplId, goal: Bound) -> Tys {
        let args = self.apply_impl(id, goal.args());
        self.require_bounds(id.0, &args);
        args
    }
}
