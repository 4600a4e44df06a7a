//! A long computation that checkpoints. Kill it at any moment and run it again: it resumes, and ends with the
//! same fingerprint.
//!
//!     cargo run --release --example checkpoint /tmp/checkpoint-store 2000000

use std::error::Error;

use towerdb::{Int, Memos, Store};

const STEPS_PER_COMMIT: i64 = 10_000;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [folder, steps] = &arguments[..] else { return Err("usage: checkpoint DIR STEPS".into()) };
    let (store, steps) = (Store::open(folder)?, steps.parse::<i64>()?);

    let mut step = store.get("step")?.map_or(Ok(0), i64::try_from)?;
    let mut x = store.get("x")?.unwrap_or(Int::from(100));
    println!("starting at step {step}");
    while step < steps {
        step += 1;
        x = Int::ONE.shift(&x)? - step % 97;
        if step % STEPS_PER_COMMIT == 0 || step == steps {
            // One update, so that no commit holds a step count beside another step's value.
            store.update([("step", Some(Int::from(step))), ("x", Some(x.clone()))])?;
            store.commit()?;
            println!("step {step} is durable");
        }
    }
    store.gc(Memos::Keep)?;
    store.close()?;
    println!("{}", x.fingerprint());
    Ok(())
}
