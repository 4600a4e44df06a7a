//! Sets in a copy and in a check.

use super::{Bucket, Candidate, Key, MemberRecord, Offer, SetId, SetRecord, Sets, positions_in};
use crate::error::unless_refused;
use crate::store::OnConflict;
use crate::store::codec::{decode, encode_short};
use crate::store::contents::Contents;
use crate::store::fault::damaged;
use crate::store::graph::page::StoredInt;
use crate::store::graph::record::is_own_circuit;
use crate::store::upkeep::{Origin, Tally};
use crate::{Context, Result};

impl Contents {
    /// Joins the sets of `source` to those here. `moved` says what each of its numbers is here.
    pub fn copy_sets(
        &mut self,
        source: &Sets,
        origin: Origin,
        moved: impl Fn(StoredInt) -> StoredInt,
        on_conflict: OnConflict,
    ) -> Result<()> {
        let context = &Context::new(self.graph.base).with_interrupt(origin.interrupt.clone());
        for (name, theirs) in origin.read(source.starting_with(""))? {
            let is_new = self.sets.get(&name)?.is_none();
            self.change_set(&name, |this, set| {
                if is_new {
                    *set = SetRecord { id: set.id, ..theirs };
                    return this.sets.copy_set(set, (source, &theirs), origin, &moved);
                }
                let mut scan = origin.read(source.scan(&theirs))?;
                while let Some((_, member)) = origin.read(scan.next())? {
                    let (value, offer) = (moved(member.value), Offer { note: &member.note, on_conflict });
                    if let Some(position) = this.sets.position_of_form(set, value)? {
                        this.meet_member(set, position, offer)?;
                    } else if !set.has_buckets && !theirs.has_buckets {
                        this.push_member(set, value, None, offer.note)?;
                    } else {
                        let mut candidate = Candidate::new(context, &this.graph.load(value)?)?;
                        let stored = this.graph.find(&candidate.number)?;
                        this.add_member(set, &mut candidate, stored, offer, context)?;
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Checks that each set has the members that it counts, and that its keys lead to just those, in the right
    /// buckets and in order.
    pub fn verify_sets(&mut self, context: &Context) -> Result<()> {
        for (name, set) in self.sets.starting_with("")? {
            if set.id.0 >= self.sets.next_id.0
                || self.tally_members(&set, context)? != self.tally_keys(&set, context)?
            {
                return Err(damaged(format_args!(
                    "the keys of the set {} do not match its members",
                    crate::error::quoted(&name)
                )));
            }
        }
        Ok(())
    }

    /// The keys that the members call for.
    fn tally_members(&mut self, set: &SetRecord, context: &Context) -> Result<Tally> {
        let (mut scan, mut tally, mut count) = (self.sets.scan(set)?, Tally::default(), 0);
        while let Some((position, MemberRecord { value, bucket, .. })) =
            context.interrupt().check().and_then(|()| scan.next())?
        {
            count += 1;
            [Some(Key::form(value)), bucket.map(Key::Bucket)]
                .iter()
                .flatten()
                .for_each(|key| tally.add(&key.in_set(set), &encode_short(&position)));
            let is_circuit = value
                .high
                .map_or(Ok(true), |id| self.graph.vertices.page_of(id).map(|page| is_own_circuit(page.blocks(id))))?;
            let has_its_bucket = match bucket {
                Some(Bucket::Signed(signature)) => {
                    unless_refused(context.arithmetic().signature(&self.graph.load(value)?))?
                        .is_none_or(|own| own == signature)
                }
                Some(Bucket::Unsigned) => true,
                None => !set.has_buckets,
            };
            if position >= set.end || !has_its_bucket || !(set.has_buckets || is_circuit) {
                return Err(damaged("a member of a set is misplaced"));
            }
        }
        if count == set.count { Ok(tally) } else { Err(damaged("a set has the wrong count")) }
    }

    /// The keys that there are, with one entry for each member of a bucket.
    fn tally_keys(&mut self, set: &SetRecord, context: &Context) -> Result<Tally> {
        let (start, mut tally) = (set.key_start(), Tally::default());
        let mut scan = self.sets.keys.scan_from(&start)?;
        while let Some((key, value)) =
            context.interrupt().check().and_then(|()| scan.next())?.filter(|entry| entry.0.starts_with(&start))
        {
            let (_, Key::Bucket(bucket)): (SetId, _) = decode(key)? else {
                tally.add(key, value);
                continue;
            };
            let positions = positions_in(value);
            positions.iter().for_each(|position| tally.add(key, &encode_short(position)));
            for pair in positions.windows(2).filter(|_| bucket != Bucket::Unsigned) {
                let [low, high] =
                    [pair[0], pair[1]].map(|position| self.graph.load(self.sets.member(set, position)?.value));
                if unless_refused(context.numbers().compare(&low?, &high?))?.is_some_and(std::cmp::Ordering::is_ge) {
                    return Err(damaged("a set has a value twice, or a bucket out of order"));
                }
            }
        }
        Ok(tally)
    }
}

impl Sets {
    /// Fills a new set with the members of another, at the same positions. That takes no arithmetic, so it cannot
    /// be refused.
    fn copy_set(
        &mut self,
        set: &SetRecord,
        (source, theirs): (&Self, &SetRecord),
        origin: Origin,
        moved: impl Fn(StoredInt) -> StoredInt,
    ) -> Result<()> {
        let mut members = origin.read(source.scan(theirs))?;
        while let Some((position, member)) = origin.read(members.next())? {
            let value = moved(member.value);
            self.keys.insert(&Key::form(value).in_set(set), &encode_short(&position))?;
            self.put_member(set, position, &MemberRecord { value, ..member })?;
        }
        // The buckets come last among a set's keys.
        let (start, first_bucket) = (theirs.key_start(), Key::Bucket(Bucket::Signed(0)).in_set(theirs));
        let mut buckets = origin.read(source.keys.scan_from(&first_bucket))?;
        while let Some((key, positions)) = origin.read(buckets.next())?.filter(|entry| entry.0.starts_with(&start)) {
            self.keys.insert(&decode::<(SetId, Key)>(key)?.1.in_set(set), positions)?;
        }
        Ok(())
    }
}
