//! A file's watermark. The marked copy is made once, by a job, and buyers get that copy or nothing.

use futures::future::BoxFuture;
use serde::{Deserialize, Serialize};
use tillgate_model::catalog::{FileFormat, Mark, MarkState, Product, StoredFile};
use tillgate_model::id::{self, FileId};
use tillgate_model::{Code, Result};
use tillgate_platform::Tx;
use tillgate_platform::file_store::{LINK_LIFE, ObjectKey};
use tillgate_platform::jobs::{Job, RunningJob};

use super::{file::object, tidy};
use crate::events::mail;

/// A file that crashes the function leaves no error, so each try is counted before it begins.
const MAX_TRIES: u32 = 3;
pub const MAX_MARKED_BYTES: u64 = 100 * 1024 * 1024;

/// A format that cannot bear a mark gets none.
pub(super) async fn set(tx: &Tx, id: FileId, text: Option<String>) -> Result<()> {
    let Some(mut file) = tx.get::<StoredFile>(&id).await? else { return Ok(()) };
    let text = text.filter(|_| file.format() != FileFormat::Other);
    // Links to the old copy work for as long as they promised.
    tidy::erase_at(tx, Vec::from_iter(file.mark.take().map(|old| old.copy)), tx.now() + LINK_LIFE)?;
    if let Some(text) = text {
        let copy = format!("{id}-{}", id::token());
        tx.schedule_now(MarkFile { file: id, copy: copy.clone() })?;
        file.mark = Some(Mark { text, copy, state: MarkState::Pending { tries: 0 } });
    }
    tx.put(&file)
}

/// Removes the watermark from a file that is no longer on sale, so that earlier buyers get the original.
pub async fn remove(tx: &Tx, file: &StoredFile) -> Result<()> {
    let product = tx.follow::<Product>(file.attachment.and_then(|attachment| attachment.owner.product())).await?;
    if product.and_then(|product| product.file).is_some_and(|current| current.id == file.id) {
        return Err(Code::Conflict.because("The file is on sale. Set its product's watermark_enabled to false."));
    }
    set(tx, file.id, None).await
}

/// The input of a watermarking job.
pub struct Assignment {
    pub original: ObjectKey,
    pub copy: ObjectKey,
    pub format: FileFormat,
    pub text: String,
    /// Why the job should fail without trying.
    pub hopeless: Option<String>,
}

async fn waiting_for(tx: &Tx, id: FileId, copy: &str) -> Result<Option<(StoredFile, Mark, u32)>> {
    let Some(file) = tx.get::<StoredFile>(&id).await? else { return Ok(None) };
    Ok(file.mark.clone().filter(|mark| mark.copy == copy).and_then(|mark| match mark.state {
        MarkState::Pending { tries } => Some((file, mark, tries)),
        _ => None,
    }))
}

/// `None` if the copy is no longer wanted.
pub async fn assignment(tx: &Tx, id: FileId, copy: &str) -> Result<Option<Assignment>> {
    Ok(waiting_for(tx, id, copy).await?.map(|(file, mark, tries)| Assignment {
        original: object(tx, id),
        copy: object(tx, copy),
        format: file.format(),
        text: mark.text,
        hopeless: match tries {
            _ if file.size > MAX_MARKED_BYTES => Some("it is larger than 100 MiB".into()),
            MAX_TRIES.. => Some(format!("{MAX_TRIES} tries did not end in the time and memory that a job has")),
            _ => None,
        },
    }))
}

pub async fn count_try(tx: Tx, id: FileId, copy: &str) -> Result<()> {
    let Some((file, mark, tries)) = waiting_for(&tx, id, copy).await? else { return Ok(()) };
    tx.put(&StoredFile { mark: Some(Mark { state: MarkState::Pending { tries: tries + 1 }, ..mark }), ..file })
}

/// Records the job's outcome. `failure` is worded to follow "because".
pub async fn conclude(tx: Tx, id: FileId, copy: &str, failure: Option<&str>) -> Result<()> {
    let Some((file, mark, _)) = waiting_for(&tx, id, copy).await? else {
        return tidy::erase_at(&tx, vec![copy.into()], tx.now());
    };
    if let Some(reason) = failure {
        mail::tell_seller(&tx, &format!("{} could not be watermarked", file.name), failure_letter(&tx, &file, reason))?;
    }
    let state = failure.map_or(MarkState::Ready, |reason| MarkState::Failed { reason: reason.into() });
    tx.put(&StoredFile { mark: Some(Mark { state, ..mark }), ..file })
}

fn failure_letter(tx: &Tx, file: &StoredFile, reason: &str) -> String {
    let product = file.attachment.map(|attachment| attachment.owner.to_string()).unwrap_or_default();
    let path = format!("{}/v1/products/{product}", tx.owner().environment.path_prefix());
    format!(
        "The watermark could not be put on {}, because {reason}.\n\n\
         Buyers cannot download the file until you attach another, change the watermark or turn it off:\n\n\
         PUT {path}/file {{\"file_id\": \"...\"}}\n\
         PUT {path} {{\"watermark_enabled\": false}}\n",
        file.name,
    )
}

/// Makes the watermarked copy of this name.
#[derive(Clone, Serialize, Deserialize)]
pub struct MarkFile {
    pub file: FileId,
    pub copy: String,
}

impl Job for MarkFile {
    const KIND: &str = "files/mark";
    type Context = MakeCopy;

    fn name(&self) -> String {
        format!("files/mark/{}", self.copy)
    }

    async fn run(&self, job: &RunningJob, make_copy: &Self::Context) -> Result<()> {
        make_copy(job, self).await
    }
}

/// Only the function that runs jobs links the image and PDF libraries, so it supplies this.
pub type MakeCopy = for<'a> fn(&'a RunningJob, &'a MarkFile) -> BoxFuture<'a, Result<()>>;
