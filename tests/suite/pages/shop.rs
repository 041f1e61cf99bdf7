//! The shop's page and its products' pages.

use super::pay::assert_shows;
use crate::support::*;

/// The path of the page of the key's usual shop.
pub async fn shop_page(shop: &TestShop) -> String {
    let id = pluck(&shop.get("/shops").await.ok()["shops"], "uniqid").pop().unwrap();
    format!("{}/shop/{}", if shop.key.starts_with("sk_test_") { "/sandbox" } else { "" }, text(&id))
}

/// Sends a new copy of the form, with an address.
pub fn order_on(stack: &Stack, page: &str, fields: &[(&str, &str)]) -> Request {
    let nonce = tillgate_model::id::token();
    stack.submit(page, &[fields, &[("nonce", nonce.as_str()), ("email", "ann@example.com")]].concat())
}

/// The path of the payment page to which an answer leads.
#[track_caller]
pub fn led_to(answer: &Answer) -> String {
    assert_eq!(answer.status, 303, "{}", answer.text);
    format!("/{}", answer.header("location").unwrap().trim_start_matches("../"))
}

#[tokio::test]
async fn unlisted_private_and_held_products_are_shown_and_sold_as_their_flags_say() {
    let shop = TestShop::start().await;
    let (stack, home) = (&shop.stack, shop_page(&shop).await);

    for (flag, is_listed, shown, bought) in [
        ("none", true, 200, 303),
        ("unlisted", false, 200, 303),
        ("on_hold", true, 200, 409),
        ("private", false, 404, 404),
    ] {
        let id = shop.product(json!({ flag: true })).await;
        let page = format!("{home}/{id}");
        assert_eq!(stack.page(&home).await.text.contains(&id), is_listed, "{flag}");
        assert_eq!(stack.page(&format!("{home}?q=less")).await.text.contains(&id), is_listed, "{flag}");
        let answer = stack.page(&page).await;
        assert_eq!((answer.status, answer.text.contains("<form")), (shown, bought == 303), "{flag}");
        assert_eq!(order_on(stack, &page, &[]).await.status, bought, "{flag}");
    }
}

#[tokio::test]
async fn the_lowest_price_is_that_of_a_variant_that_can_be_bought() {
    let shop = TestShop::start().await;
    let variant = |price: f64, stock: i64| json!({ "title": format!("Size {price}"), "price": price, "stock": stock });
    shop.product(json!({ "price_variants": [variant(3.11, 0), variant(5.22, 1), variant(8.33, 1)] })).await;
    shop.product(json!({ "price_variants": [variant(4.44, 0), variant(6.55, 0)] })).await;

    let page = shop.stack.page(&shop_page(&shop).await).await.text;

    assert_eq!(["3.11", "5.22", "4.44"].map(|price| page.contains(price)), [false, true, true]);
}

#[tokio::test]
async fn each_shop_and_environment_has_its_own_pages_and_one_with_a_backend_has_none() {
    let shop = TestShop::start().await;
    let (stack, home, lesson) = (&shop.stack, shop_page(&shop).await, shop.product(json!({})).await);
    let live = shop.with_new_key("live", "owner").await;
    let second = text(&live.post("/shops", json!({ "name": "Second" })).await.ok()["shop"]["uniqid"]);

    for other in [shop_page(&live).await, format!("/sandbox/shop/{second}")] {
        assert_shows(&stack.page(&other).await, 200, "Nothing is on sale here yet");
        assert_eq!(stack.page(&format!("{other}/{lesson}")).await.status, 404);
    }
    shop.put("/backend", json!({ "endpoint_url": Receiver::start().await.url })).await.ok();
    assert_shows(&stack.page(&home).await, 404, "Acme sells on its own site");
    assert_eq!(order_on(stack, &format!("{home}/{lesson}"), &[]).await.status, 404);
}

