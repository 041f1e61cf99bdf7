//! Reads a range of sort keys from one partition or several, in order, a batch at a time.

use std::collections::{HashMap, VecDeque};

use aws_sdk_dynamodb::{operation::query::builders::QueryFluentBuilder, types::AttributeValue};
use futures::future::try_join_all;
use tillgate_model::{Result, time::Timestamp};

use super::item::{Item, Value};
use super::table::{DUE_INDEX, Table};
use crate::{aws::fault, boxed};

/// Sorts after every character of a key.
const LAST: char = char::MAX;

/// Sort keys from `from` to `to`, both included.
#[derive(Clone, Debug)]
pub struct Range {
    pub from: String,
    pub to: String,
    pub descending: bool,
    /// Where an earlier scan of the same range stopped. That key is not read again.
    pub after: Option<String>,
}

impl Range {
    pub fn all() -> Self {
        Self { from: " ".into(), to: LAST.into(), descending: false, after: None }
    }

    pub fn with_prefix(prefix: &str) -> Self {
        Self::between_prefixes(prefix, prefix)
    }

    pub fn between_prefixes(first: &str, last: &str) -> Self {
        Self { from: first.into(), to: format!("{last}{LAST}"), ..Self::all() }
    }

    pub fn descending(self) -> Self {
        Self { descending: true, ..self }
    }

    pub fn after(self, after: Option<String>) -> Self {
        Self { after, ..self }
    }

    fn remaining(&self) -> (&str, &str) {
        match self.after.as_deref() {
            None => (&self.from, &self.to),
            Some(after) if self.descending => (&self.from, after.min(&self.to)),
            Some(after) => (after.max(&self.from), &self.to),
        }
    }
}

struct Partition {
    query: QueryFluentBuilder,
    buffer: VecDeque<Item>,
    resume: Option<HashMap<String, AttributeValue>>,
    exhausted: bool,
}

impl Partition {
    fn new(query: QueryFluentBuilder) -> Self {
        Self { query, buffer: VecDeque::new(), resume: None, exhausted: false }
    }

    async fn fill(&mut self, skip: Option<&str>) -> Result<()> {
        while self.buffer.is_empty() && !self.exhausted {
            let answer = self.query.clone().set_exclusive_start_key(self.resume.take()).send().await.map_err(fault)?;
            let items = answer.items.into_iter().flatten().map(Item::from);
            self.buffer.extend(items.filter(|item| Some(item.sort_key()) != skip));
            self.resume = answer.last_evaluated_key;
            self.exhausted = self.resume.is_none();
        }
        Ok(())
    }
}

pub struct Scan {
    partitions: Vec<Partition>,
    range: Range,
}

impl Table {
    /// `expected` is about how many items the caller will take, and sizes the batches.
    pub fn scan(&self, partitions: &[String], range: Range, expected: usize) -> Scan {
        let (from, to) = range.remaining();
        let batch = if partitions.len() <= 1 { expected + 1 } else { expected * 3 / (2 * partitions.len()) + 4 };
        let query = (self.client.query().table_name(&self.name).consistent_read(true))
            .key_condition_expression("pk = :pk AND sk BETWEEN :from AND :to")
            .expression_attribute_values(":from", from.into_value())
            .expression_attribute_values(":to", to.into_value())
            .scan_index_forward(!range.descending)
            .limit(batch.min(1000) as i32);
        let partitions = (partitions.iter().filter(|_| from <= to))
            .map(|pk| Partition::new(query.clone().expression_attribute_values(":pk", pk.as_str().into_value())))
            .collect();
        Scan { partitions, range }
    }

    /// The keys, due times and leases of one shard's jobs that are due by `until`, the most overdue first.
    pub fn scan_due(&self, shard: &str, until: Timestamp) -> Scan {
        let query = (self.client.query().table_name(&self.name).index_name(DUE_INDEX))
            .key_condition_expression("due_shard = :shard AND due_at <= :until")
            .expression_attribute_values(":shard", shard.into_value())
            .expression_attribute_values(":until", until.into_value())
            .limit(500);
        Scan { partitions: vec![Partition::new(query)], range: Range::all() }
    }
}

impl Scan {
    /// The items will have nothing but their sort keys.
    pub fn sort_keys_only(self) -> Self {
        let narrow =
            |partition: Partition| Partition { query: partition.query.projection_expression("sk"), ..partition };
        Self { partitions: self.partitions.into_iter().map(narrow).collect(), ..self }
    }

    #[boxed]
    pub async fn next(&mut self) -> Result<Option<Item>> {
        let Self { partitions, range } = self;
        let empty = partitions.iter_mut().filter(|partition| partition.buffer.is_empty());
        try_join_all(empty.map(|partition| partition.fill(range.after.as_deref()))).await?;

        let heads = partitions.iter().enumerate();
        let heads = heads.filter_map(|(index, partition)| Some((partition.buffer.front()?.sort_key(), index)));
        let first = if range.descending { heads.max() } else { heads.min() }.map(|(_, index)| index);
        Ok(first.and_then(|index| partitions[index].buffer.pop_front()))
    }

    pub async fn take(&mut self, count: usize) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        while items.len() < count
            && let Some(item) = self.next().await?
        {
            items.push(item);
        }
        Ok(items)
    }
}
