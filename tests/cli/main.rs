//! The command line, as scripts and people use it.

mod commands;
#[cfg(unix)]
mod crashes;
mod damage;
mod eval;
mod examples;
mod files;
mod support;
