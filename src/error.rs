//! The one error type.

use std::fmt::{self, Write};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// `None` for a refusal, after which the caller may try another way.
pub(crate) fn unless_refused<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.is_refusal() => Ok(None),
        result => result.map(Some),
    }
}

/// What went wrong, for programs. [`Error`]'s `Display` says it for people.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The value is no integer, as with `7/2` or `2^-1`.
    Undefined,
    /// The work would pass one of the [`Limits`](crate::Limits).
    Limit(Limit),
    /// The answer exists, but no method here can prove it.
    Undecided,
    /// Numbers, files or stores of two different bases met.
    MixedBases,
    /// A term or a word is not well formed.
    Syntax,
    /// A name has no value.
    UnknownName,
    /// An argument, a circuit or a file is not valid.
    Invalid,
    /// A name already has another value.
    Conflict,
    /// An [`Interrupt`](crate::Interrupt) was raised.
    Interrupted,
    /// Input or output outside the store failed.
    Io(std::io::ErrorKind),
    /// There is no store at the path.
    NoStore,
    /// The path holds something that is not a store.
    NotAStore,
    /// Another process or handle is writing the store.
    InUse,
    /// The store was written by a newer release.
    TooNew,
    /// The store is damaged.
    Damaged,
    /// The store cannot be read or written, for instance because the disk is full.
    Storage,
    /// The store was opened only for reading.
    ReadOnly,
}

impl ErrorKind {
    /// Whether the fault lies with the store, rather than with the input.
    pub fn is_store_fault(self) -> bool {
        matches!(self, Self::NotAStore | Self::InUse | Self::TooNew | Self::Damaged | Self::Storage | Self::ReadOnly)
    }
}

/// One of the fields of [`Limits`](crate::Limits).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// [`Limits::line`](crate::Limits::line)
    Line,
    /// [`Limits::nesting`](crate::Limits::nesting)
    Nesting,
    /// [`Limits::terms`](crate::Limits::terms)
    Terms,
    /// [`Limits::vertices`](crate::Limits::vertices)
    Vertices,
    /// [`Limits::work`](crate::Limits::work)
    Work,
    /// [`Limits::digits`](crate::Limits::digits)
    Digits,
    /// [`Limits::import`](crate::Limits::import)
    Import,
}

/// What the caller can change to get past an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Remedy {
    /// Raise this limit. An error that no limit within reach would avoid does not have this remedy.
    Raise(Limit),
    /// Let the new value replace the old, with [`OnConflict::Replace`](crate::OnConflict::Replace).
    Replace,
    /// Give the variable a value.
    SetVariable,
    /// Save what is still whole, with [`Store::salvage`](crate::Store::salvage).
    Salvage,
    /// Wait longer for the other writer, with [`StoreOptions::wait`](crate::StoreOptions::wait).
    Wait,
}

/// A place in a text. Both numbers start at 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The line.
    pub line: u64,
    /// The column.
    pub column: u64,
}

/// A failure: its kind, a message that says what to do, and its place in the input if it has one.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    remedy: Option<Remedy>,
    /// Bytes into the line. [`Error::in_line`] turns it into a position.
    offset: Option<usize>,
    place: Option<(Position, String)>,
}

