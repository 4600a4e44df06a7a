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
use crate::error::quoted;
use crate::text::Decoding;
use crate::{Base, Context, Error, ErrorKind, Int, Limit, Limits, Number, Numbers, Result, Store};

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

/// Up to here a store's values are all built for a pack, so that a circuit is written once even if a sum has it too.
const FEW_VERTICES: u64 = 1 << 16;

impl Context {
    /// Writes named circuits of this base, as [`Numbers::export`] does.
    pub fn export(
        &self,
        format: Format,
        values: impl IntoIterator<Item = Result<(String, Int)>>,
        output: impl Write,
    ) -> Result<()> {
        let admit = |(name, x): (String, Int)| self.base().admit(x.base()).map(|()| (name, x.into()));
        self.numbers().export(format, values.into_iter().map(|named| named.and_then(admit)), output)
    }
}

impl Numbers<'_> {
    /// Writes named numbers, each as its circuit in the context's base if that can be built. JSON and the pictures
    /// fail for one that has none.
    ///
    /// A pack takes them one at a time and in the order given, so it needs no more memory than the largest. The
    /// other formats gather them and sort them by name.
    pub fn export(
        &self,
        format: Format,
        values: impl IntoIterator<Item = Result<(String, Number)>>,
        output: impl Write,
    ) -> Result<()> {
        let (context, mut output) = (self.context, BufWriter::with_capacity(1 << 16, output));
        let values = values.into_iter().map(|named| {
            let (name, x) = context.interrupt().check().and(named)?;
            self.as_exported(format, &name, x).map(|x| (name, x))
        });
        if format == Format::Pack {
            let mut pack = pack::Writer::new(context.base(), &mut output)?;
            values.into_iter().try_for_each(|named: Result<_>| named.and_then(|(name, x)| pack.add(&name, &x)))?;
            pack.finish()?;
            return Ok(output.flush()?);
        }
        let mut values = values.collect::<Result<Vec<_>>>()?;
        values.sort_by(|a, b| a.0.cmp(&b.0));
        let circuits = || {
            values
                .iter()
                .map(|(name, x)| Some((name.clone(), x.circuit_in(context.base())?.clone())))
                .collect::<Option<Vec<_>>>()
        };
        match (format, circuits()) {
            (Format::Latex, _) => latex::write(context, &values, &mut output)?,
            (_, None) => terms::write_general(context, &values, &mut output)?,
            (Format::Term, Some(circuits)) => terms::write(context, &circuits, &mut output)?,
            (Format::Dot, Some(circuits)) => Circuit::from_values(context, &circuits)?.write_dot(&mut output)?,
            (Format::Svg, Some(circuits)) => Circuit::from_values(context, &circuits)?.write_svg(&mut output)?,
            (_, Some(circuits)) => Circuit::from_values(context, &circuits)?.write_json(&mut output)?,
        }
        Ok(output.flush()?)
    }

    /// [`Self::export`] of every name in a store, in the store's base. It has them as they all stand at one
    /// moment, and holds up no other call on the store. A pack is the quickest backup.
    pub fn export_store(&self, format: Format, store: &Store, output: impl Write) -> Result<()> {
        let (context, store) = (self.context.clone().with_base(store.base()), &store.snapshot()?);
        if format != Format::Pack {
            return context.numbers().export(format, store, output);
        }
        let mut output = BufWriter::with_capacity(1 << 16, output);
        let mut pack = pack::Writer::new(context.base(), &mut output)?;
        store.for_each_record(|name, value, records| {
            context.interrupt().check()?;
            let new = value.high.filter(|&id| !pack.has_vertex(id));
            if records.vertices() > FEW_VERTICES && new.map_or(Ok(true), |id| records.is_circuit(id))? {
                return pack.add_stored(name, value, context.base(), records);
            }
            pack.add(name, &context.numbers().as_exported(format, name, records.number(value)?)?)
        })?;
        pack.finish()?;
        Ok(output.flush()?)
    }

    /// The circuit of `x` if that can be built, and otherwise `x`, where the format allows it.
    fn as_exported(&self, format: Format, name: &str, x: Number) -> Result<Number> {
        let takes_any = matches!(format, Format::Pack | Format::Term | Format::Latex);
        match x.circuit_in(self.context.base()).is_none().then(|| self.to_int(&x)) {
            None => Ok(x),
            Some(Ok(circuit)) => Ok(circuit.into()),
            Some(Err(error)) if takes_any && error.is_refusal() => Ok(x),
            Some(Err(error)) => Err(about(name, error.lacking_circuit("This format", "a pack, term text or LaTeX"))),
        }
    }
}

