//! Files of named numbers: JSON, packs and term text in and out; DOT, SVG and LaTeX out. `docs/formats.md`
//! specifies them.

mod dot;
mod json;
mod latex;
mod pack;
mod picture;
mod svg;
mod terms;

use std::fmt;
use std::io::{self, BufWriter, Chain, Cursor, Read, Write};

use crate::circuit::{Circuit, Variables};
use crate::text::Decoding;
use crate::{Base, Context, Error, ErrorKind, Int, Limit, Limits, Result};

/// A kind of file that numbers can be exported to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The normal circuit as JSON.
    #[default]
    Json,
    /// A compact, checksummed stream, fit for backups.
    Pack,
    /// A batch of assignments.
    Term,
    /// A picture of the normal circuit, for Graphviz.
    Dot,
    /// A picture of the normal circuit.
    Svg,
    /// One formula for each name.
    Latex,
}

impl Context {
    /// Writes named numbers. A pack takes them one at a time and in the order given, so it needs no more memory
    /// than the largest. The other formats gather them and sort them by name.
    pub fn export(
        &self,
        format: Format,
        values: impl IntoIterator<Item = Result<(String, Int)>>,
        output: impl Write,
    ) -> Result<()> {
        let mut output = BufWriter::with_capacity(1 << 16, output);
        let values = values.into_iter().map(|named| self.interrupt().check().and(named));
        if format == Format::Pack {
            pack::write(self.base(), values, &mut output)?;
            return Ok(output.flush()?);
        }
        let mut values = values.collect::<Result<Vec<_>>>()?;
        values.sort_by(|a, b| a.0.cmp(&b.0));
        match format {
            Format::Term => terms::write(self, &values, &mut output)?,
            Format::Latex => latex::write(self, &values, &mut output)?,
            Format::Dot => Circuit::from_values(self, &values)?.write_dot(&mut output)?,
            Format::Svg => Circuit::from_values(self, &values)?.write_svg(&mut output)?,
            _ => Circuit::from_values(self, &values)?.write_json(&mut output)?,
        }
        Ok(output.flush()?)
    }
}

/// Fails as soon as more has been read than the limit on imports allows.
struct Bounded<R> {
    reader: R,
    count: u64,
    limits: Limits,
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.count += count as u64;
        self.limits.check(Limit::Import, self.count).map_err(io::Error::other)?;
        Ok(count)
    }
}

fn bounded<R: Read>(reader: R, limits: &Limits) -> Bounded<R> {
    Bounded { reader, count: 0, limits: limits.clone() }
}

fn read_text(reader: impl Read) -> Result<String> {
    let (mut source, mut text) = (Decoding::new(reader), String::new());
    while source.read_into(&mut text)? {}
    Ok(text)
}

/// A file that is being imported: JSON, a pack or term text, told apart by content.
///
/// ```
/// use towerdb::{Context, Format, Import, Int};
///
/// let context = Context::default();
/// let values = vec![("x".to_string(), "2^^100 - 1".parse::<Int>()?)];
/// let mut file = Vec::new();
/// context.export(Format::Pack, values.iter().cloned().map(Ok), &mut file)?;
///
/// let import = Import::open(file.as_slice(), context.limits())?;
/// assert_eq!(import.values(&context, &Default::default())?, values);
/// # Ok::<(), towerdb::Error>(())
/// ```
pub struct Import<R> {
    base: Option<Base>,
    content: Content<R>,
}

enum Content<R> {
    Json(Circuit),
    Pack(pack::Reader<Chain<Cursor<Vec<u8>>, Bounded<R>>>),
    Terms(String),
}

impl<R: Read> Import<R> {
    /// Reads as much as it takes to know the format and the base.
    pub fn open(reader: R, limits: &Limits) -> Result<Self> {
        let (mut reader, mut start) = (bounded(reader, limits), Vec::new());
        reader.by_ref().take(pack::MAGIC.len() as u64).read_to_end(&mut start)?;
        let is_pack = pack::is_start(&start);
        let reader = Cursor::new(start).chain(reader);
        if is_pack {
            let pack = pack::Reader::new(reader)?;
            return Ok(Self { base: Some(pack.base), content: Content::Pack(pack) });
        }
        let text = read_text(reader)?;
        if text.trim_start().starts_with(['{', '[']) {
            let circuit = json::parse(&text)?;
            return Ok(Self { base: Some(circuit.base()), content: Content::Json(circuit) });
        }
        Ok(Self { base: terms::declared_base(&text)?, content: Content::Terms(text) })
    }

    /// The base that the file is in. Term text that was not exported by this crate has none.
    pub fn base(&self) -> Option<Base> {
        self.base
    }

    /// The named numbers of the file, once all of it has been checked and normalized. `variables` gives values
    /// to the variables of a circuit, and to the names that term text uses without assigning.
    pub fn values(self, context: &Context, variables: &Variables) -> Result<Vec<(String, Int)>> {
        if let Some(base) = self.base.filter(|&base| base != context.base()) {
            return Err(Error::new(
                ErrorKind::MixedBases,
                format!("the file is in base {base}, but base {} is in use", context.base()),
            ));
        }
        variables.values().try_for_each(|value| context.base().admit(value.base()))?;
        match self.content {
            Content::Json(circuit) => circuit.values(context, variables),
            Content::Pack(pack) => pack.values(context),
            Content::Terms(text) => terms::read(context, &text, variables),
        }
    }
}

impl<R> fmt::Debug for Import<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Import").field("base", &self.base).finish_non_exhaustive()
    }
}
