//! The payment steps that a shield has relayed, kept to tell whether an authorization has been voided or refunded.
//!
//! A request may name its session, its order or only a token, so a step is listed under each name that it has.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    external::Operation,
    id::ExternalResourceId,
    integrations::{Followed, Hold},
    money::Amount,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
    time::Timestamp,
};
use tillgate_platform::Tx;
use tillgate_shared::integrations::commercelayer::function_results::Relayed;
use tillgate_wire::commercelayer::{Answer, PaymentRequest};

const MAX_ENTRIES: usize = 100;

#[derive(Serialize, Deserialize)]
struct History {
    name: String,
    entries: Vec<Entry>,
}

impl Record for History {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "relayed-history";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.name.clone()
    }
}

/// One request. What came of it is in its `Relayed`, which a later result changes. The names in it are hashed.
#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    /// The key of its `Relayed`.
    pub key: String,
    pub operation: Operation,
    /// The token of the transaction that it follows.
    pub follows: Option<String>,
    function: ExternalResourceId,
    session: Option<String>,
    order: Option<String>,
    /// None for all that is left.
    cents: Option<Amount>,
    at: Timestamp,
}

/// A request that succeeded, or still may.
struct Step {
    entry: Entry,
    token: Option<String>,
    cents: Option<Amount>,
    is_pending: bool,
}

/// Whether a step follows a given authorization.
#[derive(PartialEq)]
enum Follows {
    Yes,
    Perhaps,
    No,
}

fn token_in(answer: &Answer) -> Option<String> {
    answer.data()["transaction_token"].as_str().map(sha256_hex)
}

impl Entry {
    pub fn new(tx: &Tx, function: ExternalResourceId, operation: Operation, request: PaymentRequest<'_>) -> Self {
        let is_authorization = operation == Operation::Authorize;
        let cents = if is_authorization {
            request.total_due().ok()
        } else {
            request.amount(operation).ok().flatten().or(request.balance(operation).ok().flatten())
        };
        Self {
            key: format!("{function}/{}", request.key(operation)),
            operation,
            follows: request.followed_tokens(operation).next().filter(|_| !is_authorization).map(sha256_hex),
            function,
            session: request.session_id().map(sha256_hex),
            order: request.order_id().map(sha256_hex),
            cents,
            at: tx.now(),
        }
    }

    fn name(&self, kind: &str, id: &str) -> String {
        format!("{}/{kind}/{id}", self.function)
    }

    /// The names of the histories for its session, its order and `token`.
    fn names(&self, token: Option<&String>) -> Vec<String> {
        let ids = [("session", self.session.as_ref()), ("order", self.order.as_ref()), ("token", token)];
        ids.into_iter().filter_map(|(kind, id)| Some(self.name(kind, id?))).collect()
    }

    /// Has its histories read with the transaction's next reads.
    pub fn expect(&self, tx: &Tx) {
        if self.operation.moves_money() {
            self.names(self.follows.as_ref()).iter().for_each(|name| tx.expect::<History>(name));
        }
    }

    pub async fn keep(&self, tx: &Tx, answer: &Answer) -> Result<()> {
        let mut names = self.names(self.follows.as_ref());
        if names.is_empty() {
            names = self.names(token_in(answer).as_ref());
        }
        let mut stored: Vec<History> = tx.get_many(&names).await?;
        for name in names {
            let history = stored.iter_mut().find(|history| history.name == name);
            let mut entries = history.map(|history| std::mem::take(&mut history.entries)).unwrap_or_default();
            entries.retain(|entry| entry.key != self.key);
            entries.push(self.clone());
            entries.drain(..entries.len().saturating_sub(MAX_ENTRIES));
            tx.put(&History { name, entries })?;
        }
        Ok(())
    }

