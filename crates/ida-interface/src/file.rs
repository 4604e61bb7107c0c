//! The interface file: a header, then the summary and the details as two rkyv archives.
//!
//! `docs/interface-files.md` gives the layout. The summary is an archive of its own so that its hash, which is all
//! that a dependant's key takes from this module, covers nothing else.

use std::ops::Range;

use rkyv::rancor;
use rkyv::util::AlignedVec;

use crate::{Details, Interface, Summary, validate};

/// The extension of interface files.
pub const EXTENSION: &str = "idai";
pub const MAGIC: [u8; 8] = *b"\x89IDAI\r\n\x1a";
/// The version of the header's layout. The archives' layout goes with the analysis version.
pub const FORMAT_VERSION: u32 = 1;
pub const MAX_FILE_SIZE: u64 = 1 << 30;

const FORMAT: Range<usize> = 8..12;
const CHECKSUM: Range<usize> = 12..44;
const ANALYSIS: Range<usize> = 44..76;
const SUMMARY_LENGTH: Range<usize> = 76..80;
const HEADER_LENGTH: usize = 80;
const ALIGNMENT: usize = 16;

/// Identifies the analysis that wrote a file. Schemes mean nothing to any other.
pub type AnalysisVersion = [u8; 32];

/// An interface that has passed every check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    pub interface: Interface,
    /// The BLAKE3 hash of the summary's archive.
    pub summary_hash: [u8; 32],
    pub summary_size: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FileError {
    #[error("it is not an interface file")]
    Foreign,
    #[error("it is larger than the limit of 1 GiB")]
    TooLarge,
    #[error("it has format {0}, and this ida reads format {FORMAT_VERSION}")]
    OtherFormat(u32),
    #[error("it was written by another version of ida")]
    OtherAnalysis,
    #[error("it is truncated or damaged: its checksum is wrong")]
    Damaged,
    #[error("it is malformed: {0}")]
    Malformed(String),
}

/// The bytes of an interface's file. Equal interfaces give equal bytes.
pub fn encode(interface: &Interface, analysis: &AnalysisVersion) -> Result<Vec<u8>, FileError> {
    // Serialising fails only when an offset overflows.
    let summary = rkyv::to_bytes::<rancor::Failure>(&interface.summary).map_err(|_| FileError::TooLarge)?;
    let details = rkyv::to_bytes::<rancor::Failure>(&interface.details).map_err(|_| FileError::TooLarge)?;
    let details_start = HEADER_LENGTH + summary.len().next_multiple_of(ALIGNMENT);
    if (details_start + details.len()) as u64 > MAX_FILE_SIZE {
        return Err(FileError::TooLarge);
    }
    let mut bytes = Vec::with_capacity(details_start + details.len());
    bytes.resize(HEADER_LENGTH, 0);
    bytes[SUMMARY_LENGTH].copy_from_slice(&(summary.len() as u32).to_le_bytes());
    bytes.extend_from_slice(&summary);
    bytes.resize(details_start, 0);
    bytes.extend_from_slice(&details);
    seal(&mut bytes, analysis);
    Ok(bytes)
}

/// Reads a file that `analysis` wrote. No input makes it panic, and every index in the result is in range.
pub fn decode(bytes: &[u8], analysis: &AnalysisVersion) -> Result<Decoded, FileError> {
    check_header(bytes)?;
    if bytes[ANALYSIS] != *analysis {
        return Err(FileError::OtherAnalysis);
    }
    let (summary_size, body) = (number(bytes, SUMMARY_LENGTH) as usize, &bytes[HEADER_LENGTH..]);
    let summary = body.get(..summary_size);
    let details = summary.and_then(|_| body.get(summary_size.next_multiple_of(ALIGNMENT)..));
    let (Some(summary), Some(details)) = (summary, details) else {
        return Err(FileError::Malformed("the summary runs past the end".to_owned()));
    };
    let malformed = |part: &str| FileError::Malformed(format!("the archive of the {part} is invalid"));
    let interface = Interface {
        summary: rkyv::from_bytes::<Summary, rancor::Failure>(&aligned(summary)).map_err(|_| malformed("summary"))?,
        details: rkyv::from_bytes::<Details, rancor::Failure>(&aligned(details)).map_err(|_| malformed("details"))?,
    };
    validate::interface(&interface).map_err(FileError::Malformed)?;
    Ok(Decoded { interface, summary_hash: *blake3::hash(summary).as_bytes(), summary_size })
}

/// Fills in the magic number, both versions and the checksum, so that a fuzzer's bytes get past them.
/// Bytes too short for a header are left as they are.
pub fn seal(bytes: &mut [u8], analysis: &AnalysisVersion) {
    if bytes.len() >= HEADER_LENGTH {
        bytes[..MAGIC.len()].copy_from_slice(&MAGIC);
        bytes[FORMAT].copy_from_slice(&FORMAT_VERSION.to_le_bytes());
        bytes[ANALYSIS].copy_from_slice(analysis);
        let checksum = blake3::hash(&bytes[CHECKSUM.end..]);
        bytes[CHECKSUM].copy_from_slice(checksum.as_bytes());
    }
}

fn check_header(bytes: &[u8]) -> Result<(), FileError> {
    if !bytes.starts_with(&MAGIC) {
        return Err(FileError::Foreign);
    }
    if bytes.len() as u64 > MAX_FILE_SIZE {
        return Err(FileError::TooLarge);
    }
    if bytes.len() < HEADER_LENGTH {
        return Err(FileError::Damaged);
    }
    match number(bytes, FORMAT) {
        FORMAT_VERSION if blake3::hash(&bytes[CHECKSUM.end..]) == bytes[CHECKSUM] => Ok(()),
        FORMAT_VERSION => Err(FileError::Damaged),
        other => Err(FileError::OtherFormat(other)),
    }
}

fn number(bytes: &[u8], place: Range<usize>) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|index| bytes[place.start + index]))
}

fn aligned(bytes: &[u8]) -> AlignedVec<ALIGNMENT> {
    let mut copy = AlignedVec::with_capacity(bytes.len());
    copy.extend_from_slice(bytes);
    copy
}
