//! Work is counted, never timed, so that the same input always gets the same answer.

/// Why a question was left unanswered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Undecided {
    /// The search needs more work than the budget allows.
    #[error("the work budget ran out")]
    Budget,
    /// A degree is past [`MAX_DEGREE`](crate::MAX_DEGREE).
    #[error("a degree is higher than the limit of {}", crate::MAX_DEGREE)]
    Degree,
    /// The answer depends on the value of a loop bound that is a different constant on different paths.
    #[error("the answer depends on a loop bound that is a different constant on different paths")]
    ConstantBound,
    /// A loop adds a constant in each round, and the sum goes into its next count. Whether that
    /// doubles the count depends on the constants.
    #[error("the answer depends on the constants by which a loop adds up its own next count")]
    ConstantStep,
    /// [`Engine::Upper`](crate::Engine) was chosen, and its bound is too loose to tell.
    #[error("the upper bound is too loose to tell")]
    LooseBound,
}

/// The units of work that are left. One unit is about one comparison of two monomials.
pub(crate) struct Budget(pub(crate) u64);

impl Budget {
    pub(crate) fn spend(&mut self, units: usize) -> Result<(), Undecided> {
        let left = self.0.checked_sub(units as u64);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or(Undecided::Budget)
    }
}
