//! PayPal's disputes. The Sellix document took its words for them from PayPal, so they pass through.

use futures::future::try_join_all;
use serde::Deserialize;
use serde_json::Value;
use tillgate_model::money::{Amount, Handle};
use tillgate_model::sales::dispute_terms::{Outcome, Party, Reason, Stage, Status};
use tillgate_model::sales::{CaseReport, CaseState, DisputeMessage};
use tillgate_model::time::{Duration, Timestamp, days, hours};
use url::{Url, form_urlencoded::Serializer};

use super::{client::Client, money::Money};
use crate::money::gateways::{Called, DisputePage, Fault, ListedDispute, provider::segment};

const DISPUTES: &str = "/v1/customer/disputes";
/// PayPal refuses to look back more than 180 days.
const LISTED_FOR: Duration = days(179);
/// A change may take a while to reach the list.
const LIST_LAG: Duration = hours(3);

#[derive(Default, Deserialize)]
#[serde(default)]
struct Dispute {
    dispute_id: String,
    disputed_transactions: Vec<Value>,
    reason: String,
    status: String,
    dispute_life_cycle_stage: String,
    dispute_amount: Option<Money>,
    dispute_outcome: Ruling,
    seller_response_due_date: Option<Timestamp>,
    messages: Vec<Post>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Ruling {
    outcome_code: String,
    amount_refunded: Option<Money>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Post {
    posted_by: String,
    content: String,
    time_posted: Timestamp,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Page {
    items: Vec<Dispute>,
    links: Vec<Value>,
}

impl Page {
    fn next_token(&self) -> Option<String> {
        let next = self.links.iter().find(|link| link["rel"] == "next")?;
        let url = Url::parse(next["href"].as_str()?).ok()?;
        url.query_pairs().find(|(name, _)| name == "next_page_token").map(|(_, token)| token.into_owned())
    }
}

impl Dispute {
    async fn read(client: &Client, id: &str) -> Called<Self> {
        let dispute = client.find(&format!("{DISPUTES}/{}", segment(id)?)).await?;
        dispute.ok_or_else(|| Fault::Unclear("it does not show the dispute".into()))
    }

    fn captures(&self) -> impl Iterator<Item = &str> {
        self.disputed_transactions.iter().filter_map(|it| it["seller_transaction_id"].as_str())
    }

    fn state(&self) -> CaseState {
        let status = self.status.parse().unwrap_or(Status::Other);
        // An appeal reopens a dispute, which may still show its earlier outcome.
        let outcome = self.dispute_outcome.outcome_code.parse().ok().filter(|_| status == Status::Resolved);
        CaseState { status, outcome, stage: self.dispute_life_cycle_stage.parse().unwrap_or(Stage::Inquiry) }
    }
}

pub async fn check_access(client: &Client) -> Called<()> {
    let answer = client.get(&format!("{DISPUTES}?page_size=1")).await?;
    if matches!(answer.status, 401 | 403) {
        return Err(Fault::Refused("The PayPal app may not read disputes. Turn on that feature for it.".into()));
    }
    answer.read::<Value>().map(drop)
}

pub async fn report(client: &Client, payment: &Handle, id: &str) -> Called<CaseReport> {
    let dispute = Dispute::read(client, id).await?;
    if !dispute.captures().any(|capture| Some(capture) == payment.capture.as_deref()) {
        return Err(Fault::Refused("The dispute is about another payment.".into()));
    }
    let CaseState { status, outcome, stage } = dispute.state();
    let refunded = dispute.dispute_outcome.amount_refunded.filter(|_| outcome.is_some_and(Outcome::costs_the_seller));
    // A dispute in the buyer's own currency does not say what share of the payment it is.
    let amount = refunded.iter().chain(&dispute.dispute_amount).find_map(|it| it.amount_in(payment.currency).ok());
    let messages = dispute.messages.into_iter().map(|post| DisputeMessage {
        posted_by: post.posted_by.parse().unwrap_or(Party::Arbiter),
        content: post.content,
        created_at: post.time_posted,
    });
    Ok(CaseReport {
        provider_id: id.into(),
        reason: dispute.reason.parse().unwrap_or(Reason::Other),
        status,
        outcome,
        stage,
        amount: amount.unwrap_or(payment.amount),
        // PayPal may hold the money at any stage. During an inquiry it refuses only a partial refund.
        is_withheld: true,
        is_refundable: dispute.dispute_life_cycle_stage == "INQUIRY",
        respond_by: dispute.seller_response_due_date,
        messages: messages.collect(),
    })
}

/// PayPal's list does not name a dispute's payment, so each is read.
pub async fn changed(client: &Client, since: Option<Timestamp>, page: Option<&str>) -> Called<DisputePage> {
    let earliest = client.link.app.clock.real_now() - LISTED_FOR;
    let after = since.map_or(earliest, |since| earliest.max(since - LIST_LAG));
    let mut params = vec![("page_size", "10".to_owned())];
    params.push(("update_time_after", after.strftime("%Y-%m-%dT%H:%M:%S.000Z").to_string()));
    params.extend(page.map(|token| ("next_page_token", token.to_owned())));
    let query = Serializer::new(String::new()).extend_pairs(params).finish();
    let page: Page = client.get(&format!("{DISPUTES}?{query}")).await?.read()?;
    let read = try_join_all(page.items.iter().map(|item| Dispute::read(client, &item.dispute_id))).await?;
    let listed = read.iter().filter_map(|dispute| {
        let payment = dispute.captures().next()?.into();
        Some(ListedDispute { payment, id: dispute.dispute_id.clone(), state: dispute.state() })
    });
    Ok(DisputePage { disputes: listed.collect(), next: page.next_token() })
}

/// The amounts of the payment's disputes that are open or lost.
pub async fn claims(client: &Client, payment: &Handle) -> Called<Vec<Amount>> {
    let Some(capture) = &payment.capture else { return Ok(Vec::new()) };
    let page = client.find::<Page>(&format!("{DISPUTES}?disputed_transaction_id={}", segment(capture)?)).await?;
    let listed = page.unwrap_or_default().items;
    let disputes = try_join_all(listed.iter().map(|dispute| report(client, payment, &dispute.dispute_id))).await?;
    let stands = |it: &CaseReport| it.status != Status::Resolved || it.outcome.is_some_and(Outcome::costs_the_seller);
    Ok(disputes.into_iter().filter(stands).map(|dispute| dispute.amount).collect())
}
