//! Counts the values of `Q^Q^...^Q` with `N` copies of `Q`, over all bracketings: OEIS A002845 for `Q = 2`, and
//! A003018 for `Q = 3`.
//!
//!     cargo run --release --example distinct_values 2 14
//!
//! Each value is `q^(q^s)` for some `s`, and if `x` has `s` and `y` has `t`, then `x^y` has `s + q^t`.

use std::error::Error;
use std::hash::BuildHasher;
use std::sync::Mutex;

use hashbrown::{DefaultHashBuilder, HashSet};
use rayon::prelude::*;
use towerdb::{Context, Int};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const SHARDS: usize = 256;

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

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [q, n] = &arguments[..] else { return Err("usage: distinct_values Q N".into()) };
    let (context, n) = (Context::new(q.parse()?), n.parse::<std::num::NonZeroUsize>()?);

    let (mut levels, mut newest) = (Vec::new(), vec![HashSet::from([Int::ZERO])]);
    println!("1");
    for _ in 1..n.get() {
        let mut level = Vec::with_capacity(count(&newest));
        level.extend(newest.into_iter().flatten());
        levels.push(level);
        newest = next_level(&context, &levels)?;
        println!("{}", count(&newest));
    }
    // The system takes millions of nodes back faster than they can be freed one by one.
    std::mem::forget((levels, newest));
    Ok(())
}
