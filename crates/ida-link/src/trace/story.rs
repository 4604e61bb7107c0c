//! One account of how a site is reached. A trace tells the best that it finds.

use ida_verdict::{Cause, Evidence};

use crate::api::Step;

pub(super) struct Story {
    pub cause: Cause,
    /// From the origin to the site.
    pub steps: Vec<Step>,
    pub evidence: Evidence,
}

impl Story {
    pub fn new(cause: Cause) -> Story {
        Story { cause, steps: Vec::new(), evidence: Evidence::default() }
    }
}

/// The most telling come first. That a client can pass the value tells less than anything in the project itself.
pub(super) fn preference(cause: Cause) -> (Cause, bool) {
    if cause == Cause::Client { (Cause::Cast, true) } else { (cause, false) }
}
