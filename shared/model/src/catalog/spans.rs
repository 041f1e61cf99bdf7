//! A set of positions in a pool of serials.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// Ranges that are in order, and neither empty nor adjacent.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Spans(Vec<(u32, u32)>);

impl FromIterator<Range<u32>> for Spans {
    fn from_iter<I: IntoIterator<Item = Range<u32>>>(ranges: I) -> Self {
        let mut ranges = Vec::from_iter(ranges.into_iter().filter(|range| !range.is_empty()));
        ranges.sort_by_key(|range| range.start);
        let mut merged: Vec<(u32, u32)> = Vec::new();
        for range in ranges {
            match merged.last_mut() {
                Some((_, end)) if range.start <= *end => *end = range.end.max(*end),
                _ => merged.push((range.start, range.end)),
            }
        }
        Self(merged)
    }
}

impl Spans {
    pub fn iter(&self) -> impl Iterator<Item = Range<u32>> {
        self.0.iter().map(|(start, end)| *start..*end)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn size(&self) -> u32 {
        self.0.iter().map(|(start, end)| end - start).sum()
    }

    pub fn contains(&self, position: u32) -> bool {
        self.0.get(self.0.partition_point(|(_, end)| *end <= position)).is_some_and(|(start, _)| *start <= position)
    }

    pub fn starting_at(&self, position: u32) -> Self {
        self.iter().map(|span| span.start.max(position)..span.end).collect()
    }

    /// Removes and returns the first `count` positions, or all if there are fewer.
    pub fn take(&mut self, mut count: u32) -> Self {
        let front = |span: Range<u32>| {
            let size = count.min(span.end - span.start);
            count -= size;
            span.start..span.start + size
        };
        let taken: Self = self.iter().map(front).collect();
        *self = self.starting_at(taken.0.last().map_or(0, |(_, end)| *end));
        taken
    }

    /// Shares the positions out. Ranges are halved only until there are enough, so dealing again and again does not
    /// break them into ever more.
    pub fn deal(&self, hands: usize) -> Vec<Self> {
        let mut pieces = Vec::from_iter(self.iter());
        while pieces.len() < hands
            && let Some(longest) = pieces.iter_mut().max_by_key(|piece| piece.len()).filter(|piece| piece.len() > 1)
        {
            let (middle, end) = (longest.start.midpoint(longest.end), longest.end);
            longest.end = middle;
            pieces.push(middle..end);
        }
        (0..hands).map(|hand| pieces.iter().skip(hand).step_by(hands).cloned().collect()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dealing_and_taking_lose_no_position_and_give_none_twice() {
        let open: Spans = [40..1000, 3..7, 7..9, 20..21].into_iter().collect();
        let mut hands = open.deal(16);

        let taken = Vec::from_iter(hands.iter_mut().map(|hand| hand.take(5)));

        let all = || hands.iter().chain(&taken);
        assert_eq!(all().map(Spans::size).sum::<u32>(), 967);
        assert_eq!(all().flat_map(Spans::iter).collect::<Spans>(), open);
        assert!(taken.iter().all(|hand| (1..=5).contains(&hand.size())));
        assert!(open.contains(8) && !open.contains(9) && !open.contains(1000));
    }
}
