//! Signs one message and posts it.

use std::time::{Duration, Instant};

use tillgate_model::events::{Attempt, Endpoint, Message, retry};
use tillgate_model::words::excerpt;
use tillgate_model::{Result, time};
use tillgate_platform::{Tx, outbound::Call, secrets::Vault};

use super::request;

const TIMEOUT: Duration = Duration::from_secs(15);
/// The status decides the outcome, so a slow body may not keep a slot for long.
const BODY_TIMEOUT: Duration = Duration::from_secs(1);
const EXCERPT_BYTES: usize = 1024;
const MAX_ERROR_BYTES: usize = 200;
/// Invalid UTF-8 can triple an excerpt's size, and a delivery's 100 attempts must fit one record.
const MAX_STORED_BYTES: usize = 1536;

pub struct Sent {
    pub attempt: Attempt,
    pub retry_after: Option<time::Duration>,
}

pub async fn send(tx: &Tx, endpoint: &Endpoint, message: &Message<'_>, round: u32) -> Result<Sent> {
    let app = tx.app();
    let secrets = Vault::of(app, &tx.owner()).await?.open_all(&endpoint.secret, app.now())?;
    let headers = endpoint.format.headers(message, &secrets, app.clock.real_now());
    let request = request::logged(endpoint, &headers);
    let call = Call {
        url: &endpoint.url,
        headers,
        body: message.body.to_string(),
        timeout: TIMEOUT,
        body_timeout: BODY_TIMEOUT,
        max_body_bytes: EXCERPT_BYTES,
    };

    let (started_at, stopwatch) = (app.now(), Instant::now());
    let answer = app.outbound.post(call).await;
    let duration_ms = stopwatch.elapsed().as_millis() as u64;

    let attempt = Attempt { duration_ms, ..Attempt::unanswered(round, started_at, request) };
    Ok(match answer {
        Ok(answer) => Sent {
            attempt: Attempt { status: answer.status, excerpt: stored_excerpt(&answer.body), ..attempt },
            retry_after: (answer.headers.get("retry-after").and_then(|header| header.to_str().ok()))
                .and_then(|header| retry::parse_retry_after(header, app.clock.real_now())),
        },
        Err(why) => {
            Sent { attempt: Attempt { error: Some(stored_error(&why.to_string())), ..attempt }, retry_after: None }
        }
    })
}

pub(super) fn stored_error(why: &str) -> String {
    excerpt(why.as_bytes(), MAX_ERROR_BYTES)
}

pub(super) fn stored_excerpt(body: &[u8]) -> String {
    let text = excerpt(body, EXCERPT_BYTES);
    text[..text.floor_char_boundary(MAX_STORED_BYTES)].to_owned()
}
