//! `tillgate import` and `tillgate export`. Both go through the file store and follow a job, whatever the file's size.

mod export;
mod import;

use std::time::Duration;

use anyhow::{Context, Result, bail};
pub use export::Export;
pub use import::Import;
use indicatif::{ProgressBar, ProgressStyle};
use reqwest::{Client, Method, RequestBuilder};
use serde_json::Value;
use tillgate_platform::outbound;

use super::connection::{Connection, PartnerTarget, Refusal};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
/// Slow enough for the lowest rate limit.
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
const MAX_TRIES: u32 = 5;

#[derive(clap::Args)]
struct ShopTarget {
    /// One of the seller's shops, by its name [default: the first]
    #[arg(long, value_name = "NAME")]
    shop: Option<String>,
    #[command(flatten)]
    partner: PartnerTarget,
}

struct Session {
    connection: Connection,
    shop: Option<String>,
    /// On standard error, and hidden unless that is a terminal.
    bar: ProgressBar,
}

impl Session {
    fn open(target: &ShopTarget) -> Result<Self> {
        let style = ProgressStyle::with_template("{msg:10} {wide_bar} {human_pos}/{human_len} rows  {elapsed}")?;
        let bar = ProgressBar::new(0).with_style(style);
        Ok(Self { connection: target.partner.connect()?, shop: target.shop.clone(), bar })
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let request = self.connection.request(method, path);
        self.shop.iter().fold(request, |request, shop| request.header("x-sellix-merchant", shop))
    }

    /// The object under `key`. A request that the rate limit turned away has done nothing, and is sent again.
    async fn send(&self, request: RequestBuilder, key: &str) -> Result<Value> {
        for _ in 1..MAX_TRIES {
            let answer = self.connection.send::<Value>(request.try_clone().context("cannot repeat a request")?).await;
            match answer.as_ref().err().and_then(|error| error.downcast_ref()) {
                Some(Refusal { status: 429, retry_after, .. }) => {
                    tokio::time::sleep(retry_after.unwrap_or(LONGEST_PAUSE)).await;
                }
                _ => return Ok(answer?[key].take()),
            }
        }
        Ok(self.connection.send::<Value>(request).await?[key].take())
    }

    /// Reads an import or an export until it has completed. `key` is which.
    async fn follow(&self, key: &str, mut job: Value, show: impl Fn(&ProgressBar, &Value)) -> Result<Value> {
        let path = format!("/{key}s/{}", job["uniqid"].as_str().context("the answer has no id")?);
        let mut pause = FIRST_PAUSE;
        loop {
            match job["status"].as_str() {
                Some("completed") => return Ok(job),
                Some("failed") | None => bail!("{}", printable(job["error"].as_str().unwrap_or("it failed"))),
                Some(status) => self.bar.set_message(status.to_owned()),
            }
            show(&self.bar, &job);
            tokio::time::sleep(pause).await;
            pause = LONGEST_PAUSE.min(pause * 3 / 2);
            let read = self.send(self.request(Method::GET, &path), key).await;
            job = read.with_context(|| format!("the {key} goes on, at /v1{path}, but cannot be followed"))?;
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// A message can quote a file, whose control codes must not reach a terminal.
fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\n', " ")
}

/// For the file store's links, which need no key and more time than a request to the API.
fn file_client() -> Result<Client> {
    Ok(outbound::client_builder()
        .connect_timeout(Duration::from_secs(30))
        .timeout(Duration::from_secs(1800))
        .build()?)
}
