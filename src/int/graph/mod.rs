//! The shared graph: its nodes, their table and their order.

pub(super) mod node;
pub(super) mod order;
pub(super) mod table;
