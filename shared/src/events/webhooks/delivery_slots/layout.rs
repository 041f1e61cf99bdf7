//! How an account's delivery slots are dealt to its shards. This is part of the stored format.
//!
//! A slot's shard does not depend on how many slots there are. So a new plan only adds slots or only removes them, and
//! no more requests are ever in flight than the greater of the two plans allows.

pub const MAX_SHARDS: usize = 16;
/// Five slots cannot turn over fast enough to meet one item's 1,000 writes a second.
const DEALT_TOGETHER: usize = 5;

pub fn shard_of(slot: usize) -> usize {
    slot / DEALT_TOGETHER % MAX_SHARDS
}

pub fn shards_for(slots: usize) -> usize {
    slots.div_ceil(DEALT_TOGETHER).clamp(1, MAX_SHARDS)
}

pub fn share_of(shard: usize, slots: usize) -> usize {
    (0..slots).filter(|slot| shard_of(*slot) == shard).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shares(slots: usize) -> Vec<usize> {
        (0..shards_for(slots)).map(|shard| share_of(shard, slots)).collect()
    }

    #[test]
    fn the_shards_have_every_slot_and_none_loses_one_when_slots_are_added() {
        assert_eq!([1, 5, 12].map(shares), [vec![1], vec![5], vec![5, 5, 2]]);
        for slots in 1..=500 {
            assert_eq!(shares(slots).iter().sum::<usize>(), slots);
            assert!(shares(slots).iter().zip(shares(slots + 1)).all(|(before, after)| *before <= after));
        }
    }
}
