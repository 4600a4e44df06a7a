//! The operations on circuits of one base, as methods of [`Calc`](super::Calc).

mod carry;
mod dense;
mod power;
mod product;
mod quotient;
mod residue;
mod shift;
mod sort;
mod sum;

pub(crate) use power::tower_height;
