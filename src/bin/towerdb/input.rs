//! Where statements, words and files come from.

use std::fs::File;
use std::io::{self, Cursor, IsTerminal, Read};
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use towerdb::Interrupt;

use crate::failure::{Done, Failure};

pub struct Source {
    /// For messages.
    pub name: String,
    pub reader: Box<dyn Read>,
    /// In bytes, where that is known.
    pub length: Option<u64>,
    pub is_typed: bool,
}

impl Source {
    /// Arguments, as the lines of one source.
    pub fn arguments(lines: &[&str]) -> Self {
        Self {
            name: "argument".into(),
            reader: Box::new(Cursor::new(lines.join("\n") + "\n")),
            length: None,
            is_typed: false,
        }
    }

    /// A file, or standard input for `-`.
    pub fn open(path: &Path, interrupt: &Interrupt) -> Done<Self> {
        if path == Path::new("-") {
            let reader = Box::new(Pump::new(io::stdin(), interrupt)?);
            return Ok(Self { name: "stdin".into(), reader, length: None, is_typed: io::stdin().is_terminal() });
        }
        let name = path.display().to_string();
        let (metadata, file) = File::open(path)
            .and_then(|file| Ok((file.metadata()?, file)))
            .map_err(|error| Failure::input(format!("{name}: {error}")))?;
        if metadata.is_dir() {
            return Err(Failure::input(format!("{name}: this is a folder, not a file")));
        }
        let reader: Box<dyn Read> =
            if metadata.is_file() { Box::new(file) } else { Box::new(Pump::new(file, interrupt)?) };
        Ok(Self { name, reader, length: metadata.is_file().then_some(metadata.len()), is_typed: false })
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
        std::thread::Builder::new().spawn(move || {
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
        })?;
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
        Ok(count)
    }
}
