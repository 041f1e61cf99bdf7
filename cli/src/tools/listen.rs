//! `tillgate listen`: polls the event feed, and posts each event to a receiver as a webhook would arrive.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use reqwest::{Client, Method};
use serde::Deserialize;
use serde_json::{json, value::RawValue};
use tillgate_model::{
    error::chain,
    events::{Format, Message, signing},
    id::EventId,
    secrets::{ExposeSecret, SecretString},
    time::Timestamp,
};
use tillgate_shared::events::feed::SETTLES_WITHIN;
use tokio::time::sleep;

use super::connection::{self, Connection, PartnerTarget, Refusal};
use super::output;

/// Each poll counts against the plan's rate limit.
const POLL_EVERY: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Options {
    /// The receiver, such as http://localhost:3000/webhooks
    #[arg(long, value_name = "URL")]
    forward_to: url::Url,
    /// sellub, sellix or standard
    #[arg(long, default_value = "sellub")]
    format: Format,
    /// Only these types, separated by commas; order.* works too [default: all]
    #[arg(long, value_delimiter = ',')]
    events: Vec<String>,
    /// Sign with this secret [default: a new one, which is printed]
    #[arg(long, env = "TILLGATE_WEBHOOK_SECRET", hide_env_values = true)]
    secret: Option<String>,
    /// Begin with the events since this time, as Unix seconds or RFC 3339
    #[arg(long, value_name = "TIME", default_value = "now")]
    since: String,
    #[command(flatten)]
    target: PartnerTarget,
}

#[derive(Deserialize)]
struct Page {
    events: Vec<Box<RawValue>>,
    pagination: Pagination,
}

#[derive(Deserialize)]
struct Pagination {
    has_next_page: bool,
    cursor: String,
}

/// What is read from an entry of the feed. In the `sellix` format the webhook's body is one level down.
#[derive(Deserialize)]
struct Entry<'a> {
    id: EventId,
    #[serde(borrow)]
    body: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct Heading {
    #[serde(rename = "type", alias = "event")]
    name: String,
    #[serde(default)]
    test: bool,
}

struct Relay {
    options: Options,
    client: Client,
    secret: SecretString,
    /// The feed repeats its newest events.
    seen: BTreeSet<EventId>,
    /// Events wait here, in order, while the receiver cannot be reached.
    backlog: VecDeque<(EventId, Box<RawValue>)>,
    receiver_down: bool,
}

pub async fn run(options: Options) -> Result<()> {
    ensure!(
        matches!(options.forward_to.scheme(), "http" | "https"),
        "--forward-to must begin with http:// or https://"
    );
    let secret = options.secret.clone().map_or_else(signing::new_secret, SecretString::from);
    let usable = options.format != Format::Standard || signing::standard_key(secret.expose_secret()).is_some();
    ensure!(usable, "a --secret for the standard format must be whsec_ followed by base64");
    let connection = options.target.connect()?;
    let mut page = poll(&connection, &options, ("since", &options.since)).await?;

    let (to, format, shown) = (&options.forward_to, options.format, secret.expose_secret());
    let text = format!("Forwarding {format} webhooks to {to}\nSigning secret: {shown}");
    output::line(if options.target.target.json {
        json!({ "forward_to": to.as_str(), "format": format, "secret": shown }).to_string()
    } else {
        text
    })?;
    let mut relay = Relay {
        options,
        client: connection::client()?,
        secret,
        seen: BTreeSet::new(),
        backlog: VecDeque::new(),
        receiver_down: false,
    };
    loop {
        relay.take_in(std::mem::take(&mut page.events))?;
        relay.forward_backlog().await?;
        if !page.pagination.has_next_page {
            sleep(POLL_EVERY).await;
        }
        match poll(&connection, &relay.options, ("cursor", &page.pagination.cursor)).await {
            Ok(next) => page = next,
            Err(error) => wait_out(error).await?,
        }
    }
}

async fn poll(connection: &Connection, options: &Options, position: (&str, &str)) -> Result<Page> {
    let types: Vec<_> = options.events.iter().map(|name| ("type", name.replace(":*", ".*"))).collect();
    let request =
        connection.request(Method::GET, "/events").query(&[position, ("format", &options.format.to_string())]);
    connection.send(request.query(&types)).await
}

/// The cursor stays where it is, so nothing is missed. A refusal that waiting cannot mend ends the command.
async fn wait_out(error: anyhow::Error) -> Result<()> {
    let refusal = error.downcast_ref::<Refusal>();
    if refusal.is_some_and(|refusal| refusal.status < 500 && refusal.status != 429) {
        return Err(error);
    }
    eprintln!("{error}; trying again");
    sleep(refusal.and_then(|refusal| refusal.retry_after).unwrap_or(POLL_EVERY)).await;
    Ok(())
}

impl Relay {
    fn take_in(&mut self, events: Vec<Box<RawValue>>) -> Result<()> {
        for event in events {
            let Entry { id, body } =
                serde_json::from_str(event.get()).context("the feed has an entry that is no event")?;
            if self.seen.insert(id) {
                self.backlog.push_back((id, body.unwrap_or(&event).to_owned()));
            }
        }
        if let Some(newest) = self.seen.last() {
            // Far more than the feed goes back, even after a pass that took long.
            self.seen = self.seen.split_off(&EventId::first_at(newest.time() - SETTLES_WITHIN * 180));
        }
        Ok(())
    }

    async fn forward_backlog(&mut self) -> Result<()> {
        while let Some((id, body)) = self.backlog.front() {
            let Heading { name, test } = serde_json::from_str(body.get())?;
            let message = Message { id: id.to_string(), name: name.as_str().into(), body: body.get().into(), test };
            let headers = self.options.format.headers(&message, std::slice::from_ref(&self.secret), Timestamp::now());
            let request = self.client.post(self.options.forward_to.clone()).body(body.get().to_owned());
            let (status, error) = match headers
                .into_iter()
                .fold(request, |request, (name, value)| request.header(name, value))
                .send()
                .await
            {
                Ok(answer) => (answer.status().as_u16(), None),
                Err(error) if error.is_connect() => {
                    if !std::mem::replace(&mut self.receiver_down, true) {
                        eprintln!("cannot reach {}; events are kept until it is back", self.options.forward_to);
                    }
                    return Ok(());
                }
                Err(error) => (0, Some(chain(&error))),
            };
            let text = format!("{id}  {name}  {}", error.clone().unwrap_or_else(|| status.to_string()));
            let as_json = json!({ "id": id, "type": name, "response_code": status, "error": error });
            output::line(if self.options.target.target.json { as_json.to_string() } else { text })?;
            self.receiver_down = false;
            self.backlog.pop_front();
        }
        Ok(())
    }
}
