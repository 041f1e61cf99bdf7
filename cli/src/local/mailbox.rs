//! The local twin of SES: a file with one line for each mail.

use std::{fs::File, io::Write};

use async_trait::async_trait;
use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};
use tillgate_model::{Error, Result};
use tillgate_shared::events::mail::{Attachment, Mail, Mailer};

use super::data_dir::DataDir;

const FILE: &str = "mail.jsonl";

pub struct Mailbox(DataDir);

impl Mailbox {
    pub fn new(dir: DataDir) -> Self {
        Self(dir)
    }

    /// Oldest first. A line that a crash cut short is passed over.
    pub fn all(&self) -> Result<Vec<Value>> {
        let text = self.0.read(FILE).map_err(Error::internal)?.unwrap_or_default();
        Ok(text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect())
    }
}

#[async_trait]
impl Mailer for Mailbox {
    async fn send(&self, mail: Mail) -> Result<()> {
        let attachments = Vec::from_iter(mail.attachments.iter().map(view));
        let line = json!({ "to": mail.to, "subject": mail.subject, "text": mail.text, "attachments": attachments });
        let mut file = self.0.file(FILE, File::options().append(true)).map_err(Error::internal)?;
        file.write_all(format!("\n{line}").as_bytes()).map_err(Error::internal)
    }

    fn reaches_people(&self) -> bool {
        false
    }
}

fn view(Attachment { filename, content_type, content }: &Attachment) -> Value {
    json!({ "filename": filename, "content_type": content_type, "content_base64": STANDARD.encode(content) })
}
