//! A job on each queue, which shows that its function runs. Each writes what it finds on the probe's item.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    id::ProbeId,
    input::Email,
    tenancy::Global,
    time::{Duration, Timestamp, hours},
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, Queue, RunningJob};
use tillgate_platform::store::{Action, Item, Key, Patch};

use super::{Check, Finding};
use crate::events::mail::{Mail, Mailer, with_ascii_domain};

/// SES takes mail for its simulator even in its sandbox, and delivers it to nobody.
const SIMULATOR: &str = "success@simulator.amazonses.com";
const KEPT: Duration = hours(1);
pub const MAIL: Check = Check("mail");

#[derive(Clone, Serialize, Deserialize)]
pub struct Probe {
    pub id: ProbeId,
    pub queue: Queue,
    mail_to: Option<Email>,
}

pub fn round_trip(queue: Queue) -> Check {
    Check(match queue {
        Queue::Webhooks => "webhooks round trip",
        Queue::Jobs => "jobs round trip",
    })
}

fn key(id: ProbeId) -> Key {
    Key::alone(&Global, "probe", id)
}

fn expiry(id: ProbeId) -> Timestamp {
    id.time() + KEPT
}

pub fn start(tx: &Tx<Global>, mail_to: Option<Email>) -> Result<ProbeId> {
    let id = ProbeId::new(tx.now());
    tx.write(key(id), Action::Put(Item::new(&key(id)).kept_until(expiry(id))));
    for queue in Queue::ALL {
        tx.stack_jobs().schedule_now(Probe { id, queue, mail_to: mail_to.clone() })?;
    }
    Ok(id)
}

/// What the workers have found so far. `None` if this stack has no such probe.
pub async fn findings(tx: &Tx<Global>, id: ProbeId) -> Result<Option<Vec<Finding>>> {
    let item = tx.item(&key(id)).await?;
    if !item.exists() || tx.now() >= expiry(id) {
        return Ok(None);
    }
    let mut findings = Vec::new();
    for queue in Queue::ALL {
        findings.extend(serde_json::from_str::<Vec<Finding>>(item.text(&queue.to_string()).unwrap_or("[]"))?);
    }
    Ok(Some(findings))
}

impl Job for Probe {
    const KIND: &str = "probe";
    /// The function that sends mail gives its mailer.
    type Context = Option<Arc<dyn Mailer>>;

    fn queue(&self) -> Queue {
        self.queue
    }

    fn name(&self) -> String {
        format!("probe/{}/{}", self.id, self.queue)
    }

    async fn run(&self, job: &RunningJob, mailer: &Self::Context) -> Result<()> {
        let waited = job.tx.now().duration_since(self.id.time()).as_millis();
        let mut findings = vec![round_trip(self.queue).pass(format!("a job ran after {waited} ms"))];
        if let Some(mailer) = mailer {
            findings.push(self.try_mail(mailer.as_ref()).await);
        }
        let findings = serde_json::to_string(&findings)?;
        // The TTL is set again in case the item has already gone.
        let patch = Patch::new().set(&self.queue.to_string(), findings.as_str());
        let patch = patch.set("ttl", expiry(self.id).as_second() + 1);
        job.finish(|tx| {
            tx.patch(key(self.id), patch.clone());
            std::future::ready(Ok(()))
        })
        .await
    }
}

impl Probe {
    async fn try_mail(&self, mailer: &dyn Mailer) -> Finding {
        if !mailer.has_sender() {
            return MAIL.warn(
                "there is no sender, so buyers get no mail and sellers no sign-in links",
                "Verify an address in SES, and deploy with it as MailSender.",
            );
        }
        let to = self.mail_to.as_ref().map_or_else(|| SIMULATOR.to_owned(), with_ascii_domain);
        let (subject, text) = ("Tillgate can send mail".into(), "This is the test of `tillgate doctor`.\n".into());
        match mailer.send(Mail { from_name: None, to: to.clone(), subject, text, attachments: Vec::new() }).await {
            Ok(()) => MAIL.pass(format!("a mail to {to} was accepted")),
            Err(error) => MAIL.fail(
                error,
                "Verify MailSender in SES, in the stack's region, and ask for production access to mail anyone.",
            ),
        }
    }
}
