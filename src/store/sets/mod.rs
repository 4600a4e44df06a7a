//! Sets of numbers, as three tables. `docs/design.md` says why no value is ever in a set twice.

mod candidate;
mod change;
mod locate;
mod upkeep;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::codec::{decode, encode, encode_short};
use super::contents::name_of;
use super::graph::page::{StoredInt, VertexId};
use super::pages::Shelf;
use super::tables::{Keys, Scan, Table};
use crate::Result;
pub(crate) use candidate::Candidate;
pub(crate) use change::Offer;

/// Stands for a set in the keys of its members. None is used twice, so removing a set need not touch those.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct SetId(u64);

/// Counts the members that a set has had, in the order of adding.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub(crate) struct Position(u64);

/// What the catalog has for a set.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct SetRecord {
    id: SetId,
    pub count: u64,
    /// No member comes before this.
    first: Position,
    /// The next member gets this.
    end: Position,
    /// Whether each member is in a bucket. Until then all are circuits of the store's base, which have one form for
    /// each value and so are found by form.
    pub has_buckets: bool,
}

/// Members that may be equal to some number.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Bucket {
    /// Those with this signature, by rising value.
    Signed(u64),
    /// Those whose signature was out of reach, in no order.
    Unsigned,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct MemberRecord {
    pub value: StoredInt,
    bucket: Option<Bucket>,
    /// Empty for none.
    pub note: String,
}

/// What follows the set's id in a key that leads to positions.
#[derive(Serialize, Deserialize)]
enum Key {
    /// Leads to the member with this form. The low word comes first, so that the members with one are neighbours.
    Form { low: i64, high: Option<VertexId> },
    /// Leads to the members of a bucket, eight bytes for each.
    Bucket(Bucket),
}

impl Key {
    fn form(StoredInt { high, low }: StoredInt) -> Self {
        Self::Form { low, high }
    }

    fn in_set(&self, set: &SetRecord) -> SmallVec<[u8; 64]> {
        encode_short(&(set.id, self))
    }

    /// What the keys of the forms with this low word start with.
    fn start_of_forms(set: &SetRecord, low: i64) -> SmallVec<[u8; 64]> {
        let mut key = Self::Form { low, high: None }.in_set(set);
        key.pop();
        key
    }
}

#[derive(Clone)]
pub(crate) struct Sets {
    /// From a set's name to its [`SetRecord`].
    pub catalog: Table,
    /// From a set and a position to a [`MemberRecord`].
    pub members: Table,
    /// From a set and a [`Key`] to positions.
    pub keys: Table,
    pub next_id: SetId,
}

fn member_key(set: &SetRecord, position: Position) -> SmallVec<[u8; 64]> {
    encode_short(&(set.id, position.0.to_be_bytes()))
}

/// The members of one set in the order of adding. It borrows nothing, and sees no later change.
pub(crate) struct MemberScan {
    scan: Scan,
    /// What the keys of this set start with.
    start: Vec<u8>,
}

impl MemberScan {
    pub fn next(&mut self) -> Result<Option<(Position, MemberRecord)>> {
        let Some((key, record)) = self.scan.next()?.filter(|entry| entry.0.starts_with(&self.start)) else {
            return Ok(None);
        };
        Ok(Some((Position(u64::from_be_bytes(decode(&key[self.start.len()..])?)), decode(record)?)))
    }
}

impl Sets {
    pub fn new(shelf: &Arc<Shelf>) -> Self {
        let scattered = Table::new(shelf, Keys::Scattered);
        Self {
            catalog: scattered.clone(),
            members: Table::new(shelf, Keys::Ranged),
            keys: scattered,
            next_id: SetId(0),
        }
    }

    pub fn get(&self, name: &str) -> Result<Option<SetRecord>> {
        self.catalog.get(name.as_bytes())?.map(|record| decode(&record)).transpose()
    }

    /// The sets from the first name that is not below `start`, for as long as their names begin with that.
    pub fn starting_with(&self, start: &str) -> Result<Vec<(String, SetRecord)>> {
        let (mut scan, mut sets) = (self.catalog.scan_from(start.as_bytes())?, Vec::new());
        while let Some((name, record)) = scan.next()?.filter(|entry| entry.0.starts_with(start.as_bytes())) {
            sets.push((name_of(name)?.to_owned(), decode(record)?));
        }
        Ok(sets)
    }

    fn new_set(&mut self) -> SetRecord {
        let id = self.next_id;
        self.next_id.0 += 1;
        SetRecord { id, ..SetRecord::default() }
    }

    fn put(&mut self, name: &str, set: &SetRecord) -> Result<()> {
        self.catalog.insert(name.as_bytes(), &encode_short(set))
    }

    /// Forgets a set at once. Its members take space until a `gc`.
    pub fn remove(&mut self, name: &str) -> Result<()> {
        self.catalog.insert(name.as_bytes(), &[])
    }

    pub fn scan(&self, set: &SetRecord) -> Result<MemberScan> {
        Ok(MemberScan { scan: self.members.scan_from(&member_key(set, set.first))?, start: set.key_start() })
    }

    pub fn member(&self, set: &SetRecord, position: Position) -> Result<MemberRecord> {
        decode(&self.members.get(&member_key(set, position))?.unwrap_or_default())
    }

    pub fn put_member(&mut self, set: &SetRecord, position: Position, member: &MemberRecord) -> Result<()> {
        self.members.insert(&member_key(set, position), &encode_short(member))
    }

    fn position_of_form(&self, set: &SetRecord, value: StoredInt) -> Result<Option<Position>> {
        self.keys.get(&Key::form(value).in_set(set))?.map(|position| decode(&position)).transpose()
    }

    fn bucket(&self, set: &SetRecord, bucket: Bucket) -> Result<Vec<Position>> {
        Ok(positions_in(&self.keys.get(&Key::Bucket(bucket).in_set(set))?.unwrap_or_default()))
    }

    fn change_bucket(
        &mut self,
        set: &SetRecord,
        bucket: Bucket,
        change: impl FnOnce(&mut Vec<Position>),
    ) -> Result<()> {
        let mut positions = self.bucket(set, bucket)?;
        change(&mut positions);
        let words: Vec<[u8; 8]> = positions.into_iter().map(|position| position.0.to_le_bytes()).collect();
        self.keys.insert(&Key::Bucket(bucket).in_set(set), words.as_flattened())
    }
}

fn positions_in(bucket: &[u8]) -> Vec<Position> {
    bucket.as_chunks().0.iter().map(|&word| Position(u64::from_le_bytes(word))).collect()
}

impl SetRecord {
    /// What the keys of its members start with, and those of no other set.
    pub fn key_start(&self) -> Vec<u8> {
        encode(&self.id)
    }
}
