//! The engine and what guards it: sled on its own thread, the folder with its lock, and the head.

mod database;
pub mod disk;
pub mod folder;
pub mod head;
pub mod log;
#[cfg(test)]
pub mod power_cuts;
pub mod process;
