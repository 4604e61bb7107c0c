//! Markdown files that are tests: prose, programs in fenced blocks, and after each program what ida makes of it.
//!
//! `IDA_BLESS=1` writes today's answers into the file.

use std::ops::Range;
use std::path::PathBuf;

use crate::support::repository;

pub struct Document {
    path: PathBuf,
    text: String,
}

pub struct Block<'a> {
    /// The words after the opening fence.
    pub info: Vec<&'a str>,
    pub body: &'a str,
    range: Range<usize>,
}

impl Document {
    pub fn read(path: &str) -> Document {
        let path = repository(path);
        Document { text: std::fs::read_to_string(&path).expect("the document can be read"), path }
    }

    /// Each block in the language `answer`, with the blocks between it and the one before.
    pub fn examples(&self, answer: &str) -> Vec<(Vec<Block<'_>>, Block<'_>)> {
        let fences: Vec<usize> = self.text.match_indices("\n```").map(|(at, _)| at + 1).collect();
        let (mut examples, mut program) = (Vec::new(), Vec::new());
        for pair in fences.chunks(2) {
            let (info, _) = self.text[pair[0] + 3..].split_once('\n').expect("a block is closed");
            let range = pair[0] + 4 + info.len()..pair[1];
            let block = Block { info: info.split(' ').collect(), body: &self.text[range.clone()], range };
            if block.info[0] == answer {
                examples.push((std::mem::take(&mut program), block));
            } else {
                program.push(block);
            }
        }
        assert!(!examples.is_empty() && program.is_empty(), "{} must end with an answer", self.path.display());
        examples
    }

    /// Holds each block, given in the document's order, to the answer beside it.
    #[track_caller]
    pub fn check<'a>(&self, answers: impl IntoIterator<Item = (&'a Block<'a>, String)>) {
        let wrong: Vec<_> = answers.into_iter().filter(|(block, answer)| block.body != answer).collect();
        if std::env::var_os("IDA_BLESS").is_some() {
            let mut text = self.text.clone();
            wrong.iter().rev().for_each(|(block, answer)| text.replace_range(block.range.clone(), answer));
            return std::fs::write(&self.path, text).expect("the document can be written");
        }
        let describe = |(block, answer): &(&Block<'_>, String)| {
            let line = self.text[..block.range.start].lines().count();
            format!("--- {}:{line}\n{}--- ida\n{answer}", self.path.display(), block.body)
        };
        let faults: String = wrong.iter().map(describe).collect();
        assert!(faults.is_empty(), "if ida is right, IDA_BLESS=1 rewrites these:\n{faults}");
    }
}
