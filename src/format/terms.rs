//! Term text: a batch of assignments.

use std::collections::{BTreeMap, HashSet};
use std::io::Write;

use crate::circuit::Variables;
use crate::error::quoted;
use crate::eval::evaluate_number;
use crate::int::{NormalForm, NormalVertex};
use crate::term::{Dialect, Name, Parser, Printer, is_name};
use crate::text::Lines;
use crate::{Base, Context, Error, ErrorKind, Int, Limit, Result};

const HEADER: &str = "# towerdb terms, base ";
const HELPERS: &str = "# helper names start with ";
const FOOTER: &str = "# end";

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

/// A vertex that one number uses twice is bound by `let`. One that several numbers use gets an assignment of
/// its own, which is what keeps the file linear in the graph.
pub(super) fn write(context: &Context, values: &[(String, Int)], output: &mut impl Write) -> Result<()> {
    if let Some((name, _)) = values.iter().find(|(name, _)| !is_name(name)) {
        return Err(Error::invalid(format!(
            "{} cannot stand in a statement: export it as JSON or as a pack",
            quoted(name)
        )));
    }
    let (form, numbers) = NormalForm::of_named(context, values)?;
    let mut owners = vec![Owner::Nobody; form.vertices().len()];
    for (index, (_, marks)) in numbers.iter().enumerate() {
        marks.iter().for_each(|mark| owners[mark.0.index()].add(Owner::One(index)));
    }
    for vertex in form.vertices().rev() {
        let owner = owners[vertex.index()];
        form.edges(vertex).iter().for_each(|edge| owners[edge.0.index()].add(owner));
    }
    let underscores = values.iter().map(|(name, _)| name.bytes().take_while(|&byte| byte == b'_').count()).max();
    let prefix = "_".repeat(underscores.unwrap_or(0) + 1) + "v";
    let printer = Printer::new(&form, numbers.iter().map(|number| number.1.as_slice()), Dialect::Plain, &prefix);

    let mut locals: Vec<Vec<NormalVertex>> = vec![Vec::new(); numbers.len()];
    let mut helpers = Vec::new();
    for vertex in printer.shared() {
        if let Owner::One(index) = owners[vertex.index()] { locals[index].push(vertex) } else { helpers.push(vertex) }
    }
    writeln!(output, "{HEADER}{}", context.base())?;
    if !helpers.is_empty() {
        writeln!(output, "{HELPERS}{prefix}")?;
    }
    for vertex in helpers {
        writeln!(output, "{}", printer.definition(vertex))?;
    }
    for ((name, marks), locals) in numbers.iter().zip(locals) {
        writeln!(output, "{name} = {}", printer.term(locals, marks))?;
    }
    Ok(writeln!(output, "{FOOTER}")?)
}

/// What follows `start` in each line that has it.
fn comments<'t>(text: &'t str, start: &'t str) -> impl Iterator<Item = &'t str> {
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

pub(super) fn read(context: &Context, text: &str, variables: &Variables) -> Result<Vec<(String, Int)>> {
    let (mut lines, mut parser, mut values) =
        (Lines::new(text.as_bytes(), context.limits().line), Parser::default(), BTreeMap::new());
    while let Some(lines) = lines.next_lines(usize::MAX)? {
        for line in (0..lines.len()).map(|index| lines.line(index)) {
            assign(context, &mut parser, line.text, variables, &mut values)
                .map_err(|error| error.in_line(line.number, line.text))?;
        }
    }
    if values.is_empty() && declared_base(text)?.is_none() {
        return Err(Error::invalid("the file holds no circuit, no pack and no assignment"));
    }
    let prefixes: HashSet<&str> = comments(text, HELPERS).collect();
    let is_helper = |name: &str| {
        name.ends_with(|c: char| c.is_ascii_digit())
            && prefixes.contains(name.trim_end_matches(|c: char| c.is_ascii_digit()))
    };
    Ok(values.into_iter().filter(|(name, _)| !is_helper(name)).collect())
}

fn assign(
    context: &Context,
    parser: &mut Parser,
    line: &str,
    variables: &Variables,
    values: &mut BTreeMap<String, Int>,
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
        let unset = || {
            Error::new(ErrorKind::UnknownName, format!("{} has no value (--set gives it one)", quoted(&name.text)))
                .at(name.offset)
        };
        values.get(&*name.text).or(variables.get(&*name.text)).cloned().ok_or_else(unset)
    };
    let inputs = parser.term.names.iter().map(input).collect::<Result<Vec<_>>>()?;
    values.insert(target.text.into(), evaluate_number(context, &parser.term, &inputs)?.0);
    Ok(())
}
