//! A pack in the comments of term text. It holds what the text says, for as long as the text is not edited.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::Result;

const TITLE: &str = "# The same as a pack, which `import` prefers unless this file is edited:";
/// Starts each line of the attachment.
const PREFIX: &str = "# towerdb pack ";
/// A multiple of 3, so that only the last line is padded.
const BYTES_PER_LINE: usize = 75;

/// Of all lines but those of the attachment. White space around a line does not count, so an editor may change it.
fn checksum(text: &str) -> blake3::Hash {
    let lines = text.split(['\n', '\r']).map(str::trim);
    let mut hasher = blake3::Hasher::new();
    for line in lines.filter(|line| !line.is_empty() && !line.starts_with(PREFIX) && *line != TITLE) {
        hasher.update(line.as_bytes()).update(b"\n");
    }
    hasher.finalize()
}

/// Writes the comments that attach a pack to `text`.
pub(super) fn write(text: &str, pack: &[u8], output: &mut impl Write) -> Result<()> {
    writeln!(output, "{TITLE}")?;
    let bytes = [checksum(text).as_bytes(), pack].concat();
    Ok(bytes.chunks(BYTES_PER_LINE).try_for_each(|line| writeln!(output, "{PREFIX}{}", STANDARD.encode(line)))?)
}

/// The pack that is attached to a file, unless the file has changed since.
pub(super) fn read(text: &str) -> Option<Vec<u8>> {
    let bytes = STANDARD.decode(String::from_iter(super::terms::comments(text, PREFIX))).ok()?;
    let (expected, pack) = bytes.split_at_checked(blake3::OUT_LEN)?;
    (checksum(text) == *expected).then(|| pack.to_vec())
}
