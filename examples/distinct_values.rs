//! Counts the values of `Q^Q^...^Q` with `N` copies of `Q`, over all bracketings: OEIS A002845 for `Q = 2`, and
//! A003018 for `Q = 3`.
//!
//!     cargo run --release --example distinct_values 2 14
//!
//! With `--db DIR` it keeps its levels in the sets of a store. It then needs little memory, and goes on after a kill.
//!
//! Each value is `q^(q^s)` for some `s`, and if `x` has `s` and `y` has `t`, then `x^y` has `s + q^t`.

use std::error::Error;
use std::hash::BuildHasher;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use hashbrown::{DefaultHashBuilder, HashSet};
use rayon::prelude::*;
use towerdb::{Collection, Context, Int, Number, Store, StoreOptions};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const SHARDS: usize = 256;
/// Values that are read, or added, at once.
const CHUNK: usize = 4096;
/// The most work that a kill loses.
const CHECKPOINT: Duration = Duration::from_secs(2);

/// The distinct `s` with one more copy of `q` than `levels` has entries. `levels[i]` holds those with `i + 1` copies.
fn next_level(context: &Context, levels: &[Vec<Int>]) -> towerdb::Result<Vec<HashSet<Int>>> {
    let (shards, hasher) = ([(); SHARDS].map(|()| Mutex::new(HashSet::new())), DefaultHashBuilder::default());
    for (bases, exponents) in levels.iter().zip(levels.iter().rev()) {
        exponents.par_iter().try_for_each(|t| {
            let power = context.shift(&Int::ONE, t)?;
            bases.par_iter().with_min_len(256).try_for_each(|s| -> towerdb::Result<()> {
                let value = context.add(s, &power)?;
                shards[hasher.hash_one(&value) as usize % SHARDS].lock().unwrap().insert(value);
                Ok(())
            })
        })?;
    }
    Ok(shards.into_iter().map(|shard| shard.into_inner().unwrap()).collect())
}

fn count(shards: &[HashSet<Int>]) -> usize {
    shards.iter().map(HashSet::len).sum()
}

fn count_in_memory(context: &Context, n: usize) -> towerdb::Result<()> {
    let (mut levels, mut newest) = (Vec::new(), vec![HashSet::from([Int::ZERO])]);
    println!("1");
    for _ in 1..n {
        let mut level = Vec::with_capacity(count(&newest));
        level.extend(newest.into_iter().flatten());
        levels.push(level);
        newest = next_level(context, &levels)?;
        println!("{}", count(&newest));
    }
    // The system takes millions of nodes back faster than they can be freed one by one.
    std::mem::forget((levels, newest));
    Ok(())
}

/// The set of the distinct `s` with so many copies of `q`.
fn level(store: &Store, copies: usize) -> towerdb::Result<Collection<'_>> {
    store.collection(&format!("level {copies}"))
}

/// A set's members, a chunk at a time.
fn chunks(set: &Collection) -> towerdb::Result<impl Iterator<Item = towerdb::Result<Vec<Number>>>> {
    let mut values = set.iter()?.map(|member| Ok(member?.value));
    let next = move || values.by_ref().take(CHUNK).collect::<towerdb::Result<Vec<_>>>();
    Ok(std::iter::repeat_with(next).take_while(|chunk| !chunk.as_ref().is_ok_and(Vec::is_empty)))
}

/// Fills a level from those below it. The work is a fixed sequence of pieces, and `pieces done` counts those that the
/// set has had. Both are committed together, so a run that starts again skips just those.
fn fill_level(context: &Context, store: &Store, copies: usize) -> towerdb::Result<()> {
    let (numbers, q) = (context.numbers(), Number::from(context.base().get()));
    let done = store.get("pieces done")?.map_or(Ok(0), u64::try_from)?;
    let (set, mut pieces, mut last_commit) = (level(store, copies)?, 0, Instant::now());
    for left in 1..copies {
        for exponents in chunks(&level(store, copies - left)?)? {
            let powers = exponents?.iter().map(|t| numbers.pow(&q, t)).collect::<towerdb::Result<Vec<_>>>()?;
            for bases in chunks(&level(store, left)?)? {
                let bases = bases?;
                for powers in powers.chunks(CHUNK / bases.len()) {
                    pieces += 1;
                    if pieces <= done {
                        continue;
                    }
                    let pairs = powers.par_iter().flat_map(|power| bases.par_iter().map(move |s| (s, power)));
                    let values: Vec<Number> =
                        pairs.map(|(s, power)| numbers.add(s, power)).collect::<Result<_, _>>()?;
                    set.add_all(&values, None)?.into_iter().try_for_each(|added| added.map(drop))?;
                    if last_commit.elapsed() > CHECKPOINT {
                        store.set("pieces done", pieces.into()).and_then(|()| store.commit())?;
                        last_commit = Instant::now();
                    }
                }
            }
        }
    }
    Ok(())
}

fn count_in_store(context: &Context, n: usize, folder: &str) -> towerdb::Result<()> {
    let store = Store::open_with(folder, &StoreOptions::default().with_base(context.base()))?;
    let finished = store.get("levels done")?.map_or(Ok(0), usize::try_from)?;
    level(&store, 1)?.add(&Number::ZERO)?;
    for copies in 1..=n {
        if copies > finished {
            fill_level(context, &store, copies)?;
            store
                .update([("levels done", Some(copies.into())), ("pieces done", None)])
                .and_then(|()| store.commit())?;
        }
        println!("{}", level(&store, copies)?.len()?);
    }
    store.close()
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (q, n, folder) = match &arguments[..] {
        [q, n] => (q, n, None),
        [q, n, flag, folder] | [flag, folder, q, n] if flag == "--db" => (q, n, Some(folder)),
        _ => return Err("usage: distinct_values Q N [--db DIR]".into()),
    };
    let (context, n) = (Context::new(q.parse()?), n.parse::<std::num::NonZeroUsize>()?.get());
    Ok(folder.map_or_else(|| count_in_memory(&context, n), |folder| count_in_store(&context, n, folder))?)
}
