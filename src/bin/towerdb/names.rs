//! The commands that look at a store or look after it.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use towerdb::{Context, Creation, Memos, Notation, Number, OnConflict, Store};

use crate::failure::{Done, Failure, advised};
use crate::printer::{fit, usual_notation};
use crate::progress::spin;
use crate::settings::Settings;

pub fn on_conflict(force: bool) -> OnConflict {
    if force { OnConflict::Replace } else { OnConflict::Refuse }
}

pub fn missing(name: &str, list_command: &str) -> Failure {
    Failure::input(format!("`{name}` has no value: `{list_command}` shows the names that do"))
}

/// Fails unless each name has a value.
pub fn require(store: &Store, names: &[String]) -> Done {
    for name in names {
        if !store.contains(name)? {
            return Err(missing(name, "towerdb list"));
        }
    }
    Ok(())
}

/// The value of a name that is known to have one.
pub fn value(store: &Store, name: &str) -> towerdb::Result<Number> {
    Ok(store.get_number(name)?.expect("no other process changes what a handle sees"))
}

pub fn list(settings: &Settings) -> Done {
    let store = settings.read(Creation::AtFirstWrite)?;
    let (context, mut output) =
        (settings.context().with_base(store.base()), BufWriter::with_capacity(1 << 16, io::stdout()));
    let mut write = |entry: towerdb::Result<(String, Number)>| -> Done {
        let (name, value) = entry?;
        Ok(writeln!(output, "{name}\t{}", context.numbers().format(&value, Notation::Approx)?)?)
    };
    let mut batches = store.batches();
    let mut read = batches.next();
    while let Some(mut batch) = read {
        let written;
        (read, written) = rayon::join(|| batches.next(), || batch.try_for_each(&mut write));
        written?;
    }
    Ok(output.flush()?)
}

pub fn show(settings: &Settings, name: &str) -> Done {
    let store = settings.read(Creation::AtFirstWrite)?;
    require(&store, &[name.into()])?;
    describe(&settings.context().with_base(store.base()), name, &value(&store, name)?)
}

pub fn describe(context: &Context, name: &str, x: &Number) -> Done {
    let numbers = context.numbers();
    let rows = spin("reading", || {
        let mut rows = vec![
            ("name", Ok(name.into())),
            ("value", numbers.format(x, usual_notation()).map(|text| fit(context, x, text))),
            ("magnitude", numbers.format(x, Notation::Approx)),
            ("base", Ok(context.base().to_string())),
        ];
        match numbers.to_int(x) {
            Ok(circuit) => rows.extend([
                ("terms", context.terms(&circuit).map(|count| count.to_string())),
                ("vertices", context.vertices(&circuit).map(|count| count.to_string())),
                ("fingerprint", context.format(&circuit, Notation::Id)),
            ]),
            Err(error) => {
                rows.push(("circuit", Ok(format!("none, so no terms, vertices or fingerprint: {}", advised(&error)))))
            }
        }
        rows
    });
    for (label, text) in &rows {
        writeln!(io::stdout(), "{label}: {}", text.as_deref().unwrap_or("error"))?;
    }
    rows.into_iter().try_for_each(|row| row.1.map(drop)).map_err(Failure::from)
}

pub fn remove(settings: &Settings, names: &[String]) -> Done {
    let store = settings.write(Creation::AtFirstWrite)?;
    require(&store, names)?;
    store.update_numbers(names.iter().map(|name| (name, None)))?;
    Ok(store.close()?)
}

pub fn stats(settings: &Settings, json: bool) -> Done {
    let stats = settings.read(Creation::AtFirstWrite)?.stats()?;
    let towerdb::StoreStats { base, format, names, vertices, memo_entries, bytes, .. } = stats;
    let text = if json {
        serde_json::json!(stats).to_string()
    } else {
        format!(
            "base: {base}\nformat: {format}\nnames: {names}\nvertices: {vertices}\nmemo entries: {memo_entries}\nbytes: {bytes}"
        )
    };
    Ok(writeln!(io::stdout(), "{text}")?)
}

pub fn verify(settings: &Settings) -> Done {
    let store = settings.read(Creation::Never)?;
    let stats = spin("verifying", || store.verify().and_then(|()| store.stats()))?;
    Ok(writeln!(
        io::stdout(),
        "ok: {} names, {} vertices, {} memo entries",
        stats.names,
        stats.vertices,
        stats.memo_entries
    )?)
}

pub fn gc(settings: &Settings, drop_memo: bool) -> Done {
    let store = settings.write(Creation::Never)?;
    let before = store.stats()?;
    spin("collecting", || store.gc(if drop_memo { Memos::Drop } else { Memos::Keep }))?;
    let after = store.stats()?;
    store.close()?;
    Ok(writeln!(
        io::stdout(),
        "vertices: {} -> {}\nbytes: {} -> {}",
        before.vertices,
        after.vertices,
        before.bytes,
        after.bytes
    )?)
}

pub fn merge(settings: &Settings, sources: &[PathBuf], force: bool) -> Done {
    let first_base = sources.iter().find_map(|source| Store::base_at(source).transpose()).transpose()?;
    let store = settings.write_in(settings.base_or_stored()?.or(first_base), Creation::AtFirstWrite)?;
    spin("merging", || store.merge(sources, on_conflict(force)))?;
    Ok(store.close()?)
}
