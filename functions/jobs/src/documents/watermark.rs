//! The job that makes a file's watermarked copy.

use std::time::Duration;

use tillgate_model::{Error, Result, catalog::FileFormat};
use tillgate_platform::jobs::RunningJob;
use tillgate_shared::catalog::files::marks::{self, Assignment, MAX_MARKED_BYTES, MarkFile};
use tokio::{sync::Semaphore, task::spawn_blocking, time::timeout};

use super::{image_mark, pdf_mark};
use crate::documents::marked::Marked;

/// A batch's jobs run together, and the function's memory is reckoned for one file.
static TURN: Semaphore = Semaphore::const_new(1);
/// A job that has waited longer goes back to the queue, so that it starts with most of its lease left.
const WAIT_FOR_TURN: Duration = Duration::from_secs(3);

pub async fn make_copy(job: &RunningJob, wanted: &MarkFile) -> Result<()> {
    let (file, copy) = (wanted.file, wanted.copy.as_str());
    let failure = match marks::assignment(&job.tx, file, copy).await? {
        None => None,
        Some(Assignment { hopeless: Some(reason), .. }) => Some(reason),
        Some(Assignment { original, copy: target, format, text, .. }) => {
            let Ok(Ok(turn)) = timeout(WAIT_FOR_TURN, TURN.acquire()).await else {
                return job.finish(|tx| std::future::ready(tx.schedule_now(wanted.clone()))).await;
            };
            let store = &job.tx.app().files;
            let content = store.get(&original, MAX_MARKED_BYTES).await?;
            let content = content.ok_or_else(|| Error::internal(format!("{file} is not in the file store")))?;
            job.tx.stage(|tx| marks::count_try(tx, file, copy)).await?;
            // The turn goes with the work, which carries on even if this job runs out of time.
            let work = spawn_blocking(move || (mark(content, format, &text), turn));
            match work.await.map_err(Error::internal)? {
                (Ok(marked), _turn) => store.put(&target, marked).await.map(|()| None)?,
                (Err(reason), _) => Some(reason),
            }
        }
    };
    job.finish(|tx| marks::conclude(tx, file, copy, failure.as_deref())).await
}

fn mark(content: Vec<u8>, format: FileFormat, text: &str) -> Marked {
    match format {
        FileFormat::Pdf => pdf_mark::apply(content, text),
        _ => image_mark::apply(&content, text),
    }
}
