//! Term text: a batch of assignments.

use std::collections::{BTreeMap, HashSet};
use std::io::Write;

use serde::{Deserialize, Serialize};

use super::{attachment, pack};
use crate::circuit::Variables;
use crate::error::quoted;
use crate::eval::{evaluate_object, resolve};
use crate::int::{NormalForm, NormalVertex};
use crate::number::text::Dialect;
use crate::print::{Digits, GeneralPrinter, Printer, Purpose, Style, is_dense};
use crate::store::{Item, check_name, check_note, check_same};
use crate::support::lines::Lines;
use crate::syntax::{Name, Parser, is_builtin, spelled};
use crate::{Base, Bundle, Context, Error, ErrorKind, Int, Limit, Limits, Number, Object, Remedy, Result};

/// Words in the longest dense circuit that is written with a term for each digit.
const SHORT_CONSTANT_WORDS: usize = 64;

/// Bytes in the longest line of circuits that is sure to be read within the default limits.
const SAFE_LINE_BYTES: usize = 1 << 20;
const HEADER: &str = "# towerdb terms, base ";
const HELPERS: &str = "# helper names start with ";
const FOOTER: &str = "# end";
/// Starts a comment that holds a [`Remark`].
const REMARK: &str = "# towerdb: ";

/// What no assignment can say, as JSON in a comment.
#[derive(Serialize, Deserialize)]
#[serde(untagged, deny_unknown_fields)]
enum Remark {
    Note {
        name: String,
        note: String,
    },
    /// Starts a set.
    Set {
        set: String,
    },
    /// The value of a helper name is the next member of that set.
    Member {
        member: String,
        #[serde(default, skip_serializing_if = "String::is_empty")]
        note: String,
    },
}

/// Which of the exported numbers reach a vertex.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Nobody,
    One(usize),
    Several,
}

impl Owner {
    fn add(&mut self, other: Self) {
        *self = if *self == Self::Nobody || *self == other { other } else { Self::Several };
    }
}

/// Each member of a set gets a helper name, and remarks at the end say what those are.
///
/// Reading a sum works it out anew, which may be refused, or end in a form that cannot be proved equal to the old one.
/// So the text is read back here, and gets a pack attached if that happens.
pub(super) fn write(context: &Context, bundle: &Bundle, file: &mut impl Write) -> Result<()> {
    let mut values: Vec<(String, Object)> = bundle.objects().map(|(name, object)| (name.into(), object)).collect();
    values.iter().try_for_each(|(name, _)| check_name(name))?;
    // Helper names start with more underscores than any name does.
    let underscores = values.iter().map(|(name, _)| name.bytes().take_while(|&byte| byte == b'_').count()).max();
    let prefix = "_".repeat(underscores.unwrap_or(0) + 1);
    let notes = bundle.notes.iter().cloned().map(|(name, note)| Remark::Note { name, note });
    let (names, mut remarks, output) = (values.len(), Vec::from_iter(notes), &mut Vec::new());
    for (set, members) in &bundle.sets {
        remarks.push(Remark::Set { set: set.clone() });
        for member in members {
            let helper = format!("{prefix}member{}", values.len() - names + 1);
            remarks.push(Remark::Member { member: helper.clone(), note: member.note.clone().unwrap_or_default() });
            values.push((helper, member.value.clone().into()));
        }
    }
    writeln!(output, "{HEADER}{}", context.base())?;
    if values.len() > names {
        writeln!(output, "{HELPERS}{prefix}member")?;
    }
    let is_long_constant =
        |x: &Number| x.int().is_some_and(|circuit| circuit.width() > SHORT_CONSTANT_WORDS && is_dense(circuit));
    let circuit = |(name, x): &(String, Object)| {
        Some((name.clone(), x.as_number().filter(|x| !is_long_constant(x))?.circuit_in(context.base())?.clone()))
    };
    let circuits = values.iter().map(circuit).collect::<Option<Vec<_>>>();
    match &circuits {
        Some(circuits) => write_circuits(context, circuits, &(prefix + "v"), output)?,
        None => write_general(context, &values, &prefix, output)?,
    }
    remarks.iter().try_for_each(|remark| writeln!(output, "{REMARK}{}", serde_json::json!(remark)))?;
    let mut text = String::from_utf8(std::mem::take(output)).expect("only text was written");
    file.write_all(text.as_bytes())?;
    text.push_str(FOOTER);
    let is_safe = circuits.is_some() && text.lines().all(|line| line.len() <= SAFE_LINE_BYTES);
    if !is_safe && !reads_back(context, &text, values)? {
        let mut bytes = Vec::new();
        let mut pack = pack::Writer::new(context.base(), &mut bytes)?;
        bundle.items().try_for_each(|item| pack.add(item)).and_then(|()| pack.finish())?;
        attachment::write(&text, &bytes, file)?;
    }
    Ok(writeln!(file, "{FOOTER}")?)
}

