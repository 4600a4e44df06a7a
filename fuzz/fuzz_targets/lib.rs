//! What the targets share.

use towerdb::{Base, Context, Format, Import, Int, Limits};

/// Low limits, so that a run that takes seconds is a hang and not just honest work.
pub fn context(base: Base) -> Context {
    let mut limits = Limits::default();
    (limits.work, limits.terms, limits.vertices, limits.digits) = (100_000, 2000, 3000, 20_000);
    Context::new(base).with_limits(limits)
}

/// The base that an input's length picks, so that every byte of it stays part of the text.
pub fn base_for(input: &[u8]) -> Base {
    Base::new([2, 2, 2, 3, 10, 17, 4][input.len() % 7]).unwrap()
}

/// Imports a file. Whatever it yields must survive an export and another import.
pub fn import(file: &[u8]) {
    let Ok(import) = Import::open(file, context(Base::TWO).limits()) else { return };
    let context = context(import.base().unwrap_or_default());
    let Ok(values) = import.values(&context, &[("x".into(), Int::from(3))].into()) else { return };
    let (mut pack, roomy) = (Vec::new(), Context::new(context.base()));
    roomy.export(Format::Pack, values.iter().cloned().map(Ok), &mut pack).unwrap();
    assert!(Import::open(&pack[..], roomy.limits()).unwrap().values(&roomy, &Default::default()).unwrap() == values);
}
