//! sled, and what guards it: a thread of its own, and the syncs that it leaves out.

mod database;
pub mod disk;
pub mod layout;
pub mod process;
