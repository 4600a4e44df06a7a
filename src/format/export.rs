//! Writing numbers, a bundle or a store in any format.

use std::io::{BufWriter, Write};

use super::{Format, latex, pack, terms};
use crate::circuit::Circuit;
use crate::error::unless_refused;
use crate::store::Item;
use crate::{Bundle, Context, Int, Limits, Number, Numbers, Object, Pattern, Result, Selection, Store};

/// The most [terms](Limits::terms) in a circuit that is built for a format which could do without it.
const NARROW: u64 = 256;
/// Up to here a store's values are all built for a pack, so that a circuit is written once even if a sum has it too.
const FEW_VERTICES: u64 = 1 << 16;

/// What whoever asked for an export should be told of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Caveats {
    /// The notes of names that were left out, because only packs and term text hold notes.
    pub notes_left_out: u64,
    /// The sets that were left out for the same reason.
    pub sets_left_out: u64,
    /// The functions that were left out, because JSON and pictures hold only circuits.
    pub functions_left_out: u64,
    /// Why LaTeX will not compile the file.
    faults: Vec<String>,
}

impl Caveats {
    /// Each caveat as a sentence. There are none for an export that is whole and usable.
    pub fn warnings(&self) -> Vec<String> {
        let counted = |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let (notes, sets) = (counted(self.notes_left_out, "note"), counted(self.sets_left_out, "set"));
        let left_out = format!("{notes} and {sets} were left out: only a pack or term text holds those");
        let functions =
            format!("{} left out: this format holds only circuits", counted(self.functions_left_out, "function"));
        let sentences = [(self.notes_left_out + self.sets_left_out, left_out), (self.functions_left_out, functions)];
        sentences
            .into_iter()
            .filter(|sentence| sentence.0 > 0)
            .map(|sentence| sentence.1)
            .chain(self.faults.clone())
            .collect()
    }
}

/// An export under way. A pack is written item by item, and the other formats once all have been gathered.
struct Export<'c, W: Write> {
    context: &'c Context,
    /// The same, with room only for narrow circuits.
    narrow: Context,
    format: Format,
    target: Target<BufWriter<W>>,
    caveats: Caveats,
}

enum Target<W> {
    Pack(pack::Writer<W>),
    Gathered(Bundle, W),
}

impl<'c, W: Write> Export<'c, W> {
    fn new(context: &'c Context, format: Format, output: W) -> Result<Self> {
        let output = BufWriter::with_capacity(1 << 16, output);
        let target = match format {
            Format::Pack => Target::Pack(pack::Writer::new(context.base(), output)?),
            _ => Target::Gathered(Bundle::default(), output),
        };
        let limits = Limits { terms: context.limits().terms.min(NARROW), ..*context.limits() };
        Ok(Self { context, narrow: context.clone().with_limits(limits), format, target, caveats: Caveats::default() })
    }

    /// `object` is called only for what the format holds.
    fn add<N>(&mut self, item: Item<N>, object: impl FnOnce(N) -> Result<Object>) -> Result<()> {
        self.context.interrupt().check()?;
        let holds_all = matches!(self.format, Format::Pack | Format::Term);
        let item = match item {
            Item::Name(name, x, note) => {
                self.caveats.notes_left_out += u64::from(!holds_all && !note.is_empty());
                match object(x)? {
                    Object::Number(x) => {
                        Item::Name(name, self.as_exported(x).map_err(|error| error.about(name))?.into(), note)
                    }
                    function if holds_all || self.format == Format::Latex => Item::Name(name, function, note),
                    _ => {
                        self.caveats.functions_left_out += 1;
                        return Ok(());
                    }
                }
            }
            Item::Set(name) if holds_all => Item::Set(name),
            Item::Member(x, note) if holds_all => Item::Member(object(x)?, note),
            Item::Set(_) | Item::Member(..) => {
                self.caveats.sets_left_out += u64::from(matches!(item, Item::Set(_)));
                return Ok(());
            }
        };
        match &mut self.target {
            Target::Pack(pack) => pack.add(item),
            Target::Gathered(bundle, _) => {
                bundle.push(item);
                Ok(())
            }
        }
    }

