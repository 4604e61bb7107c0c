//! Internal to ida, with no stable API: saturation and restriction of constraints.