impl Number {
    /// A pack of this number alone, in the form that it has. Unlike an export it builds no circuit, so it is linear
    /// in the size of the number's graph. [`Numbers::unpack`] reads it, in this release and in every later one.
    pub fn to_pack(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut pack = pack::Writer::new(Base::TWO, &mut bytes)?;
        pack.add("x", self).and_then(|()| pack.finish()).map(|()| bytes)
    }
}

impl Numbers<'_> {
    /// The number in a pack that holds one, once all of it has been checked.
    pub fn unpack(&self, bytes: &[u8]) -> Result<Number> {
        match &pack::Reader::new(bytes)?.values(self.context)?[..] {
            [(_, number)] => Ok(number.clone()),
            _ => Err(Error::invalid("the pack does not hold exactly one number")),
        }
    }
}

fn about(name: &str, error: Error) -> Error {
    error.reword(|message| format!("{}: {message}", quoted(name)))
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
        reader.by_ref().take(pack::frames::MAGIC.len() as u64).read_to_end(&mut start)?;
        let is_pack = pack::frames::is_start(&start);
        let reader = Cursor::new(start).chain(reader);
        if is_pack {
            let pack = pack::Reader::new(reader)?;
            return Ok(Self { base: Some(pack.base), content: Content::Pack(pack) });
        }
        let text = read_text(reader)?;
        if json::is_meant(&text) {
            let circuit = json::parse(&text)?;
            return Ok(Self { base: Some(circuit.base()), content: Content::Json(circuit) });
        }
        Ok(Self { base: terms::declared_base(&text)?, content: Content::Terms(text) })
    }

    /// The base that the file is in. Term text that was not exported by this crate has none.
    pub fn base(&self) -> Option<Base> {
        self.base
    }

    /// Whether the file has a variable of this name, or uses the name before it assigns it.
    pub fn has_variable(&self, name: &str) -> bool {
        match &self.content {
            Content::Json(circuit) => circuit.has_variable(name),
            Content::Pack(_) => false,
            Content::Terms(text) => terms::has_variable(text, name),
        }
    }

    /// [`Self::numbers`] as circuits. Fails if one of them has none that can be built.
    pub fn values(self, context: &Context, variables: &Variables) -> Result<Vec<(String, Int)>> {
        let circuit = |(name, x): (String, Number)| match context.numbers().to_int(&x) {
            Ok(circuit) => Ok((name, circuit)),
            Err(error) => Err(about(&name, error.lacking_circuit("`Import::values`", "`Import::numbers`"))),
        };
        self.numbers(context, variables)?.into_iter().map(circuit).collect()
    }

    /// The named numbers of the file, once all of it has been checked and normalized. `variables` gives values
    /// to the variables of a circuit, and to the names that term text uses without assigning.
    pub fn numbers(self, context: &Context, variables: &Variables) -> Result<Vec<(String, Number)>> {
        if let Some(base) = self.base.filter(|&base| base != context.base()) {
            return Err(Error::new(
                ErrorKind::MixedBases,
                format!("the file is in base {base}, but base {} is in use", context.base()),
            ));
        }
        variables.values().try_for_each(|value| context.base().admit(value.base()))?;
        match self.content {
            Content::Json(circuit) => {
                Ok(circuit.values(context, variables)?.into_iter().map(|(name, x)| (name, x.into())).collect())
            }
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
