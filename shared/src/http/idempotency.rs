//! `Idempotency-Key`: one item that is first a lease on the key, and then the answer to replay.

use axum::extract::OriginalUri;
use axum::http::{StatusCode, request::Parts};
use axum::response::{IntoResponse, Response};
use futures::FutureExt;
use futures::future::{BoxFuture, Shared};
use http_body_util::BodyExt;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result, id,
    secrets::sha256_hex,
    tenancy::Global,
    time::{Duration, hours, secs},
};
use tillgate_platform::secrets::Vault;
use tillgate_platform::store::{Action, Condition, Item, Key, Patch, Updated, Verdict};
use tillgate_platform::{App, Tx};

use super::{Principal, edge::set_header};

/// The Shop API's session, which is as much part of a request as its body.
pub const SESSION_HEADER: &str = "vendure-auth-token";
const KEPT: Duration = hours(24);
/// As long as a request can last.
const LEASE: Duration = secs(30);
const MAX_KEY_BYTES: usize = 255;
/// An answer is stored in parts, since it can be larger than an item. Together they must fit a transaction's 4 MB.
const PART_BYTES: usize = 350_000;
const MAX_PARTS: usize = 9;

#[derive(Serialize, Deserialize)]
struct Head {
    status: u16,
    headers: Vec<(String, String)>,
}

pub struct KeyLease {
    app: App,
    principal: Principal,
    key: Key,
    fingerprint: String,
    lease: String,
    /// The stored item, if another request holds the key.
    rival: Shared<BoxFuture<'static, Result<Option<Item>>>>,
}

impl KeyLease {
    /// `None` for a request that has no key, or that changes nothing.
    pub fn of(app: &App, request: &Parts, body: &[u8]) -> Result<Option<Self>> {
        let header = request.headers.get("idempotency-key").filter(|_| !request.method.is_safe());
        let Some((header, &principal)) = header.zip(request.extensions.get::<Principal>()) else { return Ok(None) };
        if header.is_empty() || header.len() > MAX_KEY_BYTES {
            return Err(Error::invalid("Idempotency-Key", format!("must have 1 to {MAX_KEY_BYTES} bytes")));
        }
        let key = Key::alone(&principal, "idempotency", sha256_hex(header));
        let uri = request.extensions.get::<OriginalUri>().map_or(&request.uri, |original| &original.0);
        let target = uri.path_and_query().map_or("", |target| target.as_str());
        let session = request.headers.get(SESSION_HEADER).map_or(&[][..], |token| token.as_bytes());
        let fingerprint = match principal {
            // The adapter protocol replays by the key alone.
            Principal::Gateway { .. } => "any".into(),
            _ => sha256_hex([format!("{} {target} ", request.method).as_bytes(), session, b"\n", body].concat()),
        };
        let lease = id::token();
        let rival = take(app.clone(), key.clone(), fingerprint.clone(), lease.clone()).boxed().shared();
        Ok(Some(Self { app: app.clone(), principal, key, fingerprint, lease, rival }))
    }

    pub fn identity(&self) -> String {
        format!("{}/{}", self.key.pk, self.fingerprint)
    }

    pub fn verdict(&self) -> Verdict {
        self.rival.clone().map(|rival| matches!(rival, Ok(None))).boxed().shared()
    }

    /// `Ok` if this request holds the key. Otherwise the response to send instead of running it.
    pub async fn won(&self) -> Result<(), Box<Response>> {
        let answer = match self.rival.clone().await {
            Ok(None) => return Ok(()),
            Ok(Some(item)) => self.answer_from(&item).await,
            Err(error) => {
                // The claim may have been written though its answer was lost.
                self.release().await;
                Err(error)
            }
        };
        Err(Box::new(answer.into_response()))
    }

    /// For a request whose lease ran out and was taken over.
    pub async fn successors_answer(&self) -> Result<Response> {
        self.answer_from(&self.app.table.get(&self.key).await?).await
    }

