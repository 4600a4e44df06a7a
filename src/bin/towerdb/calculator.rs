//! The calculator: `towerdb` on a terminal, with no command.

use std::io::{self, Write};

use clap::ValueEnum;
use rustyline::error::ReadlineError;
use rustyline::{Config, DefaultEditor};
use towerdb::{ErrorKind, Session};

use crate::args::NotationArg;
use crate::batch::with_session;
use crate::failure::{Done, Failure, say};
use crate::printer::Printer;
use crate::settings::Settings;
use crate::{progress, signals};

const HELP: &str = "\
Type a term, a formula or an assignment:
  2^2^2^2                    x = 2^^100 + 1            x > 2^^99 * 2^^99
  3^^^^3 mod 10^10           digits(9^9^9)             leading(3^^4, 12)
Operators   + - * / // % mod << >> ^ ^^ ^^^   == != < <= > >=   and or not   let a = 1 in a
Functions   sign abs min max gcd factorial ilog valuation height digits leading terms vertices
Commands    format auto|decimal|term|id|latex|approx, help, quit
Ctrl-C cancels the running statement, and Ctrl-D leaves.";

impl From<ReadlineError> for Failure {
    fn from(error: ReadlineError) -> Self {
        Self::input(format!("the terminal cannot be read: {error}"))
    }
}

pub fn run(settings: &Settings) -> Done {
    let mut editor =
        DefaultEditor::with_config(Config::builder().auto_add_history(true).max_history_size(1000)?.build())?;
    let history = std::env::home_dir().map(|home| home.join(".towerdb_history"));
    // A history that is missing or cannot be written is no reason to stop.
    let _ = history.as_ref().map(|path| editor.load_history(path));
    with_session(settings, settings.context().with_interrupt(signals::cancel_on_ctrl_c()?), |session| {
        let home = match session.memo_fault() {
            Some(reason) => format!("no names, because {reason}"),
            None if settings.memory => "names are kept until you leave".into(),
            None => format!("names are kept in {}", settings.path().display()),
        };
        let version = env!("CARGO_PKG_VERSION");
        writeln!(
            io::stdout(),
            "towerdb {version}, base {}; {home}. Type help for examples.",
            session.context().base()
        )?;
        let mut printer = Printer { is_batch: false, ..Printer::new(session.context()) };
        loop {
            let line = match editor.readline("> ") {
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Eof) => return Ok(()),
                line => line?,
            };
            let _ = history.as_ref().map(|path| editor.append_history(path));
            session.context().interrupt().clear();
            // A paste can hold several lines.
            for line in line.split(['\n', '\r']) {
                match line.split_whitespace().collect::<Vec<_>>()[..] {
                    _ if session.context().interrupt().is_raised() => break,
                    ["quit" | "exit"] => return Ok(()),
                    ["help" | "?"] => writeln!(io::stdout(), "{HELP}")?,
                    ["format", name] if name.chars().all(char::is_alphabetic) => {
                        match NotationArg::from_str(name, true) {
                            Ok(notation) => printer.notation = notation.into(),
                            Err(_) => say("error: the formats are auto, decimal, term, id, latex and approx"),
                        }
                    }
                    _ => evaluate(session, &mut printer, line)?,
                }
            }
        }
    })
}

fn evaluate(session: &mut Session, printer: &mut Printer, line: &str) -> Done {
    let bar = progress::start("working", None);
    let done = session.run(line.as_bytes(), |outcomes| bar.suspend(|| printer.print("input", outcomes)));
    bar.finish_and_clear();
    match done {
        Err(error) if error.kind() == ErrorKind::Interrupted => say("\rcancelled"),
        Err(error) if matches!(error.kind(), ErrorKind::InUse | ErrorKind::MixedBases) => {
            say(format_args!("error: {error}"))
        }
        done => done?,
    }
    Ok(())
}
