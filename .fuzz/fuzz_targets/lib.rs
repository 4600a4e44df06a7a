//! What the targets share.

use towerdb::{Base, Context, ErrorKind, Format, Import, Int, Limits, Number, Result};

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
    let Ok(values) = import.numbers(&context, &[("x".into(), Int::from(3))].into()) else { return };
    let mut pack = Vec::new();
    if context.numbers().export(Format::Pack, values.iter().cloned().map(Ok), &mut pack).is_err() {
        return;
    }
    let roomy = Context::new(context.base());
    let again = Import::open(&pack[..], roomy.limits()).unwrap().numbers(&roomy, &Default::default()).unwrap();
    assert_eq!(again.len(), values.len());
    for ((name, value), (expected_name, expected)) in again.into_iter().zip(&values) {
        assert_eq!(&name, expected_name);
        assert_not_different(&context, Ok(value), expected);
    }
}

/// What was read back is the number that was written, unless a limit or "undecided" leaves that open.
pub fn assert_not_different(context: &Context, read: Result<Number>, written: &Number) {
    match read.and_then(|read| context.numbers().equal(&read, written)) {
        Ok(is_equal) => assert!(is_equal),
        Err(error) => assert!(matches!(error.kind(), ErrorKind::Limit(_) | ErrorKind::Undecided), "{error}"),
    }
}