/// Characters of a long line that an excerpt keeps on each side of the fault.
const EXCERPT_REACH: usize = 40;

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), remedy: None, offset: None, place: None }))
    }

    pub(crate) fn undefined(reason: &str) -> Self {
        Self::new(ErrorKind::Undefined, format!("the value is undefined: {reason}"))
    }

    pub(crate) fn undecided(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Undecided, message)
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn syntax(offset: usize, message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Syntax, message).at(offset)
    }

    pub(crate) fn with_remedy(mut self, remedy: Option<Remedy>) -> Self {
        self.0.remedy = remedy;
        self
    }

    /// Whether the answer exists, and was only not found.
    pub(crate) fn is_refusal(&self) -> bool {
        matches!(self.kind(), ErrorKind::Limit(_) | ErrorKind::Undecided)
    }

    /// Adds to the refusal of a circuit what needed it, and what to use in its place.
    pub(crate) fn lacking_circuit(self, user: &str, alternative: &str) -> Self {
        if !self.is_refusal() {
            return self;
        }
        self.reword(|message| format!("{message}. {user} needs a circuit; {alternative} takes any number"))
    }

    /// Whether only the method at hand has failed, so that another may be tried. Running out of budget does not
    /// count: a result must not depend on what was spent before.
    pub(crate) fn allows_another_way(&self) -> bool {
        matches!(self.kind(), ErrorKind::Undecided | ErrorKind::Limit(Limit::Terms | Limit::Digits))
    }

    /// Points at a byte of the line, unless something nearer to the fault already did.
    pub(crate) fn at(mut self, offset: usize) -> Self {
        self.0.offset.get_or_insert(offset);
        self
    }

    pub(crate) fn points_at(&self, offset: usize) -> bool {
        self.0.offset == Some(offset)
    }

    /// Moves the offset, for a fault found in a part of a line that starts at `start`.
    pub(crate) fn within(mut self, start: usize) -> Self {
        self.0.offset = Some(start + self.0.offset.unwrap_or(0));
        self
    }

    /// Rewrites the message, keeping the kind and the place.
    pub(crate) fn reword(mut self, change: impl FnOnce(&str) -> String) -> Self {
        self.0.message = change(&self.0.message);
        self
    }

    /// Says which name or set the error is about.
    pub(crate) fn about(self, name: &str) -> Self {
        self.reword(|message| format!("{}: {message}", quoted(name)))
    }

    /// Settles the position and the excerpt, given the line that the offset points into.
    pub(crate) fn in_line(mut self, line: u64, text: &str) -> Self {
        let mut offset = self.0.offset.unwrap_or(0).min(text.len());
        while !text.is_char_boundary(offset) {
            offset -= 1;
        }
        let (before, after) = text.split_at(offset);
        let skipped = before.chars().count();
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let mut shown = String::from(if skipped > EXCERPT_REACH { "..." } else { "" });
        shown.extend(before.chars().skip(skipped.saturating_sub(EXCERPT_REACH)).map(printable));
        let indent = " ".repeat(shown.chars().count());
        shown.extend(after.chars().take(EXCERPT_REACH).map(printable));
        if after.chars().nth(EXCERPT_REACH).is_some() {
            shown.push_str("...");
        }
        self.0.place = Some((Position { line, column: skipped as u64 + 1 }, format!("{shown}\n{indent}^")));
        self
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What the caller can change to get past it, if anything.
    pub fn remedy(&self) -> Option<Remedy> {
        self.0.remedy
    }

    /// Where in a statement or a word it went wrong.
    pub fn position(&self) -> Option<Position> {
        self.0.place.as_ref().map(|place| place.0)
    }

    /// Two lines: the input around the fault, and a caret under it.
    pub fn excerpt(&self) -> Option<&str> {
        self.0.place.as_ref().map(|place| place.1.as_str())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A message may hold text from a file, and a terminal would act on its control characters.
        let write = |c: char| if c.is_control() { write!(f, "{}", c.escape_default()) } else { f.write_char(c) };
        self.0.message.chars().try_for_each(write)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Error");
        fields.field("kind", &self.0.kind).field("message", &self.0.message);
        if let Some(position) = self.position() {
            fields.field("position", &position);
        }
        fields.finish()
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        match error.downcast::<Self>() {
            Ok(ours) => ours,
            Err(error) => Self::new(ErrorKind::Io(error.kind()), error.to_string()),
        }
    }
}

/// Text from the input, cut short and made harmless, for quoting in a message.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(EXCERPT_REACH).map(|c| if c.is_control() { ' ' } else { c }).collect();
    let cut = if text.chars().nth(EXCERPT_REACH).is_some() { "..." } else { "" };
    format!("`{shown}{cut}`")
}
