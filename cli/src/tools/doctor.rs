//! `tillgate doctor`: checks a stack from outside, has it check itself, and says what to do about each fault.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use futures::future::join_all;
use reqwest::{Client, StatusCode};
use serde::Deserialize;
use serde_json::{Value, json};
use tillgate_model::{error::chain, input::Email};
use tillgate_platform::jobs::Queue;
use tillgate_shared::operations::health::probe::{MAIL, round_trip};
use tillgate_shared::operations::health::{Check, Finding, Verdict};

use super::connection::{self, Connection, OperatorTarget, Refusal};
use super::output;

const HEALTH: &str = "{ health { publicUrl findings { check result detail advice } } }";
const START_PROBE: &str = "mutation($mailTo: String) { startProbe(mailTo: $mailTo) }";
const PROBE: &str = "query($id: ID!) { probe(id: $id) { check result detail advice } }";
/// Each function behind the HTTP API, and a path that it refuses without reading anything.
const FUNCTIONS: [(Check, &str); 3] = [
    (Check("api function"), "/v1/products"),
    (Check("adapter function"), "/v1/commerce/products"),
    (Check("callbacks function"), "/callbacks/doctor"),
];
const POLL_EVERY: Duration = Duration::from_millis(250);
const READ_THE_LOG: &str = "Read the api log, which has the cause.";

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    target: OperatorTarget,
    /// Send the test mail here, which also shows whether SES mails unverified addresses [default: SES's simulator]
    #[arg(long, value_name = "ADDRESS", value_parser = |text: &str| Email::try_from(text.to_owned()))]
    mail_to: Option<Email>,
    /// How long a job may take to pass through its queue
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    wait: u64,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Health {
    public_url: Option<String>,
    findings: Vec<Finding>,
}

impl Options {
    pub async fn run(self) -> Result<()> {
        let findings = self.examine(&self.target.connect()?, &connection::client()?).await?;
        let as_json = self.target.target.json;
        output::show(&json!(findings), "result check detail", as_json)?;
        for Finding { check, advice, .. } in findings.iter().filter(|finding| !as_json && finding.advice.is_some()) {
            output::line(format!("\n{}: {}", output::cell(&json!(check)), output::cell(&json!(advice))))?;
        }
        let failed = findings.iter().filter(|finding| finding.result == Verdict::Fail).count();
        ensure!(failed == 0, "{failed} of {} checks failed", findings.len());
        Ok(())
    }

    /// It stops where a failure leaves nothing more to ask.
    async fn examine(&self, stack: &Connection, client: &Client) -> Result<Vec<Finding>> {
        let mut findings = join_all(FUNCTIONS.map(|(check, path)| reach(client, stack.url(), check, path))).await;
        if findings[0].result == Verdict::Fail {
            return Ok(findings);
        }
        let token = Check("admin token");
        let health: Health = match stack.graphql_unkeyed(HEALTH, &json!({})).await {
            Ok(health) => serde_json::from_value(health)?,
            Err(error) => {
                let advice = match error.downcast_ref::<Refusal>().map(|refusal| refusal.status) {
                    Some(401) => "Give the value of the secret AdminTokenArn. A new one can take five minutes to work.",
                    Some(200) => "Use the tillgate command of the release that the stack runs.",
                    _ => READ_THE_LOG,
                };
                findings.push(token.fail(format!("{error:#}"), advice));
                return Ok(findings);
            }
        };
        findings.push(token.pass("it is accepted"));
        findings.extend(health.findings);
        match stack.graphql_unkeyed(START_PROBE, &json!({ "mailTo": self.mail_to })).await {
            Ok(probe) => {
                findings.extend(self.follow(stack, &probe).await);
                findings.push(public_url(client, health.public_url, &output::cell(&probe)).await);
            }
            Err(error) => findings.push(Check("table writes").fail(format!("{error:#}"), READ_THE_LOG)),
        }
        Ok(findings)
    }

    /// What the probe's jobs find in time, and a failure for each that does not run.
    async fn follow(&self, stack: &Connection, probe: &Value) -> Vec<Finding> {
        let (began, mut found) = (Instant::now(), Vec::<Finding>::new());
        let lacks = |found: &[Finding], check: Check| found.iter().all(|finding| finding.check != check.0);
        loop {
            tokio::time::sleep(POLL_EVERY).await;
            let answer = stack.graphql_unkeyed(PROBE, &json!({ "id": probe })).await;
            found = answer.ok().and_then(|answer| serde_json::from_value(answer).ok()).unwrap_or(found);
            let late = Vec::from_iter(Queue::ALL.into_iter().filter(|queue| lacks(&found, round_trip(*queue))));
            if !late.is_empty() && began.elapsed().as_secs() < self.wait {
                continue;
            }
            for queue in late {
                let advice = format!(
                    "Set PauseJobs to false, see that the queue's trigger is enabled, and read the {queue} log. \
                     Behind a backlog, try a longer --wait."
                );
                found.push(round_trip(queue).fail(format!("no job ran within {} s", self.wait), &advice));
            }
            if lacks(&found, MAIL) {
                found.push(MAIL.skip("a job sends it, and none ran"));
            }
            return found;
        }
    }
}

/// Only an answer of the function's own has a request id.
async fn reach(client: &Client, url: &str, check: Check, path: &str) -> Finding {
    let began = Instant::now();
    let is_ours = |answer: &reqwest::Response| {
        answer.headers().get("x-request-id").is_some_and(|id| id.as_bytes().starts_with(b"req_"))
    };
    let problem = match client.get(format!("{url}{path}")).send().await {
        Ok(answer) if is_ours(&answer) && answer.status().is_client_error() => {
            return check.pass(format!("it answered in {} ms", began.elapsed().as_millis()));
        }
        Ok(answer) => format!("{url}{path} answered {}, and not as Tillgate does", answer.status().as_u16()),
        Err(error) => chain(&error),
    };
    check.fail(problem, "See that --url is the stack's ApiUrl, and read this function's log.")
}

async fn public_url(client: &Client, url: Option<String>, probe: &str) -> Finding {
    let check = Check("public URL");
    let Some(url) = url else { return check.skip("none is set, so links use the address at which a request arrives") };
    let problem = match client.get(format!("{url}/probes/{probe}")).send().await {
        Ok(answer) if answer.status() == StatusCode::NO_CONTENT && answer.headers().contains_key("x-request-id") => {
            return check.pass(format!("{url} leads to this stack"));
        }
        Ok(answer) => format!("{url} answered {}, and not as this stack does", answer.status().as_u16()),
        Err(error) => chain(&error),
    };
    check.fail(problem, "Shoppers' links lead there. Point its DNS at this stack's HTTP API, or correct the parameter.")
}
