//! Checks the catalogue's two methods, and its paging.

use serde_json::{Value, json};
use tillgate_model::{Code, integrations::protocol::Method};

use super::probe::{ENVELOPE, Probe, SHAPE, UNKNOWN};
use super::shapes::{self, differs, entries};

const PAGES_WALKED: usize = 5;

/// `None` if the backend gives no page, as then nothing else can be checked.
pub async fn first_page(probe: &mut Probe) -> Option<Vec<Value>> {
    let reply = probe.send(&probe.request(Method::SearchProducts, &json!({ "input": {} }))).await;
    let fault = match &reply {
        Ok(reply) => reply.data().is_none().then(|| format!("{}. Are the URL and the secret right?", reply.summary())),
        Err(fault) => Some(fault.clone()),
    };
    probe.judge("answers a signed request", ENVELOPE, fault);
    let reply = reply.ok()?;
    let page = reply.data()?;
    let is_json = reply.content_type.starts_with("application/json");
    probe.judge(
        "content type",
        "§1 Both directions are application/json",
        (!is_json).then(|| format!("it is {:?}", reply.content_type)),
    );
    probe.judge("searchProducts", SHAPE, shapes::page(page));
    Some(entries(page.get("products").unwrap_or(page)).to_vec())
}

pub fn currency(products: &[Value]) -> &str {
    products.first().and_then(|product| product["variants"][0]["price"]["currency"].as_str()).unwrap_or("USD")
}

pub async fn check(probe: &mut Probe, products: &[Value]) {
    let fault = paging_fault(probe, products.len()).await.err();
    probe.judge("paging", "§6 Cursors lead through the catalogue, a limit at a time", fault);

    let filters = json!({ "categories": [UNKNOWN], "price": { "min": 0, "max": 100_000 } });
    let filtered = probe.request(Method::SearchProducts, &json!({ "input": { "query": "check", "filters": filters } }));
    if let Some(reply) = probe.ask("filters", &filtered).await {
        let fault = reply.data().map_or_else(|| Some(reply.summary()), shapes::page);
        probe.judge("filters", "§6 A filter may be ignored, but is no error", fault);
    }
    match products.first() {
        Some(listed) => {
            let fault =
                |found: &Value| shapes::product(found).or_else(|| differs("data.id", &found["id"], &listed["id"]));
            probe.result(Method::GetProduct, json!({ "id": listed["id"] }), fault).await;
        }
        None => probe.skip("getProduct", "the catalogue is empty"),
    }
    probe.refusal("of an unknown id", Method::GetProduct, json!({ "id": UNKNOWN }), Code::ProductNotFound).await;
}

async fn paging_fault(probe: &Probe, known: usize) -> Result<(), String> {
    let (mut seen, mut pagination) = (Vec::new(), json!({ "limit": 1 }));
    for _ in 0..PAGES_WALKED {
        let reply = probe
            .send(&probe.request(Method::SearchProducts, &json!({ "input": { "pagination": pagination } })))
            .await?;
        let page = reply.data().ok_or_else(|| reply.summary())?;
        match entries(&page["products"]) {
            [] => {}
            [product] if seen.contains(&product["id"]) => return Err(format!("{} is on two pages", product["id"])),
            [product] => seen.push(product["id"].clone()),
            many => return Err(format!("a limit of 1 gave {} products", many.len())),
        }
        if page["pagination"]["has_next_page"] != true {
            let short = seen.len() < known;
            return if short {
                Err(format!("the pages ended after {} of at least {known} products", seen.len()))
            } else {
                Ok(())
            };
        }
        pagination["cursor"] =
            page["pagination"]["cursor"].as_str().ok_or("has_next_page is true, with no cursor")?.into();
    }
    Ok(())
}