    /// Lets a repeat run. If the commit went through after all, the lease is gone and this does nothing.
    pub async fn release(&self) {
        let release =
            Patch::new().remove("until").remove("lease").when(Condition::equals("lease", self.lease.as_str()));
        if let Err(error) = self.app.table.update(&self.key, &release).await {
            tracing::warn!(%error, "an idempotency key stays claimed until its lease ends");
        }
    }

    /// Adds the answer to the transaction, encrypted because it may show a secret.
    pub async fn store(&self, tx: &Tx<Global>, response: Response) -> Result<Response> {
        let (parts, body) = response.into_parts();
        let body = body.collect().await.map_err(Error::internal)?.to_bytes();
        let headers =
            parts.headers.iter().filter_map(|(name, value)| Some((name.to_string(), value.to_str().ok()?.to_owned())));
        let head = serde_json::to_vec(&Head { status: parts.status.as_u16(), headers: headers.collect() })?;
        let sealed = Vault::of(&self.app, &self.principal).await?.seal_bytes(&[&head, &b"\n"[..], &body].concat())?;
        let count = sealed.len().div_ceil(PART_BYTES);
        if count > MAX_PARTS {
            return Err(Code::TooLarge.because("An answer of more than 3 MB cannot be stored for an Idempotency-Key."));
        }

        let until = tx.now() + KEPT;
        tx.under_lease(self.key.clone(), &self.lease);
        for (index, part) in sealed.chunks(PART_BYTES).enumerate() {
            let key = self.part_key(index);
            let item = Item::new(&key).with("fingerprint", self.fingerprint.as_str()).with("until", until);
            tx.write(key, Action::Put(item.with("parts", count as i64).with("answer", part).kept_until(until)));
        }
        Ok(Response::from_parts(parts, body.into()))
    }

    fn part_key(&self, index: usize) -> Key {
        if index == 0 { self.key.clone() } else { self.key.beside(index.to_string()) }
    }

    async fn answer_from(&self, item: &Item) -> Result<Response> {
        if item.text("fingerprint").is_some_and(|fingerprint| fingerprint != self.fingerprint) {
            return Err(
                Code::IdempotencyKeyReused.because("This Idempotency-Key was first used for a different request.")
            );
        }
        let Some(count) = item.number("parts") else {
            return Err(Code::IdempotencyInProgress
                .because("A request with this Idempotency-Key is still running.")
                .retry_after(1));
        };
        let rest =
            self.app.tx(Global).items(&Vec::from_iter((1..count as usize).map(|index| self.part_key(index)))).await?;
        let sealed: Vec<u8> =
            [item].into_iter().chain(&rest).filter_map(|part| part.bytes("answer")).flatten().copied().collect();
        let plain = Vault::of(&self.app, &self.principal).await?.open_bytes(&sealed)?;

        let mut lines = plain.splitn(2, |byte| *byte == b'\n');
        let head: Head = serde_json::from_slice(lines.next().unwrap_or_default())?;
        let response = Response::builder().status(StatusCode::from_u16(head.status).map_err(Error::internal)?);
        let response = head.headers.into_iter().fold(response, |response, (name, value)| response.header(name, value));
        let mut response = response.body(lines.next().unwrap_or_default().to_vec().into()).map_err(Error::internal)?;
        set_header(&mut response, "idempotent-replayed", true);
        Ok(response)
    }
}

/// A lease that has run out and an answer that has expired both count as absent.
async fn take(app: App, key: Key, fingerprint: String, lease: String) -> Result<Option<Item>> {
    let now = app.now();
    let claim =
        (Patch::new().set("lease", lease.as_str()).set("fingerprint", fingerprint.as_str()).set("until", now + LEASE))
            .set("ttl", (now + KEPT).as_second())
            .remove("parts")
            .remove("answer")
            .when(Condition::missing("until").or(Condition::at_most("until", now)));
    Ok(match app.table.update(&key, &claim).await? {
        Updated::Refused(item) if item.text("lease") != Some(&lease) => Some(item),
        _ => None,
    })
}
