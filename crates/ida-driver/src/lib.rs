//! Internal to ida, with no stable API: the module graph, scheduling, cache keys and the link step.