    /// The circuit of `x`. A format that takes any number keeps its form instead, unless the circuit is narrow: that of
    /// `3^(10^7)` has millions of terms.
    fn as_exported(&self, x: Number) -> Result<Number> {
        if x.circuit_in(self.context.base()).is_some() {
            return Ok(x);
        } else if !matches!(self.format, Format::Pack | Format::Term | Format::Latex) {
            let circuit = self.context.numbers().to_int(&x).map(Number::from);
            return circuit.map_err(|error| error.lacking_circuit("This format", "a pack, term text or LaTeX"));
        }
        Ok(unless_refused(self.narrow.numbers().to_int(&x))?.map_or(x, Number::from))
    }

    fn finish(mut self) -> Result<Caveats> {
        let (mut bundle, mut output) = match self.target {
            Target::Pack(pack) => return pack.finish().map(|()| self.caveats),
            Target::Gathered(bundle, output) => (bundle, output),
        };
        bundle.numbers.sort_by(|a, b| a.0.cmp(&b.0));
        bundle.functions.sort_by(|a, b| a.0.cmp(&b.0));
        let graph = || {
            let circuit = |(name, x): &(String, Number)| Ok((name.clone(), self.context.numbers().to_int(x)?));
            Circuit::from_values(self.context, &bundle.numbers.iter().map(circuit).collect::<Result<Vec<_>>>()?)
        };
        match self.format {
            Format::Latex => self.caveats.faults = latex::write(self.context, &bundle, &mut output)?,
            Format::Term => terms::write(self.context, &bundle, &mut output)?,
            Format::Dot => graph()?.write_dot(&mut output)?,
            Format::Svg => graph()?.write_svg(&mut output)?,
            Format::Json | Format::Pack => graph()?.write_json(&mut output)?,
        }
        output.flush()?;
        Ok(self.caveats)
    }
}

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
    /// Writes named numbers. JSON and the pictures need the circuit of each in the context's base, and fail for one
    /// that has none. The other formats keep a number's own form unless its circuit is narrow.
    ///
    /// A pack takes them one at a time and in the order given, so it needs no more memory than the largest. The
    /// other formats gather them and sort them by name.
    pub fn export(
        &self,
        format: Format,
        values: impl IntoIterator<Item = Result<(String, Number)>>,
        output: impl Write,
    ) -> Result<()> {
        let mut export = Export::new(self.context, format, output)?;
        values
            .into_iter()
            .try_for_each(|named| named.and_then(|(name, x)| export.add(Item::Name(&name, x.into(), ""), Ok)))?;
        export.finish().map(drop)
    }

    /// [`Self::export`] with notes and sets. It says what the format could not hold, or will not show.
    pub fn export_bundle(&self, format: Format, bundle: &Bundle, output: impl Write) -> Result<Caveats> {
        let mut export = Export::new(self.context, format, output)?;
        bundle.items().try_for_each(|item| export.add(item, Ok))?;
        export.finish()
    }

    /// [`Self::export_selection`] of all that a store holds. A pack is the quickest backup.
    pub fn export_store(&self, format: Format, store: &Store, output: impl Write) -> Result<()> {
        self.export_selection(format, store, &Selection::Matching(Pattern::default()), output).map(drop)
    }

    /// [`Self::export_bundle`] of some names and sets of a store, in the store's base. It has them as they all stand
    /// at one moment, and holds up no other call on the store.
    pub fn export_selection(
        &self,
        format: Format,
        store: &Store,
        selection: &Selection,
        output: impl Write,
    ) -> Result<Caveats> {
        let context = &self.context.clone().with_base(store.base());
        let mut export = Export::new(context, format, output)?;
        store.for_each_record(selection, |item, records| {
            if let (Target::Pack(pack), Item::Name(_, value, _) | Item::Member(value, _)) = (&mut export.target, &item)
                && records.vertices() > FEW_VERTICES
                && value.high.filter(|&id| !pack.has_vertex(id)).map_or(Ok(true), |id| records.is_circuit(id))?
            {
                return context.interrupt().check().and_then(|()| pack.add_stored(item, context.base(), records));
            }
            export.add(item, |value| records.object(value))
        })?;
        export.finish()
    }
}