#[tokio::test]
async fn a_search_is_paged_and_keeps_its_words() {
    let shop = TestShop::start().await;
    let home = shop_page(&shop).await;
    let lessons = join_all((0..25).map(|_| shop.product(json!({})))).await;
    let mug = shop.product(json!({ "title": "Mug" })).await;

    let first = shop.stack.page(&format!("{home}?q=lesson")).await.text;
    let next = first.split(r#"rel="next" href="../.."#).nth(1).unwrap().split('"').next().unwrap();
    let second = shop.stack.page(&next.replace("&#38;", "&")).await.text;

    let count = |page: &str| lessons.iter().filter(|id| page.contains(id.as_str())).count();
    let both = format!("{first}{second}");
    assert_eq!((count(&first), count(&second), count(&both), both.contains(&mug)), (24, 1, 25, false));
    assert_shows(&shop.stack.page(&format!("{home}?q=lesson&cursor=x")).await, 400, r#"value="lesson""#);
}

#[tokio::test]
async fn the_form_places_the_order_that_the_api_would_and_keeps_what_was_typed_when_it_cannot() {
    let shop = TestShop::start().await;
    let wrap = shop.create("/addons", json!({ "title": "Wrapping", "price": 2 })).await;
    let variants = json!([{ "title": "Small", "price": 10 }, { "title": "Large", "price": 20, "stock": 4 }]);
    let fields =
        json!([{ "name": "Engraving", "required": true }, { "name": "Gift", "type": "checkbox", "default": true }]);
    let mug = json!({ "type": "PHYSICAL", "price_variants": variants, "addons": [wrap], "custom_fields": fields });
    let mug = shop.product(mug).await;
    let post = json!({ "name": "Post", "amount": 500, "currency": "USD", "countries": ["DE"] });
    let post = shop.create("/shipping-methods", post).await;
    shop.create("/tax-rates", json!({ "country": "DE", "rate": 0.25 })).await;
    shop.create("/coupons", json!({ "code": "HALF", "discount_value": 50 })).await;
    let (page, large) = (format!("{}/{mug}", shop_page(&shop).await), format!("{mug}-2"));
    let typed = [
        ("variant", large.as_str()),
        ("addon", wrap.as_str()),
        ("quantity", "2"),
        ("field.Engraving", "For Bob"),
        ("field.user id", "42"),
        ("coupon", "HALF"),
        ("method", post.as_str()),
        ("name", "Ann"),
        ("street", "1 Main St"),
        ("city", "Bonn"),
        ("country", "DE"),
    ];

    for (wrong, status, words) in [
        (("email", "ann"), 400, "This must be a mail address"),
        (("quantity", "5"), 409, "has only 4 left"),
        (("quantity", "0"), 400, "-problem"),
        (("variant", mug.as_str()), 400, "Choose one of these."),
        (("coupon", "NONE"), 404, "No coupon has that code."),
        (("country", "FR"), 404, "Post does not deliver to FR."),
        (("nonce", "1"), 400, "send it again"),
    ] {
        let refused = order_on(&shop.stack, &page, &[&[wrong][..], &typed].concat()).await;
        assert_shows(&refused, status, words);
        assert!(
            refused.text.contains(r#"value="For Bob""#) && refused.text.contains(r#"name="field.user id" value="42""#)
        );
    }
    let payment_page = led_to(&order_on(&shop.stack, &page, &typed).await);

    let orders = shop.get("/commerce/orders").await.ok();
    assert_eq!((orders.as_array().unwrap().len(), total(&orders[0], "total")), (1, 2200 + 550 + 500));
    let answers = shop.read_order(&text(&orders[0]["id"])).await["custom_fields"].clone();
    assert_eq!(answers, json!({ "Engraving": "For Bob", "Gift": false, "user id": "42" }));
    assert_shows(&shop.stack.page(&payment_page).await, 200, "Ann, 1 Main St, Bonn, Germany");
}

#[tokio::test]
async fn a_form_that_is_sent_many_times_at_once_makes_one_order_even_of_the_last_unit() {
    let shop = TestShop::start().await;
    for stock in [1, 9] {
        let lesson = shop.product(json!({ "stock": stock })).await;
        let (page, nonce) = (format!("{}/{lesson}", shop_page(&shop).await), tillgate_model::id::token());
        let send =
            |_| shop.stack.submit(&page, &[("nonce", nonce.as_str()), ("email", "ann@example.com")]).into_future();

        let mut pages = Vec::from_iter(join_all((0..5).map(send)).await.iter().map(led_to));

        pages.dedup();
        assert_eq!((pages.len(), shop.stock_of(&lesson).await), (1, stock - 1));
    }
}

#[tokio::test]
async fn the_form_starts_subscriptions_and_obeys_the_fraud_rules() {
    let shop = TestShop::start().await;
    let (stack, home) = (&shop.stack, shop_page(&shop).await);
    let club = |days: u32| {
        shop.product(json!({ "type": "SUBSCRIPTION", "recurring_interval": "MONTH", "trial_period": days }))
    };
    let (paid, trial) = (format!("{home}/{}", club(0).await), format!("{home}/{}", club(7).await));

    assert_shows(&stack.page(&paid).await, 200, "every month");
    assert_eq!(stack.submit(&led_to(&order_on(stack, &paid, &[]).await), &[]).await.status, 303);
    led_to(&order_on(stack, &trial, &[]).await);
    assert_eq!(pluck(&shop.get("/subscriptions").await.ok()["subscriptions"], "status"), ["TRIALING", "ACTIVE"]);

    shop.create("/blacklists", json!({ "type": "EMAIL", "data": "ann@example.com" })).await;
    assert_shows(&order_on(stack, &paid, &[]).await, 403, "does not accept this purchase");
}