/// Whether the default limits let each of these names be read from the text, and be proved to have its value.
fn reads_back(context: &Context, text: &str, values: Vec<(String, Object)>) -> Result<bool> {
    let read = match evaluate(&context.clone().with_limits(Limits::DEFAULT), text, &Variables::default()) {
        Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
        Err(_) => return Ok(false),
        Ok((read, _)) => read,
    };
    // Of two values for one name, the later counts.
    Ok(BTreeMap::from_iter(values)
        .iter()
        .all(|(name, x)| read.get(name).is_some_and(|y| check_same(name, x, y).is_ok())))
}

/// For anything but short circuits. Each part that is used twice gets an assignment of its own.
fn write_general(context: &Context, values: &[(String, Object)], prefix: &str, output: &mut impl Write) -> Result<()> {
    let printer = GeneralPrinter::new(context, values.iter().map(|value| &value.1), Purpose::File(prefix))?;
    let (mut lines, mut last_lines) = (Vec::new(), Vec::new());
    for (name, object) in values {
        // The name of a built-in function gets its value last, since other lines may call that function.
        let mut target = spelled(name);
        if is_builtin(name) {
            let helper = format!("{prefix}f{}", last_lines.len() + 1);
            last_lines.push(format!("{target} = {helper}"));
            target = helper.into();
        }
        lines.push(match object {
            Object::Number(x) => format!("{target} = {}", printer.body(x)),
            Object::Function(function) => printer.function_definition(&target, function),
        });
    }
    let prefixes = printer.prefixes.iter().filter(|_| printer.definitions().next().is_some()).cloned();
    let prefixes = prefixes.chain(last_lines.first().map(|_| format!("{prefix}f")));
    let comments = prefixes.map(|prefix| format!("{HELPERS}{prefix}"));
    Ok(comments
        .chain(printer.definitions())
        .chain(lines)
        .chain(last_lines)
        .try_for_each(|line| writeln!(output, "{line}"))?)
}

/// A vertex that one number uses twice is bound by `let`. One that several numbers use gets an assignment of
/// its own, which is what keeps the file linear in the graph.
fn write_circuits(context: &Context, values: &[(String, Int)], prefix: &str, output: &mut impl Write) -> Result<()> {
    let (form, numbers) = NormalForm::of_named(context, values)?;
    let mut owners = vec![Owner::Nobody; form.vertices().len()];
    for (index, (_, marks)) in numbers.iter().enumerate() {
        marks.iter().for_each(|mark| owners[mark.0.index()].add(Owner::One(index)));
    }
    for vertex in form.vertices().rev() {
        let owner = owners[vertex.index()];
        form.edges(vertex).iter().for_each(|edge| owners[edge.0.index()].add(owner));
    }
    let printer = Printer::new(
        &form,
        numbers.iter().map(|number| number.1.as_slice()),
        Style::new(Dialect::Plain, Digits::Apart),
        prefix,
    );

    let mut locals: Vec<Vec<NormalVertex>> = vec![Vec::new(); numbers.len()];
    let mut helpers = Vec::new();
    for vertex in printer.shared() {
        if let Owner::One(index) = owners[vertex.index()] { locals[index].push(vertex) } else { helpers.push(vertex) }
    }
    if !helpers.is_empty() {
        writeln!(output, "{HELPERS}{prefix}")?;
    }
    for vertex in helpers {
        writeln!(output, "{}", printer.definition(vertex))?;
    }
    for ((name, marks), locals) in numbers.iter().zip(locals) {
        writeln!(output, "{} = {}", spelled(name), printer.term(locals, marks))?;
    }
    Ok(())
}

/// Whether a trimmed line matters to an import, as an empty one and most comments do not.
pub(super) fn has_meaning(line: &str) -> bool {
    let is_comment = line.is_empty() || line.starts_with('#');
    !is_comment || line == FOOTER || [HEADER, HELPERS, REMARK].iter().any(|start| line.starts_with(start))
}

/// What follows `start` in each line that has it.
pub(super) fn comments<'t>(text: &'t str, start: &'t str) -> impl Iterator<Item = &'t str> {
    text.split(['\n', '\r']).filter_map(move |line| line.trim().strip_prefix(start))
}

