use crate::support::{people::*, *};

#[tokio::test]
async fn each_paid_order_counts_once_in_a_products_scores_however_often_it_is_revised() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let mut buyers = Vec::new();
    for opinion in [json!({ "score": 5 }), json!({ "score": 2 }), json!({ "message": "No score from me." })] {
        let (_, buyer) = purchase(&shop, &lesson).await;
        buyer.post("/feedback", opinion).await.ok();
        buyers.push(buyer);
    }

    for score in [1, 3, 3, 4] {
        buyers[0].post("/feedback", json!({ "score": score })).await.ok();
    }
    buyers[0].post("/feedback", json!({ "score": 1 })).await.refused(409, "conflict");
    buyers[1].post("/feedback", json!({ "score": 3 })).await.ok();

    let product = &shop.get(&format!("/products/{lesson}")).await.ok()["product"];
    assert_eq!(product["feedback"], json!({ "total": 2, "positive": 1, "neutral": 1, "negative": 0 }));
    assert_eq!(product["average_score"], 3.5);
    assert_eq!(pluck(&shop.get("/feedback").await.ok()["feedback"], "score"), [0, 3, 4]);
    assert_eq!(shop.events("feedback.received").await.len(), 7);
}

#[tokio::test]
async fn feedback_needs_a_paid_order_and_one_of_its_products() {
    let shop = TestShop::start().await;
    let (one, two) = (shop.product(json!({})).await, shop.product(json!({ "title": "Second" })).await);
    let order = text(&shop.complete(&shop.ready(&[(&one, 1), (&two, 1)]).await).await.ok()["id"]);
    let buyer = TokenHolder::of_order(&shop, &order).await;
    let about = |product: &str| buyer.post("/feedback", json!({ "score": 4, "product_id": product }));

    about(&two).await.refused(409, "conflict");
    shop.pay(&order).await.ok();
    buyer.post("/feedback", json!({ "score": 4 })).await.invalid("product_id");
    about(&shop.product(json!({})).await).await.invalid("product_id");
    buyer.post("/feedback", json!({ "score": 6, "product_id": two })).await.invalid("score");
    buyer.post("/feedback", json!({ "product_id": two, "message": " " })).await.invalid("score");

    assert_eq!(about(&two).await.ok()["feedback"]["product_title"], "Second");
    assert_eq!(about(&one).await.ok()["feedback"]["product_title"], "Lesson");
}

#[tokio::test]
async fn the_buyer_is_mailed_the_first_reply_and_feedback_outlives_its_product() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let (order, buyer) = purchase(&shop, &lesson).await;
    let id = text(&buyer.post("/feedback", json!({ "score": 5 })).await.ok()["feedback"]["uniqid"]);
    shop.delete(&format!("/products/{lesson}")).await.ok();
    let reply = |reply: &str| shop.post(&format!("/feedback/reply/{id}"), json!({ "reply": reply }));

    reply(" ").await.invalid("reply");
    reply("Thnaks").await.ok();
    reply("Thanks").await.ok();

    let feedback = &shop.get(&format!("/feedback/{id}")).await.ok()["feedback"];
    let shown = json!([feedback["reply"], feedback["invoice"]["uniqid"], feedback["product"]]);
    assert_eq!(shown, json!(["Thanks", order, null]));
    let letters = mail(&shop, BUYER, "feedback").await;
    assert!(letters.len() == 1 && text(&letters[0]["text"]).contains("> Thnaks"), "{letters:?}");
}
