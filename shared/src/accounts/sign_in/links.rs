//! Mailed links that sign in once. A request for one does the same for every address, and only its job looks the
//! address up, so neither the answer nor its timing says who is known.

use std::sync::Arc;

use futures::future::BoxFuture;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    accounts::{Person, Seller, Site},
    id,
    input::Email,
    record::{Layout, Record},
    secrets::{ExposeSecret, SecretString, sha256_hex},
    tenancy::{Environment, Global},
    time::{Duration, Timestamp, mins},
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::throttle::Throttle;

use super::{address::sellers_at, new_token};
use crate::events::mail::{Mail, Mailer, one_line, with_ascii_domain};

pub const LIFETIME: Duration = mins(15);
const BY_VISITOR: Throttle = Throttle { what: "requests for sign-in links", limit: 20, window: LIFETIME };
const BY_ADDRESS: Throttle = Throttle { what: "sign-in links for this address", limit: 5, window: LIFETIME };

#[derive(Serialize, Deserialize)]
struct SignInLink {
    token_hash: String,
    person: Person,
    expires_at: Timestamp,
}

impl Record for SignInLink {
    type Owner = Global;
    type Id = String;
    const KIND: &str = "sign_in_link";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.token_hash.clone()
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct MailSignInLink {
    pub name: String,
    #[serde(rename = "door")]
    site: Site,
    email: Email,
    /// The stack's URL, as the request saw it.
    base_url: String,
    asked_at: Timestamp,
}

pub async fn request(tx: &Tx<Global>, site: Site, email: Email) -> Result<()> {
    BY_VISITOR.count_visitor(tx).await?;
    BY_ADDRESS.count_once(tx, &format!("{}/{email}", site.path())).await?;
    let request = MailSignInLink { name: id::token(), site, email, base_url: tx.url(""), asked_at: tx.now() };
    tx.stack_jobs().schedule_now(request)
}

/// Returns the link's path.
pub fn issue(tx: &Tx<Global>, person: Person, lifetime: Duration) -> Result<SecretString> {
    let (token, site) = (new_token(), person.site());
    tx.put(&SignInLink { token_hash: sha256_hex(token.expose_secret()), person, expires_at: tx.now() + lifetime })?;
    Ok(format!("{}/sign-in/{}", site.path(), token.expose_secret()).into())
}

/// Whom a link would sign in. Looking does not use it up.
pub async fn holder(tx: &Tx<Global>, site: Site, token: &str) -> Result<Option<Person>> {
    Ok(tx.get::<SignInLink>(&sha256_hex(token)).await?.map(|link| link.person).filter(|person| person.site() == site))
}

pub async fn redeem(tx: &Tx<Global>, site: Site, token: &str) -> Result<Option<Person>> {
    let person = holder(tx, site, token).await?;
    if person.is_some() {
        tx.delete::<SignInLink>(&sha256_hex(token));
    }
    Ok(person)
}

/// The links commit before the mail leaves, so that none arrives dead.
async fn mail(job: &RunningJob, request: &MailSignInLink, sender: &Sender) -> Result<()> {
    let tx = job.tx.app().tx(Global);
    let is_still_awaited = tx.now() < request.asked_at + LIFETIME;
    let links = if is_still_awaited { tx.run(|tx| links_for(tx, request, sender)).await? } else { Vec::new() };
    if !links.is_empty() {
        let text = format!(
            "{}\n\nA link works once, for {} minutes. If you did not ask for it, you can ignore this mail.",
            links.join("\n\n"),
            LIFETIME.as_mins()
        );
        let (to, subject) = (with_ascii_domain(&request.email), "Your sign-in link".into());
        match sender.mailer.send(Mail { from_name: None, to, subject, text, attachments: Vec::new() }).await {
            Err(refusal) if refusal.code == Code::ValidationFailed => tracing::warn!("a sign-in link was not sent"),
            sent => sent?,
        }
    }
    job.finish(async |_| Ok(())).await
}

/// A paragraph for each link that the address is due.
async fn links_for(tx: Tx<Global>, request: &MailSignInLink, sender: &Sender) -> Result<Vec<String>> {
    let people: Vec<(String, Person)> = match request.site {
        Site::Console => {
            let sellers: Vec<Seller> = tx.get_many(&sellers_at(&tx, &request.email).await?).await?;
            let offer = |seller: &Seller| format!("Sign in to the console of {}", one_line(&seller.name));
            sellers.iter().map(|seller| (offer(seller), Person::Seller(seller.id))).collect()
        }
        Site::Portal if is_shopper(&tx, &request.email, sender).await? => {
            vec![("See your orders and subscriptions".into(), Person::Shopper(request.email.clone()))]
        }
        Site::Portal => Vec::new(),
    };
    let paragraph = |(offer, person): (String, Person)| {
        Ok(format!("{offer}:\n{}{}", request.base_url, issue(&tx, person, LIFETIME)?.expose_secret()))
    };
    people.into_iter().map(paragraph).collect()
}

/// Anyone with a sandbox key can name any address, so a test purchase alone is no reason to mail a person.
async fn is_shopper(tx: &Tx<Global>, email: &Email, Sender { mailer, has_purchases }: &Sender) -> Result<bool> {
    Ok(has_purchases(tx, email, Environment::Live).await?
        || !sellers_at(tx, email).await?.is_empty()
        || !mailer.reaches_people() && has_purchases(tx, email, Environment::Sandbox).await?)
}

pub struct Sender {
    pub mailer: Arc<dyn Mailer>,
    /// Passed in, because `accounts` may not depend on `sales`.
    pub has_purchases: for<'a> fn(&'a Tx<Global>, &'a Email, Environment) -> BoxFuture<'a, Result<bool>>,
}

impl Job for MailSignInLink {
    const KIND: &str = "mail_sign_in_link";
    type Context = Sender;

    fn name(&self) -> String {
        format!("mail-sign-in-link/{}", self.name)
    }

    async fn run(&self, job: &RunningJob, sender: &Sender) -> Result<()> {
        mail(job, self, sender).await
    }
}
