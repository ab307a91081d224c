//! Appends operations to the draft.
//!
//! A [`Writer`] knows whether the present point can be reached, which loops and calls are open,
//! and which reads are still current, so that reading a size twice gives the same number.

mod reads;
mod writer;

pub(crate) use self::writer::{Moved, Read, Writer};
