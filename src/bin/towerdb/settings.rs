//! The options that every command takes, and the store and the context that they stand for.

use std::path::PathBuf;

use clap::Args;
use towerdb::{Base, Context, Creation, Limits, Store, StoreOptions};

use crate::failure::{Done, Failure, say};

#[derive(Args)]
#[command(next_help_heading = "Store and base")]
pub struct Settings {
    /// The store's folder [default: $TOWERDB_DB, else .towerdb]
    #[arg(long, global = true, value_name = "DIR")]
    db: Option<PathBuf>,
    /// Use no store
    #[arg(long, global = true)]
    pub memory: bool,
    /// The base, from 2 to 65536 [default: the store's, else 2]
    #[arg(long, global = true, value_name = "Q")]
    pub base: Option<Base>,
    /// Threads to compute on [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// Memory for the store's caches
    #[arg(long, global = true, value_name = "MIB", default_value_t = 192)]
    cache_mb: u32,
    /// Memory for remembered results
    #[arg(long, global = true, value_name = "MIB", default_value_t = 64)]
    memo_mb: u32,

    /// Bytes in a line
    #[arg(long, global = true, help_heading = "Limits", value_name = "N", value_parser = count, default_value_t = Limits::default().line)]
    max_line: u64,
    /// Brackets and operators open at once
    #[arg(long, global = true, help_heading = "Limits", value_name = "N", value_parser = count, default_value_t = Limits::default().nesting)]
    max_nesting: u64,
    /// Terms in a number; digits that share a machine word count once
    #[arg(long, global = true, help_heading = "Limits", value_name = "N", value_parser = count, default_value_t = Limits::default().terms)]
    max_terms: u64,
    /// Vertices that a statement builds
    #[arg(long, global = true, help_heading = "Limits", value_name = "N", value_parser = count, default_value_t = Limits::default().vertices)]
    max_vertices: u64,
    /// Steps of work for a statement
    #[arg(long, global = true, help_heading = "Limits", value_name = "N", value_parser = count, default_value_t = Limits::default().work)]
    max_work: u64,
    /// Decimal digits in a number that is read or printed
    #[arg(long, global = true, help_heading = "Limits", value_name = "N", value_parser = count, default_value_t = Limits::default().digits)]
    max_digits: u64,
    /// Bytes in an imported file
    #[arg(long, global = true, help_heading = "Limits", value_name = "N", value_parser = count, default_value_t = Limits::default().import)]
    max_import: u64,
}

/// A count, which may be written as a term such as `10^9`.
fn count(text: &str) -> Result<u64, towerdb::Error> {
    Context::default().parse(text)?.try_into()
}

impl Settings {
    pub fn has_two_homes(&self) -> bool {
        self.memory && self.db.is_some()
    }

    pub fn path(&self) -> PathBuf {
        let from_environment = || std::env::var_os("TOWERDB_DB").filter(|path| !path.is_empty()).map(PathBuf::from);
        self.db.clone().or_else(from_environment).unwrap_or_else(|| ".towerdb".into())
    }

    pub fn context(&self) -> Context {
        let mut limits = Limits::default();
        (limits.line, limits.nesting, limits.terms) = (self.max_line, self.max_nesting, self.max_terms);
        (limits.vertices, limits.work, limits.digits, limits.import) =
            (self.max_vertices, self.max_work, self.max_digits, self.max_import);
        Context::new(self.base.unwrap_or_default()).with_limits(limits)
    }

    pub fn memo_bytes(&self) -> usize {
        (self.memo_mb as usize).saturating_mul(1 << 20)
    }

    /// The base that was asked for, or else the store's.
    pub fn base_or_stored(&self) -> Done<Option<Base>> {
        Ok(if self.base.is_some() || self.memory { self.base } else { Store::base_at(self.path())? })
    }

    pub fn store_options(&self, creation: Creation) -> StoreOptions {
        let cache_bytes = (self.cache_mb as usize).saturating_mul(1 << 20);
        let mut options = StoreOptions::default().with_creation(creation).with_cache_bytes(cache_bytes);
        options.base = self.base;
        options
    }

    pub fn open(&self, creation: Creation) -> Done<Store> {
        self.open_in(self.base, creation)
    }

    pub fn open_in(&self, base: Option<Base>, creation: Creation) -> Done<Store> {
        if self.memory {
            return Err(Failure::usage("this command works on a store, so --memory cannot be used"));
        }
        let mut options = self.store_options(creation);
        options.base = base;
        Ok(self.open_with(&options)?)
    }

    pub fn open_with(&self, options: &StoreOptions) -> towerdb::Result<Store> {
        let store = Store::open_with(self.path(), options)?;
        if store.was_repaired() {
            say(
                "note: the storage engine could not open its files, so the store was repaired. It holds all of its last commit",
            );
        }
        Ok(store)
    }
}
