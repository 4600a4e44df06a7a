//! The store's folder: the names of its files, its head and its lock.

pub mod folder;
pub mod head;
pub mod lock;
pub mod name;
