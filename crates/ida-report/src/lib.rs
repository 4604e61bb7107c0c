//! Internal to ida, with no stable API: reports in every output format.
