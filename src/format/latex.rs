//! Named numbers as LaTeX formulas.

use std::io::Write;

use crate::term::is_name;
use crate::{Context, Notation, Number, Result};

pub(super) fn write(context: &Context, values: &[(String, Number)], output: &mut impl Write) -> Result<()> {
    for (index, (name, value)) in values.iter().enumerate() {
        let gap = if index == 0 { "" } else { "\n" };
        writeln!(output, "{gap}${} = {}$", typeset(name), context.numbers().format(value, Notation::Latex)?)?;
    }
    Ok(())
}

/// A name, with nothing in it that LaTeX would act on.
fn typeset(name: &str) -> String {
    if matches!(name.as_bytes(), [letter] if letter.is_ascii_alphabetic()) {
        return name.into();
    }
    let mut text = String::from(if is_name(name) && name.is_ascii() { "\\mathit{" } else { "\\text{" });
    for c in name.chars() {
        match c {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => text.extend(['\\', c]),
            '\\' => text.push_str("\\textbackslash{}"),
            '^' => text.push_str("\\textasciicircum{}"),
            '~' => text.push_str("\\textasciitilde{}"),
            '<' => text.push_str("\\textless{}"),
            '>' => text.push_str("\\textgreater{}"),
            '|' => text.push_str("\\textbar{}"),
            _ => text.push(if c.is_control() { ' ' } else { c }),
        }
    }
    text + "}"
}
