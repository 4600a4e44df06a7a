//! A pack in the comments of term text. It holds what the text says, for as long as the text is not edited.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::terms::{comments, has_meaning};
use crate::Result;

const TITLE: &str = "# The same as a pack, which `import` prefers unless this file is edited:";
/// Starts each line of the attachment.
const PREFIX: &str = "# towerdb pack ";
/// A multiple of 3, so that only the last line is padded.
const BYTES_PER_LINE: usize = 75;

/// Of the pack, and of all that an import reads of the text. So comments and white space around a line may be edited.
fn checksum(text: &str, pack: &[u8]) -> blake3::Hash {
    let mut hasher = blake3::Hasher::new();
    for line in text.split(['\n', '\r']).map(str::trim).filter(|line| has_meaning(line)) {
        hasher.update(line.as_bytes()).update(b"\n");
    }
    hasher.update(pack).finalize()
}

/// Writes the comments that attach a pack to `text`.
pub(super) fn write(text: &str, pack: &[u8], output: &mut impl Write) -> Result<()> {
    writeln!(output, "{TITLE}")?;
    let bytes = [checksum(text, pack).as_bytes(), pack].concat();
    Ok(bytes.chunks(BYTES_PER_LINE).try_for_each(|line| writeln!(output, "{PREFIX}{}", STANDARD.encode(line)))?)
}

/// The pack that is attached to a file, unless either has changed since.
pub(super) fn read(text: &str) -> Option<Vec<u8>> {
    let bytes = STANDARD.decode(String::from_iter(comments(text, PREFIX))).ok()?;
    let (expected, pack) = bytes.split_at_checked(blake3::OUT_LEN)?;
    (checksum(text, pack) == *expected).then(|| pack.to_vec())
}
