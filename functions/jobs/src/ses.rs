//! Sends mail through Amazon SES, as MIME that is built here so that it can carry attachments.

use async_trait::async_trait;
use base64::{Engine, engine::general_purpose::STANDARD};
use mail_builder::MessageBuilder;
use mail_builder::headers::{Header, address::Address};
use serde_json::{Value, json};
use tillgate_model::{Code, Error, Result, time::Timestamp};
use tillgate_platform::aws::{self, Service};
use tillgate_shared::events::mail::{Mail, Mailer};

/// Mail readers show no more, and encoding can make a name six times as long.
const MAX_NAME_CHARS: usize = 32;

pub struct Ses {
    service: Service,
    /// A stack without one sends no mail.
    sender: Option<String>,
}

impl Ses {
    pub fn new(service: Service, sender: Option<String>) -> Self {
        Self { service, sender }
    }

    pub fn from_environment() -> Result<Self> {
        Ok(Self::new(Service::from_environment("ses", "email", "")?, aws::optional_variable("TILLGATE_MAIL_SENDER")))
    }
}

#[async_trait]
impl Mailer for Ses {
    async fn send(&self, mail: Mail) -> Result<()> {
        let Some(sender) = &self.sender else {
            tracing::warn!("mail not sent: the stack's MailSender parameter is empty");
            return Ok(());
        };
        let name = mail.from_name.map(|name| String::from_iter(name.chars().take(MAX_NAME_CHARS)));
        let from = Address::new_address(name.clone(), sender.as_str());
        // SES puts this in place of the message's own header.
        let source = if name.is_some() { header_text(&from) } else { sender.clone() };

        let mut message =
            MessageBuilder::new().from(from).to(mail.to.clone()).subject(mail.subject).text_body(mail.text);
        for attachment in mail.attachments {
            message = message.attachment(attachment.content_type, attachment.filename, attachment.content);
        }
        let request = json!({
            "FromEmailAddress": source,
            "Destination": { "ToAddresses": [mail.to] },
            "Content": { "Raw": { "Data": STANDARD.encode(message.write_to_vec().map_err(Error::internal)?) } },
        });
        let answer = self.service.post_json("/v2/email/outbound-emails", &request, Timestamp::now()).await?;
        if answer.status().is_success() {
            return Ok(());
        }
        let named = answer.headers().get("x-amzn-errortype").and_then(|kind| kind.to_str().ok()).map(String::from);
        Err(refusal(answer.status().as_u16(), named, &answer.json().await.unwrap_or_default()))
    }

    fn has_sender(&self) -> bool {
        self.sender.is_some()
    }

    fn reaches_people(&self) -> bool {
        true
    }
}

/// AWS names the error in a header or the body. All but a bad request are retried: an address may yet be verified.
fn refusal(status: u16, named: Option<String>, body: &Value) -> Error {
    let kind = named.as_deref().or(body["__type"].as_str()).unwrap_or_default();
    let message = body["message"].as_str().or(body["Message"].as_str()).unwrap_or("SES gave no reason.");
    if kind.contains("BadRequestException") {
        return Code::ValidationFailed.because(message);
    }
    Error::busy(format!("SES answered {status} {kind}: {message}"))
}

/// Quoted or encoded as a header needs it, on one line.
fn header_text(address: &Address<'_>) -> String {
    let mut text = Vec::new();
    address.write_header(&mut text, 0);
    String::from_utf8_lossy(&text).replace("\r\n", "").replace('\t', " ").trim().into()
}