/// The base in the header of an exported file, or of several joined. Each must have its footer too.
pub(super) fn declared_base(text: &str) -> Result<Option<Base>> {
    let bases: Vec<Base> =
        comments(text, HEADER).map(|rest| rest.split(' ').next().unwrap_or(rest).parse()).collect::<Result<_>>()?;
    if comments(text, FOOTER).filter(|rest| rest.is_empty()).count() < bases.len() {
        return Err(Error::invalid(format!("the file is cut short: it lacks its last line, `{FOOTER}`")));
    }
    bases.iter().try_for_each(|base| base.admit(bases.first().copied()))?;
    Ok(bases.first().copied())
}

/// The value of each name, helpers among them, and what the remarks say.
fn evaluate(context: &Context, text: &str, variables: &Variables) -> Result<(BTreeMap<String, Object>, Bundle)> {
    let (mut lines, mut parser, mut values) =
        (Lines::new(text.as_bytes(), context.limits().line), Parser::default(), BTreeMap::new());
    let (is_export, mut bundle) = (declared_base(text)?.is_some(), Bundle::default());
    while let Some(lines) = lines.next_lines(usize::MAX)? {
        for line in (0..lines.len()).map(|index| lines.line(index)) {
            let read = match line.text.trim().strip_prefix(REMARK).filter(|_| is_export) {
                Some(remark) => take_remark(remark, &values, &mut bundle),
                None => assign(context, &mut parser, line.text, variables, &mut values),
            };
            read.map_err(|error| error.in_line(line.number, line.text))?;
        }
    }
    if values.is_empty() && !is_export {
        return Err(Error::invalid("the file holds no circuit, no pack and no assignment"));
    }
    Ok((values, bundle))
}

pub(super) fn read(context: &Context, text: &str, variables: &Variables) -> Result<Bundle> {
    if let Some(pack) = attachment::read(text) {
        return pack::Reader::new(&pack[..])?.bundle(context);
    }
    let (values, mut bundle) = evaluate(context, text, variables)?;
    let prefixes: HashSet<&str> = comments(text, HELPERS).collect();
    let is_helper = |name: &str| {
        name.ends_with(|c: char| c.is_ascii_digit())
            && prefixes.contains(name.trim_end_matches(|c: char| c.is_ascii_digit()))
    };
    bundle.extend(Bundle::of(values.into_iter().filter(|(name, _)| !is_helper(name))));
    Ok(bundle)
}

fn take_remark(json: &str, values: &BTreeMap<String, Object>, bundle: &mut Bundle) -> Result<()> {
    let value = |name: &str| {
        values.get(name).ok_or_else(|| Error::new(ErrorKind::UnknownName, format!("{} has no value", quoted(name))))
    };
    let remark = serde_json::from_str(json).map_err(|_| Error::syntax(0, "this is not a note, a set or a member"))?;
    let is_in_place = match remark {
        Remark::Note { name, note } => {
            value(&name).and(check_note(&note)).map(|()| bundle.notes.push((name, note))).map(|()| true)?
        }
        Remark::Set { set } => check_name(&set).map(|()| bundle.push(Item::Set(&set)))?,
        Remark::Member { member, note } => {
            check_note(&note).and(value(&member)).map(|x| bundle.push(Item::Member(x.clone(), &note)))?
        }
    };
    if is_in_place { Ok(()) } else { Err(Error::syntax(0, "a member is no number, or comes before any set")) }
}

pub(super) fn has_variable(text: &str, name: &str) -> bool {
    let mut parser = Parser::default();
    let mentions = text.split(['\n', '\r']).find_map(|line| {
        parser.statement(line, &Limits::DEFAULT).ok().filter(|&is_statement| is_statement)?;
        let is_used = parser.expression.names.iter().any(|used| *used.text == *name);
        (is_used || parser.target.as_ref().is_some_and(|target| *target.text == *name)).then_some(is_used)
    });
    mentions == Some(true)
}

fn assign(
    context: &Context,
    parser: &mut Parser,
    line: &str,
    variables: &Variables,
    values: &mut BTreeMap<String, Object>,
) -> Result<()> {
    context.limits().check(Limit::Line, line.len() as u64)?;
    if !parser.statement(line, context.limits())? {
        return Ok(());
    }
    let target = parser
        .target
        .take()
        .ok_or_else(|| Error::syntax(0, "only assignments, such as `x = 2^^5`, can be imported"))?;
    let input = |name: &Name| {
        let known = values.get(&*name.text).cloned().or_else(|| Some(Number::from(variables.get(&*name.text)?).into()));
        resolve(name, known).map_err(|error| match error.kind() {
            ErrorKind::UnknownName => error.with_remedy(Some(Remedy::SetVariable)),
            _ => error,
        })
    };
    let inputs = parser.expression.names.iter().map(input).collect::<Result<Vec<_>>>()?;
    values.insert(target.text.into(), evaluate_object(context, &parser.expression, &inputs)?.0);
    Ok(())
}
