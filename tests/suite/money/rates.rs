//! Exchange rates: the operator's, and the daily feed's. The feed is a stand-in on loopback.

use tillgate_model::time::{Timestamp, secs};

use crate::support::*;

fn set_rate(stack: &Stack, currency: &str, usd: &str) -> Request {
    let query =
        "mutation($currency: String!, $usd: String!) { setExchangeRate(currency: $currency, usd: $usd) { usd } }";
    stack.admin(query, json!({ "currency": currency, "usd": usd }))
}

/// The answer to reading a new order.
async fn order_of(shop: &TestShop, value: &str, currency: &str) -> Answer {
    let payment = json!({
        "title": "Tip", "value": value, "currency": currency, "email": "buyer@example.com",
        "return_url": "https://shop.example.com/thanks",
    });
    shop.get(&format!("/orders/{}", shop.create("/payments", payment).await)).await
}

fn sums(answer: &Answer) -> Value {
    let order = &answer.ok()["order"];
    json!([order["total"], order["total_display"], order["exchange_rate"]])
}

/// Makes the stand-in serve the rates of the day that is `ahead` seconds from the real time.
fn publish(ecb: &Receiver, ahead: i64, dollars_per_euro: &str) {
    let day = &(Timestamp::now() + secs(ahead)).to_string()[..10];
    let xml = format!(
        "<?xml version='1.0' encoding='UTF-8'?>
        <gesmes:Envelope xmlns:gesmes='http://www.gesmes.org/xml/2002-08-01'
            xmlns='http://www.ecb.int/vocabulary/2002-08-01/eurofxref'><Cube><Cube time='{day}'>
        <Cube currency='USD' rate='{dollars_per_euro}'/><Cube currency='JPY' rate='160'/></Cube></Cube>
        </gesmes:Envelope>"
    );
    ecb.script(move |_| xml.clone());
}

fn start_feed(stack: &Stack, url: &str) -> Request {
    stack.admin("mutation($url: String) { startExchangeRateFeed(url: $url) { url } }", json!({ "url": url }))
}

/// Each rate in force as text, and the feed.
async fn state(stack: &Stack) -> (Vec<String>, Value) {
    let query = "{ exchangeRates { currency usd source } exchangeRateFeed { problem } }";
    let data = stack.admin(query, json!({})).await.ok();
    let show = |rate: &Value| ["currency", "usd", "source"].map(|field| text(&rate[field])).join(" ");
    (data["exchangeRates"].as_array().unwrap().iter().map(show).collect(), data["exchangeRateFeed"].clone())
}

#[tokio::test]
async fn an_order_keeps_the_rate_of_its_day_and_without_one_says_so() {
    let shop = TestShop::start().await;
    assert_eq!(state(&shop.stack).await, (Vec::new(), Value::Null));
    let unrated = order_of(&shop, "10.01", "EUR").await;
    assert_eq!(sums(&unrated), json!([null, 10.01, null]));
    assert!(text(&unrated.body["message"]).contains("no exchange rate"), "{}", unrated.text);

    set_rate(&shop.stack, "eur", "1.50").await.ok();
    set_rate(&shop.stack, "JPY", "0.0064").await.ok();
    let rated = order_of(&shop, "10.01", "EUR").await;
    assert_eq!((sums(&rated), &rated.body["message"]), (json!([15.02, 10.01, 1.5]), &Value::Null));
    assert_eq!(sums(&order_of(&shop, "80", "JPY").await), json!([0.51, 80, 0.0064]));

    shop.stack.admin(r#"mutation { removeExchangeRate(currency: "EUR") { usd } }"#, json!({})).await.ok();
    assert_eq!(sums(&order_of(&shop, "1", "EUR").await), json!([null, 1, null]));
    let again = shop.get(&format!("/orders/{}", text(&rated.ok()["order"]["uniqid"]))).await;
    assert_eq!(sums(&again), sums(&rated));
}

#[tokio::test]
async fn a_rate_that_cannot_be_right_is_refused() {
    let stack = Stack::start().await;
    let cases = [
        ("USD", "1", "currency"),
        ("XAU", "1", "currency"),
        ("EUR", "0", "usd"),
        ("EUR", "-1", "usd"),
        ("EUR", "1,08", "usd"),
        ("EUR", "1e20", "usd"),
    ];
    for (currency, usd, field) in cases {
        let message = set_rate(&stack, currency, usd).await.graphql_error("VALIDATION_FAILED");
        assert!(message.starts_with(field), "{message}");
    }
    assert!(start_feed(&stack, "rates.xml").await.graphql_error("VALIDATION_FAILED").starts_with("url"));
}

#[tokio::test]
async fn the_feed_is_fetched_once_a_day_under_the_operators_rates_until_it_is_stopped() {
    let (shop, ecb) = (TestShop::start().await, Receiver::start().await);
    publish(&ecb, 0, "1.2");
    start_feed(&shop.stack, &ecb.url).await.ok();
    shop.stack.settle().await;
    assert_eq!(state(&shop.stack).await.0, ["EUR 1.2 ECB", "JPY 0.0075 ECB"]);
    assert_eq!(sums(&order_of(&shop, "1000", "JPY").await), json!([7.5, 1000, 0.0075]));

    set_rate(&shop.stack, "EUR", "1.1").await.ok();
    publish(&ecb, DAY, "1.6");
    let before = ecb.count();
    shop.stack.advance(DAY).await;
    assert_eq!(state(&shop.stack).await.0, ["EUR 1.1 OPERATOR", "JPY 0.01 ECB"]);
    assert_eq!(ecb.count(), before + 1);

    shop.stack.admin("mutation { stopExchangeRateFeed }", json!({})).await.ok();
    shop.stack.advance(2 * DAY).await;
    assert_eq!(state(&shop.stack).await, (vec!["EUR 1.1 OPERATOR".into()], Value::Null));
    assert_eq!(ecb.count(), before + 1);
}

#[tokio::test]
async fn a_failing_feed_is_tried_each_hour_and_its_last_rates_lapse_after_ten_days() {
    let (stack, ecb) = (Stack::start().await, Receiver::start().await);
    publish(&ecb, 0, "1.2");
    start_feed(&stack, &ecb.url).await.ok();
    stack.settle().await;

    ecb.answer(503);
    stack.advance(8 * DAY).await;
    let (rates, feed) = state(&stack).await;
    assert_eq!((rates.len(), feed), (2, json!({ "problem": "the feed answered 503" })));

    ecb.script(|_| "<html>Maintenance</html>");
    stack.advance(2 * DAY).await;
    assert_eq!(state(&stack).await, (Vec::new(), json!({ "problem": "the feed has no dated rates" })));

    publish(&ecb, 10 * DAY, "1.6");
    stack.advance(HOUR).await;
    assert_eq!(state(&stack).await, (vec!["EUR 1.6 ECB".into(), "JPY 0.01 ECB".into()], json!({ "problem": null })));
}
