//! The shared, immutable part of a sum.

use std::cell::{Cell, RefCell};
use std::hash::Hasher;
use std::mem::{self, ManuallyDrop};
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dashu_int::UBig;
use once_cell::race::OnceBox;

use super::Polynomial;
use crate::Int;
use crate::int::Digest;
use crate::modular::Modulus;
use crate::number::bases::Bases;
use crate::real::Size;
use crate::support::interner::{Interner, Serial, children_first, hasher};

static NODES: Interner<SumNode> = Interner::new();

/// Levels of sums from which a node keeps what was found out about it. Below, a descent is short, and costs the
/// same whatever ran before.
const DEEP: u32 = 24;
/// The primes for which a node keeps a residue.
const MOST_KEPT: usize = 8;
/// Nodes that are dropped within one another before the rest wait for the outermost.
const MOST_NESTED_DROPS: u32 = 32;

/// What a deep node keeps, so that a chain that grows by one level is not descended again.
#[derive(Default)]
pub(crate) struct Kept {
    /// Proved by a descent, and so large that it holds for any offset.
    pub size: Option<Size>,
    /// For each prime, that for the highest power so far.
    residues: Vec<KeptResidue>,
}

pub(crate) struct KeptResidue {
    pub modulus: Modulus,
    pub value: UBig,
    /// The most digits that a level above may keep unasked. Without it they could grow by one with each level.
    pub most_digits: u32,
}

impl Kept {
    pub fn residue(&self, prime: &UBig) -> Option<&KeptResidue> {
        self.residues.iter().find(|known| known.modulus.base == *prime)
    }

    pub fn keep_residue(&mut self, new: KeptResidue) {
        if self.residue(&new.modulus.base).is_none_or(|known| known.modulus.power < new.modulus.power) {
            self.residues.retain(|known| known.modulus.base != new.modulus.base);
            self.residues.truncate(MOST_KEPT - 1);
            self.residues.reserve_exact(1);
            self.residues.push(new);
        }
    }
}

/// A sum with at least one term, whose value is an integer. No two live nodes have the same form.
pub(crate) struct SumNode {
    /// The floor of its constant is a multiple of `2^64`: the rest is in the handle.
    polynomial: Polynomial,
    size: Size,
    /// One more than that of its deepest operand that is a sum.
    depth: u32,
    bases: Bases,
    hash: u64,
    serial: Serial,
    digest: OnceBox<Digest>,
    kept: OnceBox<Mutex<Kept>>,
    /// A modulus in the high half, or 0, and the residue in the low one.
    pub short_residue: AtomicU64,
    /// Where a store last saw this node, as for the node of a circuit.
    pub(crate) address: AtomicU64,
}

impl SumNode {
    pub(super) fn intern(mut polynomial: Polynomial) -> Arc<Self> {
        let mut hasher = hasher();
        polynomial.hash_form(&mut hasher);
        let hash = hasher.finish();
        let make = |polynomial: &mut Polynomial, serial| Self {
            size: polynomial.size(),
            depth: polynomial.depth().saturating_add(1),
            bases: Bases::of(polynomial),
            polynomial: mem::take(polynomial),
            hash,
            serial,
            digest: OnceBox::new(),
            kept: OnceBox::new(),
            short_residue: AtomicU64::new(0),
            address: AtomicU64::new(0),
        };
        NODES.intern(hash, &mut polynomial, |node, polynomial| node.polynomial == *polynomial, make)
    }

    #[inline]
    pub fn polynomial(&self) -> &Polynomial {
        &self.polynomial
    }

    #[inline]
    pub fn serial(&self) -> Serial {
        self.serial
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn depth(&self) -> u32 {
        self.depth
    }

    pub fn bases(&self) -> Bases {
        self.bases
    }

    pub(super) fn hash(&self) -> u64 {
        self.hash
    }

    pub fn is_deep(&self) -> bool {
        self.depth >= DEEP
    }

    /// What it keeps, if it keeps anything yet.
    pub fn kept(&self) -> Option<MutexGuard<'_, Kept>> {
        self.kept.get().map(|kept| kept.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Lets a deep node keep something.
    pub fn keep(&self, change: impl FnOnce(&mut Kept)) {
        if self.is_deep() {
            change(&mut self.kept.get_or_init(Box::default).lock().unwrap_or_else(PoisonError::into_inner));
        }
    }

    /// Keeps a size that is far beyond any offset, at any depth.
    pub fn keep_size(&self, size: Size) {
        self.kept.get_or_init(Box::default).lock().unwrap_or_else(PoisonError::into_inner).size = Some(size);
    }

    /// A Merkle hash of its form. It is computed once for each node, children first.
    pub fn digest(&self) -> &Digest {
        let finish = |node: &Self| _ = node.digest.get_or_init(|| node.digest_from_children().into());
        children_first(
            self,
            |node| node.polynomial.operands().filter_map(|x| x.as_sum()).map(|sum| &*sum.node),
            |node| node.digest.get().is_some(),
            finish,
        );
        self.digest.get_or_init(|| self.digest_from_children().into())
    }

    fn digest_from_children(&self) -> Digest {
        crate::number::cell::digest(&self.polynomial.cells())
    }

    /// The circuits among its operands.
    pub fn circuits(&self) -> impl Iterator<Item = &Int> {
        self.polynomial.operands().filter_map(|x| x.int())
    }
}

thread_local! {
    static NESTED_DROPS: Cell<u32> = const { Cell::new(0) };
    /// Empty between drops, so it needs no destructor, and still works while its thread exits.
    static WAITING: ManuallyDrop<RefCell<Vec<Polynomial>>> = const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

impl Drop for SumNode {
    /// Bounds the depth, where the derived drop would recurse down the whole tower.
    fn drop(&mut self) {
        NODES.forget(self.hash);
        let (polynomial, nested) = (mem::take(&mut self.polynomial), NESTED_DROPS.get());
        if nested == MOST_NESTED_DROPS {
            return WAITING.with(|waiting| waiting.borrow_mut().push(polynomial));
        }
        NESTED_DROPS.set(nested + 1);
        drop(polynomial);
        while nested == 0
            && let waiting = WAITING.with(|waiting| waiting.take())
            && !waiting.is_empty()
        {
            drop(waiting);
        }
        NESTED_DROPS.set(nested);
    }
}
