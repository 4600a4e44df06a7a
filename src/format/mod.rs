//! Files of named numbers: JSON, packs and term text in and out; DOT, SVG and LaTeX out. `docs/formats.md`
//! specifies them.

mod attachment;
mod dot;
mod export;
mod json;
mod latex;
mod pack;
mod picture;
mod svg;
mod terms;

use std::fmt;
use std::io::{self, Chain, Cursor, Read};

use crate::circuit::{Circuit, Variables};
use crate::store::Item;
use crate::support::lines::Decoding;
use crate::{Base, Bundle, Context, Error, ErrorKind, Int, Limit, Limits, Number, Numbers, Object, Result};
pub use export::Caveats;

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

impl Number {
    /// A pack of this number alone, in the form that it has. Unlike an export it builds no circuit, so it is linear
    /// in the size of the number's graph. [`Numbers::unpack`] reads it, in this release and in every later one.
    pub fn to_pack(&self) -> Result<Vec<u8>> {
        Object::pack_all([self.clone().into()])
    }
}

impl Object {
    /// [`Number::to_pack`] of several numbers and functions, which share one graph. [`Numbers::unpack_all`] reads it.
    pub fn pack_all(objects: impl IntoIterator<Item = Self>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut pack = pack::Writer::new(Base::TWO, &mut bytes)?;
        objects.into_iter().try_for_each(|object| pack.add(Item::Name("x", object, "")))?;
        pack.finish().map(|()| bytes)
    }
}

impl Numbers<'_> {
    /// The number in a pack that holds one, once all of it has been checked.
    pub fn unpack(&self, bytes: &[u8]) -> Result<Number> {
        match &self.unpack_all(bytes)?[..] {
            [Object::Number(number)] => Ok(number.clone()),
            _ => Err(Error::invalid("the pack does not hold exactly one number")),
        }
    }

    /// The numbers of the names in a pack in order, and then its functions, once all of it has been checked.
    pub fn unpack_all(&self, bytes: &[u8]) -> Result<Vec<Object>> {
        Ok(pack::Reader::new(bytes)?.bundle(self.context)?.objects().map(|named| named.1).collect())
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
            Err(error) => Err(error.lacking_circuit("`Import::values`", "`Import::numbers`").about(&name)),
        };
        self.numbers(context, variables)?.into_iter().map(circuit).collect()
    }

    /// The named numbers of [`Self::bundle`], without their notes, the functions and the sets.
    pub fn numbers(self, context: &Context, variables: &Variables) -> Result<Vec<(String, Number)>> {
        Ok(self.bundle(context, variables)?.numbers)
    }

    /// All that the file holds, once it has been checked and normalized. `variables` gives values to the variables
    /// of a circuit, and to the names that term text uses without assigning. [`Numbers::import_bundle`] stores it.
    pub fn bundle(self, context: &Context, variables: &Variables) -> Result<Bundle> {
        if let Some(base) = self.base.filter(|&base| base != context.base()) {
            return Err(Error::new(
                ErrorKind::MixedBases,
                format!("the file is in base {base}, but base {} is in use", context.base()),
            ));
        }
        variables.values().try_for_each(|value| context.base().admit(value.base()))?;
        match self.content {
            Content::Json(circuit) => {
                let numbers = circuit.values(context, variables)?.into_iter().map(|(name, x)| (name, x.into()));
                Ok(Bundle { numbers: numbers.collect(), ..Bundle::default() })
            }
            Content::Pack(pack) => pack.bundle(context),
            Content::Terms(text) => terms::read(context, &text, variables),
        }
    }
}

impl<R> fmt::Debug for Import<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Import").field("base", &self.base).finish_non_exhaustive()
    }
}
