//! What the work on one unit tells the thread that schedules it.

use std::sync::Arc;

use crate::manifest::Entry;

pub(crate) enum Progress {
    Detail(String),
    Started,
    Exported(Box<Entry>, Arc<str>),
}
