//! A kind of job: what its item holds, and how it is run.

use std::collections::BTreeMap;

use serde::{Serialize, de::DeserializeOwned};
use serde_json::value::{RawValue, to_raw_value};
use tillgate_model::Result;

use super::{Queue, RunningJob};

/// Something that can be done later. It is stored, so its kind, its name and its fields are part of the format.
pub trait Job: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// The tag under which it is stored. Two tags with a slash between them are stored one inside the other.
    const KIND: &str;
    /// Whether it waits for a provider, a backend or a seller's function, perhaps for as long as a job may take.
    const CALLS_OTHERS: bool = false;
    /// Whether it recurs by itself, so that no request causes one of its runs.
    const RECURS: bool = false;
    /// How its name begins, if the name ends in an id that must stay out of the logs.
    const SECRET_AFTER: Option<&str> = None;

    /// What the function that runs it supplies, such as its mailer.
    type Context: Send + Sync + 'static;

    fn queue(&self) -> Queue {
        Queue::Jobs
    }

    /// A channel has at most one job of each name.
    fn name(&self) -> String;

    /// Ends in `job.finish`. Otherwise the job falls due again when its lease ends.
    fn run(&self, job: &RunningJob, context: &Self::Context) -> impl Future<Output = Result<()>> + Send;
}

/// Puts a job under its tags, as in `{"files":{"mark":{…}}}`. One without fields is its last tag alone: `"reseal"`.
pub(super) fn tagged<J: Job>(job: &J) -> Result<Box<RawValue>> {
    let mut stored = to_raw_value(job)?;
    for tag in J::KIND.rsplit('/') {
        stored = match stored.get() {
            "null" => to_raw_value(tag)?,
            _ => to_raw_value(&BTreeMap::from([(tag, &stored)]))?,
        };
    }
    Ok(stored)
}

/// The fields of a stored job, if it is of this kind.
pub(super) fn fields_of<'a>(kind: &str, stored: &'a RawValue) -> Option<&'a RawValue> {
    kind.split('/').try_fold(stored, |stored, tag| {
        let (found, fields) = outer_tag(stored)?;
        (found == tag).then_some(fields)
    })
}

pub(super) fn outer_tag(stored: &RawValue) -> Option<(&str, &RawValue)> {
    match serde_json::from_str::<BTreeMap<&str, &RawValue>>(stored.get()) {
        Ok(mut tags) => tags.pop_first(),
        Err(_) => Some((serde_json::from_str(stored.get()).ok()?, RawValue::NULL)),
    }
}
