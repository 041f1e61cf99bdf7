//! What the portal finds for an address, and shows of an order.

use super::portal::{BUYER, club, links, shows};
use crate::{integrations::backends::gateway_to, support::*};

/// What every page of a list links to, and how many pages there are.
async fn walk(shopper: &Visitor, list: &str) -> (Vec<String>, usize) {
    let (mut next, mut found, mut pages) = (Some(format!("{list}?environment=sandbox")), Vec::new(), 0);
    while let Some(path) = next {
        let page = shopper.page(&path).await.text;
        found.extend(links(&page, &format!("{list}/")));
        next = links(&page, list).into_iter().find(|link| link.contains("cursor="));
        pages += 1;
    }
    (found, pages)
}

#[tokio::test]
async fn orders_from_every_seller_and_from_a_backend_are_listed_with_tests_apart() {
    let shop = TestShop::start().await;
    let live = shop.with_new_key("live", "owner").await;
    let real = live.buy(&live.product(json!({ "title": "Real thing" })).await, 1).await;
    let lesson = shop.product(json!({})).await;
    shop.sell(json!({ "title": "Tip", "value": 3, "currency": "JPY" })).await;
    gateway_to(&shop).await.buy(&lesson, 2).await;
    let ann = shop.stack.sign_in("/portal", BUYER).await;

    let home = ann.page("/portal").await.text;

    let (above, tests) = home.split_once("Test purchases").unwrap();
    assert_eq!(links(above, "/portal/orders/"), [format!("/portal/orders/{real}")]);
    let pages = join_all(links(tests, "/portal/orders/").iter().map(|path| ann.page(path).into_future())).await;
    // The backend is a shop of this stack, so it has that order too.
    assert_eq!(pages.len(), 3);
    shows(&pages[0], 200, &["Gateway", "Lesson", "20.00 USD", "See it at the shop", "No real money"]);
    assert!(!pages[0].text.contains("Pay now"));
    shows(&pages[2], 200, &["Tip", r#"value="3" data-currency="JPY""#, "Leave feedback"]);
    let unpaid = ann.page(&format!("/portal/orders/{real}")).await;
    assert!(unpaid.text.contains("Pay now") && !unpaid.text.contains("No real money"));
}

#[tokio::test]
async fn lists_are_paged_and_subscriptions_follow_their_customers_address() {
    let shop = TestShop::start().await;
    let other = shop.stack.shop("Other").await;
    let mut orders = Vec::new();
    for (shop, count) in [(&shop, 3), (&other, 19)] {
        let trial = json!({ "product_id": club(shop, json!({ "trial_period": 7 })).await });
        for _ in 0..count {
            let id = text(&shop.try_invoice(trial.clone()).await.ok()["invoice"]["uniqid"]);
            orders.insert(0, format!("/portal/orders/{id}"));
        }
    }
    let ann = shop.stack.sign_in("/portal", BUYER).await;

    assert_eq!(walk(&ann, "/portal/orders").await, (orders, 2));
    let (plans, pages) = walk(&ann, "/portal/subscriptions").await;
    assert_eq!((std::collections::BTreeSet::from_iter(&plans).len(), plans.len(), pages), (22, 22, 2));
    shows(&ann.page("/portal").await, 200, &["See all"]);
    shows(&ann.page("/portal/orders?cursor=nonsense").await, 400, &["cursor must be"]);

    let customer = plans[21].split('/').nth(3).unwrap();
    shop.patch(&format!("/customers/{customer}"), json!({ "email": "new@example.com" })).await.ok();
    let moved = shop.stack.sign_in("/portal", "new@example.com").await;
    assert_eq!(walk(&moved, "/portal/subscriptions").await.0, plans[19..]);
    assert_eq!(walk(&ann, "/portal/subscriptions").await.0, plans[..19]);
    assert_eq!(ann.page(&plans[21]).await.status, 404);
    let page = moved.page(&plans[21]).await;
    assert_eq!((page.status, links(&page.text, "/portal/orders/").len()), (200, 0));
}

#[tokio::test]
async fn the_order_that_takes_the_most_actions_still_fits_with_its_pointers() {
    let shop = TestShop::start().await;
    let mut products = join_all((0..60).map(|_| shop.product(json!({ "price": 0, "stock": 5 })))).await;
    products.extend(join_all((0..5).map(|_| club(&shop, json!({ "trial_period": 7 })))).await);
    let lines = Vec::from_iter(products.iter().map(|product| (product.as_str(), 1)));

    shop.complete(&shop.ready(&lines).await).key("largest").await.ok();

    let ann = shop.stack.sign_in("/portal", BUYER).await;
    assert_eq!(links(&ann.page("/portal").await.text, "/portal/subscriptions/").len(), 5);
}

#[tokio::test]
async fn goods_are_shown_until_the_money_goes_back() {
    let shop = TestShop::start().await;
    let app = json!({ "type": "SERIALS", "serials": ["KEY-1"], "licensing_enabled": 1, "license_period": 30 });
    let (app, (guide, file)) = (shop.product(app).await, shop.offer_file("guide.txt", b"Read me", None).await);
    let order = shop.sell(json!({ "cart": { "products": [{ "uniqid": app }, { "uniqid": guide }] } })).await;
    let (ann, path) = (shop.stack.sign_in("/portal", BUYER).await, format!("/portal/orders/{order}"));

    shows(&ann.page(&path).await, 200, &["KEY-1", "Licence active", "guide.txt", &format!("/files/{file}")]);
    assert!(text(&shop.stack.mail_to(BUYER).await[0]["text"]).contains(&(shop.stack.ready("url") + &path)));
    shop.post(&format!("/orders/{order}/refunds"), json!({})).await.ok();
    shop.stack.settle().await;

    let refunded = ann.page(&path).await;
    shows(&refunded, 200, &["returned to you", "−20.00 USD"]);
    assert!(!refunded.text.contains("KEY-1") && !refunded.text.contains(&file));
}
