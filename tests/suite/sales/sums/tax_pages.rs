//! Countries and states on a product's page.

use super::*;
use crate::pages::shop::{led_to, order_on, shop_page};

#[tokio::test]
async fn the_form_lists_the_states_that_decide_the_tax_and_asks_for_one() {
    let shop = TestShop::start().await;
    rate(&shop, "US", Some("FL"), 0.06).await;
    rate(&shop, "DE", None, 0.19).await;
    let page = format!("{}/{}", shop_page(&shop).await, shop.product(json!({ "price": 100 })).await);
    let order_from =
        |country: &str, region: &str| order_on(&shop.stack, &page, &[("country", country), ("region", region)]);

    let form = shop.stack.page(&page).await.text;
    assert!(form.contains(r#"<option value="US-OR">Oregon</option>"#) && !form.contains("Bayern"));
    for (country, region, problem) in
        [("US", "", "is required"), ("US", "Fla.", "must be"), ("DE", "US-FL", "is not in")]
    {
        let refused = order_from(country, region).await;
        assert_eq!(refused.status, 400);
        assert!(
            refused.text.contains(&format!(r#"id="region-problem" role="alert">This {problem}"#)),
            "{}",
            refused.text
        );
    }

    for (country, region, tax) in [("US", "US-FL", 600), ("US", "Florida", 600), ("US", "US-OR", 0), ("DE", "", 1900)] {
        led_to(&order_from(country, region).await);
        assert_eq!(pay_newest(&shop).await["totals"]["tax"], tax, "{region}");
    }
}

#[tokio::test]
async fn the_form_shows_countries_by_their_everyday_names() {
    let shop = TestShop::start().await;
    rate(&shop, "DE", None, 0.19).await;

    let form = shop.stack.page(&format!("{}/{}", shop_page(&shop).await, shop.product(json!({})).await)).await.text;

    for option in [r#""TW">Taiwan<"#, r#""KR">South Korea<"#, r#""VN">Vietnam<"#, r#""GB">United Kingdom<"#] {
        assert!(form.contains(option), "{option}");
    }
    assert!(!form.contains("Province of China"));
}
