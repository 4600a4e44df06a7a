//! Where statements, words and files come from.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use towerdb::Interrupt;

use crate::failure::{Done, Failure};

pub struct Source {
    /// For messages.
    pub name: String,
    pub reader: Box<dyn Read>,
}

fn unreadable(path: &Path, reason: impl Display) -> Failure {
    Failure::input(format!("{}: {reason}", path.display()))
}

/// The bytes in a file, or `None` for a pipe. Fails if there is no such file.
pub fn length(path: &Path) -> Done<Option<u64>> {
    match fs::metadata(path) {
        _ if path == Path::new("-") => Ok(None),
        Ok(metadata) if metadata.is_dir() => Err(unreadable(path, "this is a folder, not a file")),
        Ok(metadata) => Ok(metadata.is_file().then_some(metadata.len())),
        Err(error) => Err(unreadable(path, error)),
    }
}

/// The lines of a file that are not empty, as they are. It is in UTF-8, or in UTF-16 with a byte order mark.
pub fn lines(path: &Path) -> Done<Vec<String>> {
    let (mut source, mut bytes) = (Source::open(path, &Interrupt::default())?, Vec::new());
    source.reader.read_to_end(&mut bytes).map_err(|error| unreadable(path, error))?;
    match encoding_rs::UTF_8.decode(&bytes) {
        (text, _, false) if !text.contains('\0') => {
            Ok(text.split(['\n', '\r']).filter(|line| !line.is_empty()).map(String::from).collect())
        }
        _ => Err(unreadable(path, "this is not valid text: save the file as UTF-8")),
    }
}

impl Source {
    /// Arguments, as the lines of one source.
    pub fn arguments(lines: &[&str]) -> Self {
        Self { name: "argument".into(), reader: Box::new(Cursor::new(lines.join("\n") + "\n")) }
    }

    /// A file, or standard input for `-`.
    pub fn open(path: &Path, interrupt: &Interrupt) -> Done<Self> {
        if path == Path::new("-") {
            return Ok(Self { name: "stdin".into(), reader: Box::new(Pump::new(io::stdin(), interrupt)?) });
        }
        let (is_pipe, file) = (length(path)?.is_none(), File::open(path).map_err(|error| unreadable(path, error))?);
        let reader: Box<dyn Read> = if is_pipe { Box::new(Pump::new(file, interrupt)?) } else { Box::new(file) };
        Ok(Self { name: path.display().to_string(), reader })
    }
}

/// Reads a pipe on a thread of its own. A read then takes all that has arrived, which makes for fewer commits,
/// and an interrupt ends the wait for more.
struct Pump {
    pieces: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    interrupt: Interrupt,
}

impl Pump {
    fn new(mut pipe: impl Read + Send + 'static, interrupt: &Interrupt) -> io::Result<Self> {
        let (sender, pieces) = sync_channel(16);
        std::thread::Builder::new()
            .spawn(move || {
                let mut buffer = vec![0; 1 << 16];
                loop {
                    match pipe.read(&mut buffer) {
                        Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                        Ok(0) => break,
                        read => {
                            if sender.send(read.map(|count| buffer[..count].to_vec())).is_err() {
                                break;
                            }
                        }
                    }
                }
            })
            .map_err(crate::failure::no_thread)?;
        Ok(Self { pieces, current: Cursor::default(), interrupt: interrupt.clone() })
    }
}

impl Read for Pump {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut count = self.current.read(buffer)?;
        while count < buffer.len() {
            match self.pieces.recv_timeout(if count == 0 { Duration::from_millis(50) } else { Duration::ZERO }) {
                Ok(piece) => {
                    self.current = Cursor::new(piece?);
                    count += self.current.read(&mut buffer[count..])?;
                }
                // Not the end of the file, which would make a statement of half a line.
                Err(_) if count == 0 && self.interrupt.is_raised() => {
                    return self.interrupt.check().map(|()| 0).map_err(io::Error::other);
                }
                Err(RecvTimeoutError::Timeout) if count == 0 => {}
                Err(_) => break,
            }
        }
        // A full buffer tells the reader that more will come without a wait, so a byte is kept for that.
        if count > 1 && count == buffer.len() && self.current.position() == self.current.get_ref().len() as u64 {
            self.current.set_position(self.current.position() - 1);
            count -= 1;
        }
        Ok(count)
    }
}
