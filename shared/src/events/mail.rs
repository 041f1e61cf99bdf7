//! Mail to sellers and buyers. A letter commits with the change that it reports, and a job sends it.

use std::sync::Arc;

use async_trait::async_trait;
use futures::future::BoxFuture;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    accounts::{Seller, Shop},
    id::{self, OrderId, RefundId},
    input::Email,
    tenancy::{Environment, Global},
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::{Tx, store};

#[derive(Clone, Serialize, Deserialize)]
pub struct Letter {
    pub subject: String,
    pub text: String,
    /// Without one, the letter is for the seller.
    pub buyer: Option<ToBuyer>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ToBuyer {
    pub address: Email,
    pub shop_name: String,
    /// The order whose invoice is attached.
    pub receipt: Option<OrderId>,
    /// The refund of that order whose credit note is attached instead.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refund: Option<RefundId>,
}

pub struct Mail {
    /// Shown beside the stack's own address.
    pub from_name: Option<String>,
    pub to: String,
    pub subject: String,
    pub text: String,
    pub attachments: Vec<Attachment>,
}

pub struct Attachment {
    pub filename: String,
    pub content_type: &'static str,
    pub content: Vec<u8>,
}

#[async_trait]
pub trait Mailer: Send + Sync {
    /// Fails with `validation_failed` if the mail can never be sent, as to an address that the service cannot take.
    async fn send(&self, mail: Mail) -> Result<()>;

    /// Without one, mail is dropped.
    fn has_sender(&self) -> bool {
        true
    }

    /// False for the local stack's mailbox, which may therefore hold the sandbox's mail to buyers.
    fn reaches_people(&self) -> bool;
}

pub fn tell_seller(tx: &Tx, subject: &str, text: String) -> Result<()> {
    post(tx, subject, text, None)
}

/// `document` is the order whose invoice is attached, or with a refund that one's credit note.
pub fn tell_buyer(
    tx: &Tx,
    shop: &Shop,
    to: &Email,
    subject: &str,
    text: String,
    document: Option<(OrderId, Option<RefundId>)>,
) -> Result<()> {
    let (receipt, refund) = (document.map(|(order, _)| order), document.and_then(|(_, refund)| refund));
    post(tx, subject, text, Some(ToBuyer { address: to.clone(), shop_name: one_line(&shop.name), receipt, refund }))
}

fn post(tx: &Tx, subject: &str, text: String, buyer: Option<ToBuyer>) -> Result<()> {
    let mark = if tx.owner().environment == Environment::Sandbox { "[sandbox] " } else { "" };
    let letter = Letter { subject: one_line(&format!("{mark}{subject}")), text, buyer };
    tx.schedule_now(SendMail { token: id::token(), letter })
}

/// A line break in a header would begin another.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}'), " ")
}

/// A crash between sending and finishing sends the letter twice, which is better than never.
async fn send(job: &RunningJob, letter: &Letter, attachments: Vec<Attachment>, mailer: &dyn Mailer) -> Result<()> {
    let channel = job.tx.owner();
    // Sandbox mail goes to the seller, or any sandbox key could mail anyone from the operator's address.
    let diverted = channel.environment == Environment::Sandbox && mailer.reaches_people();
    let buyer = letter.buyer.as_ref().filter(|_| !diverted);
    let to = match buyer {
        Some(buyer) => buyer.address.clone(),
        None => store::find::<Seller>(&job.tx.of(Global), &channel.seller.to_string()).await?.email,
    };
    let text = match letter.buyer.as_ref().filter(|_| diverted) {
        Some(buyer) => format!("In the live shop, this mail would have gone to {}.\n\n{}", buyer.address, letter.text),
        None => letter.text.clone(),
    };
    let from_name = letter.buyer.as_ref().map(|buyer| buyer.shop_name.clone());
    let mail = Mail { from_name, to: with_ascii_domain(&to), subject: letter.subject.clone(), text, attachments };
    match mailer.send(mail).await {
        Err(refusal) if refusal.code == Code::ValidationFailed && buyer.is_some() => {
            let text = format!(
                "This mail could not be sent to {to}: {}\n\nPlease pass it on in some other way.\n\n{}\n\n{}",
                refusal.message, letter.subject, letter.text
            );
            job.finish(|tx| std::future::ready(tell_seller(&tx, "A buyer could not be mailed", text.clone()))).await
        }
        sent => {
            sent?;
            job.finish(async |_| Ok(())).await
        }
    }
}

/// SES takes a domain such as `bücher.example` only in Punycode.
pub(crate) fn with_ascii_domain(address: &Email) -> String {
    let address = address.to_string();
    let parts = address.rsplit_once('@').filter(|(_, domain)| !domain.is_ascii());
    parts.and_then(|(name, domain)| Some(format!("{name}@{}", url::Host::parse(domain).ok()?))).unwrap_or(address)
}

/// What the function that sends mail supplies. Only that function links a PDF library.
pub struct Mailroom {
    pub mailer: Arc<dyn Mailer>,
    pub enclose: Enclose,
}

/// Gives an order's invoice, or the credit note of one of its refunds.
pub type Enclose = for<'a> fn(&'a Tx, OrderId, Option<RefundId>) -> BoxFuture<'a, Result<Option<Attachment>>>;

#[derive(Clone, Serialize, Deserialize)]
pub struct SendMail {
    token: String,
    letter: Letter,
}

impl Job for SendMail {
    const KIND: &str = "mail";
    type Context = Mailroom;

    fn name(&self) -> String {
        format!("mail/{}", self.token)
    }

    async fn run(&self, job: &RunningJob, mailroom: &Self::Context) -> Result<()> {
        let mut attachments = Vec::new();
        if let Some(ToBuyer { receipt: Some(order), refund, .. }) = self.letter.buyer {
            attachments.extend((mailroom.enclose)(&job.tx, order, refund).await?);
        }
        send(job, &self.letter, attachments, mailroom.mailer.as_ref()).await
    }
}
