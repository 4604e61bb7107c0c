//! Internal to ida, with no stable API: a content-addressed store on disk.