    /// For a repeated authorization that first got `answer`: whether the money is still held or taken.
    pub async fn hold(&self, tx: &Tx, answer: &Answer) -> Result<Hold> {
        let token = token_in(answer);
        let mut steps = Vec::new();
        read_steps(tx, &self.names(token.as_ref()), &mut steps).await?;
        // A refund may be listed under nothing but its capture's token.
        let captures = steps.iter().filter(|step| step.entry.operation == Operation::Capture);
        let names = Vec::from_iter(captures.filter_map(|step| Some(self.name("token", step.token.as_ref()?))));
        read_steps(tx, &names, &mut steps).await?;

        let authorized_at = steps.iter().find(|step| step.entry.key == self.key).map(|step| step.entry.at);
        let since = || steps.iter().filter(|step| Some(step.entry.at) >= authorized_at);
        let follows = |step: &Step| self.is_followed_by(token.as_ref(), &step.entry, &steps);
        let certain = since().filter(|step| !step.is_pending && follows(step) == Follows::Yes);
        let possible = since().filter(|step| follows(step) != Follows::No);
        Ok(Hold::after(self.add_up(certain), self.add_up(possible)))
    }

    fn is_followed_by(&self, token: Option<&String>, later: &Entry, steps: &[Step]) -> Follows {
        let known = |is_so: bool| if is_so { Follows::Yes } else { Follows::No };
        if self.session.is_some() && later.session.is_some() {
            return known(self.session == later.session);
        }
        let Some(followed) = &later.follows else {
            let is_a_rival = |step: &Step| step.entry.operation == Operation::Authorize && step.entry.key != self.key;
            return if steps.iter().any(is_a_rival) { Follows::Perhaps } else { Follows::Yes };
        };
        if token == Some(followed) {
            return Follows::Yes;
        }
        let is_refund = later.operation == Operation::Refund;
        match steps.iter().find(|step| step.token.as_ref() == Some(followed)).map(|step| &step.entry) {
            Some(capture) if is_refund && capture.operation == Operation::Capture => {
                self.is_followed_by(token, capture, steps)
            }
            // The capture did not pass through here, or the authorization's token is not known.
            None if is_refund || token.is_none() => Follows::Perhaps,
            _ => Follows::No,
        }
    }

    fn add_up<'a>(&self, steps: impl Iterator<Item = &'a Step>) -> Followed {
        let authorized = self.cents.unwrap_or(Amount::MAX);
        let mut followed = Followed::default();
        for step in steps {
            let cents = step.cents.unwrap_or(authorized);
            match step.entry.operation {
                Operation::Capture => followed.captured = followed.captured + cents,
                Operation::Refund => followed.refunded = followed.refunded + cents,
                Operation::Void => followed.is_rest_released = true,
                _ => {}
            }
        }
        if followed.refunded > Amount::ZERO {
            // A function may capture as it authorizes.
            if followed.captured == Amount::ZERO {
                followed.captured = authorized;
            }
            followed.is_rest_released |= followed.refunded >= followed.captured;
        }
        followed
    }
}

/// Adds the steps that are listed under `names` and have not failed, each once and as it was last sent.
async fn read_steps(tx: &Tx, names: &[String], steps: &mut Vec<Step>) -> Result<()> {
    let histories: Vec<History> = tx.get_many(names).await?;
    let mut entries = Vec::from_iter(histories.into_iter().flat_map(|history| history.entries));
    entries.retain(|entry| steps.iter().all(|step| step.entry.key != entry.key));
    entries.sort_by(|one, other| one.key.cmp(&other.key).then(other.at.cmp(&one.at)));
    entries.dedup_by(|one, other| one.key == other.key);
    let answers: Vec<Relayed> = tx.get_many(&Vec::from_iter(entries.iter().map(|entry| entry.key.clone()))).await?;
    for entry in entries {
        let Some(Relayed { answer, .. }) = answers.iter().find(|relayed| relayed.key == entry.key) else { continue };
        let cents = entry.cents.or(Answer::cents(answer.data(), "amount_cents").ok().flatten());
        steps.push(Step { token: token_in(answer), cents, is_pending: answer.status == 202, entry });
    }
    Ok(())
}
