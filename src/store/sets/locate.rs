//! Finding the member of a set that equals a number.

use super::{Bucket, Candidate, Key, Position, SetRecord};
use crate::store::codec::decode;
use crate::store::contents::Contents;
use crate::store::graph::page::StoredInt;
use crate::{Context, Error, Number, Result};

pub(super) enum Location {
    Member(Position),
    /// With the bucket that the number belongs in and its index there, if the set has buckets.
    Absent(Option<(Bucket, usize)>),
}

fn cannot_tell(error: Error) -> Error {
    if !error.is_refusal() {
        return error;
    }
    error.reword(|message| format!("the number cannot be told from a member of the set, since {message}"))
}

impl Contents {
    /// The position of the member that equals a number. It fails where some member is neither proved equal to the
    /// number nor different from it.
    pub fn position_in(
        &mut self,
        set: &SetRecord,
        candidate: &mut Candidate,
        context: &Context,
    ) -> Result<Option<Position>> {
        let stored = self.graph.find(&candidate.number)?;
        Ok(if let Location::Member(position) = self.locate(set, candidate, stored, context)? {
            Some(position)
        } else {
            None
        })
    }

    /// `stored` is the candidate's form, if the graph has that.
    pub(super) fn locate(
        &mut self,
        set: &SetRecord,
        candidate: &mut Candidate,
        stored: Option<StoredInt>,
        context: &Context,
    ) -> Result<Location> {
        if let Some(position) = stored.map_or(Ok(None), |stored| self.sets.position_of_form(set, stored))? {
            return Ok(Location::Member(position));
        } else if !set.has_buckets {
            let equal = if candidate.is_circuit { None } else { self.search_circuits(set, candidate, context)? };
            return Ok(equal.map_or(Location::Absent(None), Location::Member));
        }
        let (bucket, x) = (candidate.bucket(context)?, &candidate.number);
        let (index, equal) = match bucket {
            Bucket::Unsigned => (0, self.search_all(set, x, context)?),
            Bucket::Signed(_) => match self.search_bucket(set, bucket, x, context)? {
                Ok(position) => (0, Some(position)),
                Err(index) => (index, self.search_among(set, self.sets.bucket(set, Bucket::Unsigned)?, x, context)?),
            },
        };
        Ok(equal.map_or(Location::Absent(Some((bucket, index))), Location::Member))
    }

    /// The member that equals `x`, or else the index at which `x` would keep the bucket in order.
    pub(super) fn search_bucket(
        &mut self,
        set: &SetRecord,
        bucket: Bucket,
        x: &Number,
        context: &Context,
    ) -> Result<Result<Position, usize>> {
        let positions = self.sets.bucket(set, bucket)?;
        let (mut low, mut high) = (0, positions.len());
        while low < high {
            let middle = low.midpoint(high);
            let member = self.graph.load(self.sets.member(set, positions[middle])?.value)?;
            match context.numbers().compare(&member, x).map_err(cannot_tell)? {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal => return Ok(Ok(positions[middle])),
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        Ok(Err(low))
    }

    /// Searches a set of circuits for a number that is not one by its form. Only those with its low word can equal it.
    fn search_circuits(
        &mut self,
        set: &SetRecord,
        candidate: &Candidate,
        context: &Context,
    ) -> Result<Option<Position>> {
        let Some(low_words) = candidate.low_words(context)? else {
            return self.search_all(set, &candidate.number, context);
        };
        let mut positions = Vec::new();
        for start in low_words.into_iter().map(|low| Key::start_of_forms(set, low)) {
            let mut scan = self.sets.keys.scan_from(&start)?;
            while let Some((_, position)) = scan.next()?.filter(|entry| entry.0.starts_with(&start)) {
                positions.push(decode(position)?);
            }
        }
        self.search_among(set, positions, &candidate.number, context)
    }

    fn search_all(&mut self, set: &SetRecord, x: &Number, context: &Context) -> Result<Option<Position>> {
        let mut scan = self.sets.scan(set)?;
        self.search(x, context, |_| Ok(scan.next()?.map(|(position, member)| (position, member.value))))
    }

    fn search_among(
        &mut self,
        set: &SetRecord,
        mut positions: Vec<Position>,
        x: &Number,
        context: &Context,
    ) -> Result<Option<Position>> {
        self.search(x, context, |this| {
            positions.pop().map(|position| Ok((position, this.sets.member(set, position)?.value))).transpose()
        })
    }

    /// Compares `x` with each member that `next` gives. No two members are equal, so finding one that equals `x`
    /// settles any doubt about the others.
    fn search(
        &mut self,
        x: &Number,
        context: &Context,
        mut next: impl FnMut(&Self) -> Result<Option<(Position, StoredInt)>>,
    ) -> Result<Option<Position>> {
        let mut doubt = None;
        while let Some((position, member)) = context.interrupt().check().and_then(|()| next(self))? {
            match context.numbers().equal(&self.graph.load(member)?, x) {
                Ok(true) => return Ok(Some(position)),
                Ok(false) => {}
                Err(error) if error.is_refusal() => doubt = Some(error),
                Err(error) => return Err(error),
            }
        }
        doubt.map_or(Ok(None), |error| Err(cannot_tell(error)))
    }
}
