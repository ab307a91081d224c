//! The values that sizes are computed with: linear expressions, and rates of growth.

mod coarse;
mod linear;
mod rate;
mod terms;

pub(crate) use self::{
    linear::Linear,
    rate::{Power, Rate, RateFactor, RateTerm, product},
    terms::Variable,
};
