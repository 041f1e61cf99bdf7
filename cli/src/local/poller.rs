//! What Lambda and the scheduler do on AWS: hand batches of messages to the consumers, and run the sweep.

use std::{collections::HashMap, sync::Arc, time::Duration};

use anyhow::Result;
use aws_lambda_events::sqs::{SqsEvent, SqsMessage};
use aws_sdk_sqs::types::{DeleteMessageBatchRequestEntry, Message};
use futures::future::join_all;
use tillgate_platform::jobs::{self, Queue, SWEEP_EVERY};
use tokio::sync::Semaphore;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::{sleep, timeout};

use super::{Stack, provision};

const BATCH_SIZE: usize = 10;
/// Inside the SDK's timeout for one attempt.
const LONG_POLL_SECONDS: i32 = 3;
/// As Lambda adds pollers. With one, a seller's burst would keep everyone's messages in the emulator's single line.
const POLLS_WHEN_BEHIND: usize = 16;
/// For each tenant. More would only slow everyone, since the emulators share this machine.
const BATCHES_AT_ONCE: usize = 2;
/// A batch that takes longer is waiting for a receiver, and goes on without holding up the next.
const TURN: Duration = Duration::from_millis(700);

/// The first sweep replaces the messages that a restart lost.
pub async fn start(stack: &Stack) -> Result<()> {
    tillgate_jobs::sweep(&stack.app).await?;
    for queue in Queue::ALL {
        tokio::spawn(poll(stack.clone(), queue));
    }
    let app = stack.app.clone();
    tokio::spawn(async move {
        loop {
            sleep(SWEEP_EVERY.unsigned_abs()).await;
            if let Err(error) = tillgate_jobs::sweep(&app).await {
                tracing::error!(%error, "the sweep failed");
            }
        }
    });
    Ok(())
}

/// The emulator has no fair queues, so messages are taken from it at once and each tenant's wait apart.
async fn poll(stack: Stack, queue: Queue) {
    let mut tenants: HashMap<String, UnboundedSender<Message>> = HashMap::new();
    let receive = stack.sqs.receive_message().queue_url(stack.app.queues.url(queue));
    let receive = receive.max_number_of_messages(BATCH_SIZE as i32).wait_time_seconds(LONG_POLL_SECONDS);
    let mut is_behind = false;
    loop {
        let polls = match is_behind {
            true => vec![receive.clone().wait_time_seconds(0); POLLS_WHEN_BEHIND],
            false => vec![receive.clone()],
        };
        // One poll's failure must not drop what the others have taken.
        let answers = join_all(polls.into_iter().map(|poll| poll.send())).await;
        is_behind = answers.iter().all(|answer| answer.as_ref().is_ok_and(|got| got.messages().len() == BATCH_SIZE));
        let failure = answers.iter().find_map(|answer| answer.as_ref().err()).map(ToString::to_string);
        for message in answers.into_iter().flatten().flat_map(|answer| answer.messages).flatten() {
            let line = tenants.entry(jobs::tenant_of(message.body().unwrap_or_default())).or_insert_with(|| {
                let (line, waiting) = unbounded_channel();
                tokio::spawn(serve_tenant(stack.clone(), queue, waiting));
                line
            });
            // Its task runs for as long as the process.
            let _ = line.send(message);
        }
        if let Some(error) = failure {
            tracing::warn!(%queue, %error, "cannot read the queue");
            sleep(Duration::from_secs(1)).await;
            // The SQS emulator forgets its queues when it restarts.
            if provision::queue(&stack.sqs, queue).await.is_ok() {
                let _ = tillgate_jobs::sweep(&stack.app).await;
            }
        }
    }
}

async fn serve_tenant(stack: Stack, queue: Queue, mut waiting: UnboundedReceiver<Message>) {
    let turns = Arc::new(Semaphore::new(BATCHES_AT_ONCE));
    while let Ok(turn) = turns.clone().acquire_owned().await {
        let mut batch = Vec::new();
        if waiting.recv_many(&mut batch, BATCH_SIZE).await == 0 {
            return;
        }
        let invocation = tokio::spawn(invoke(stack.clone(), queue, batch));
        tokio::spawn(async move {
            let _ = timeout(TURN, invocation).await;
            drop(turn);
        });
    }
}

async fn invoke(stack: Stack, queue: Queue, messages: Vec<Message>) {
    let _running = stack.activity.begin();
    let mut event = SqsEvent::default();
    for message in &messages {
        let mut record = SqsMessage::default();
        record.message_id = message.message_id.clone();
        record.body = message.body.clone();
        event.records.push(record);
    }
    let response = match queue {
        Queue::Webhooks => tillgate_webhooks::handle(&stack.app, event).await,
        Queue::Jobs => jobs::consume(&stack.app, event, &tillgate_jobs::handlers(stack.mailbox.clone())).await,
    };
    let failed = |message: &Message| {
        response.batch_item_failures.iter().any(|failure| message.message_id() == Some(&failure.item_identifier))
    };
    let entries = messages.into_iter().filter(|message| !failed(message)).enumerate().flat_map(|(index, message)| {
        DeleteMessageBatchRequestEntry::builder()
            .id(index.to_string())
            .set_receipt_handle(message.receipt_handle)
            .build()
    });
    let entries: Vec<_> = entries.collect();
    if !entries.is_empty() {
        // A message that is not deleted comes again, and does nothing.
        let _ = stack
            .sqs
            .delete_message_batch()
            .queue_url(stack.app.queues.url(queue))
            .set_entries(Some(entries))
            .send()
            .await;
    }
}
