//! Imports that outlive their request, and files too large for one.

use super::*;

async fn ended(shop: &TestShop, key: &str, id: &Value) -> Value {
    within(std::time::Duration::from_secs(120), "the job to end", async || {
        let job = shop.get(&format!("/{key}s/{}", text(id))).await.ok()[key].clone();
        (job["status"] == "completed" || job["status"] == "failed").then_some(job)
    })
    .await
}

#[tokio::test]
async fn an_import_that_is_killed_halfway_is_finished_and_does_no_row_twice() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    proxy.inject("TransactWriteItems", "sku/USD/SKU-030", 1, Fault::Pause);
    tokio::spawn(send(&shop, "products", many_products(40)).key("once").try_send());
    proxy.all_faults_met().await;

    stack.restart(&[]).await;

    let halfway = shop.get("/imports").await.ok()["imports"][0].clone();
    assert_eq!(halfway["status"], "importing");
    assert!((1..30).contains(&listed(&shop, "products", "sku").await.len()));
    stack.jump(MINUTE).await;
    assert_eq!(counts(&ended(&shop, "import", &halfway["uniqid"]).await), [40, 0, 0]);
    assert_eq!(listed(&shop, "products", "sku").await, column(&many_products(40), "sku"));
    assert_eq!(shop.events("product.*").await, ["product.created"; 40]);
    let repeat = send(&shop, "products", many_products(40)).key("once").await.ok();
    assert_eq!(repeat["import"]["uniqid"], halfway["uniqid"]);
}

#[tokio::test]
async fn a_dry_run_stores_nothing_but_its_own_report() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let file = "sku,type,title,price,serials,webhooks\nA,SERIALS,Editor,5,\"K1\nK2\",https://example.com/hook\n";
    let others = async || {
        let keys = proxy.items(&shop.seller).await.into_iter().map(|item| text(&item["pk"]["S"]));
        // Any request may be noted by the rate limiter.
        Vec::from_iter(keys.filter(|key| !["/import", "/key-use/", "/rate-history/"].iter().any(|it| key.contains(it))))
    };
    stack.settle().await;
    let before = others().await;

    let preview = import(&shop, "products?dry_run=true", file).await;

    assert_eq!((counts(&preview), others().await), ([1, 0, 0], before));
    import(&shop, "products", file).await;
    assert_eq!(listed(&shop, "products", "stock").await, [2]);
}

#[tokio::test]
async fn a_row_whose_product_is_deleted_after_the_check_is_reported() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let doomed = shop.product(json!({ "sku": "A" })).await;
    shop.product(json!({ "sku": "B" })).await;
    proxy.inject("TransactWriteItems", "import-preview", 1, Fault::Pause);
    let importing = tokio::spawn(send(&shop, "products", "sku,price\nA,1\nB,2\n").into_future());
    proxy.all_faults_met().await;

    shop.delete(&format!("/products/{doomed}")).await.ok();
    proxy.resume();

    let import = importing.await.unwrap().ok()["import"].clone();
    assert_eq!((counts(&import), &import["skipped"], &import["errors"][0]["row"]), ([0, 1, 0], &json!(1), &json!(2)));
    assert_eq!(listed(&shop, "products", "price_display").await, [2]);
}

#[tokio::test]
async fn files_too_large_for_a_request_go_through_the_file_store() {
    let shop = TestShop::start().await;
    let serials = Vec::from_iter((0..21_000).map(|number| format!("{number:0>150}")));
    let mut file = "sku,serial\n".to_owned();
    for (sku, serials) in
        ["A", "B", "C"].into_iter().zip([&serials[..10_000], &serials[10_000..20_999], &serials[20_999..]])
    {
        shop.product(json!({ "type": "SERIALS", "sku": sku })).await;
        file.extend(serials.iter().map(|serial| format!("{sku},{serial}\n")));
    }
    shop.post("/imports/uploads", json!({ "size": 1 << 30 })).await.refused(413, "too_large");
    let upload = shop.post("/imports/uploads", json!({ "size": file.len() })).await.ok()["upload"].clone();
    let target = format!("serials?upload={}", text(&upload["uniqid"]));
    send(&shop, &target, "").await.invalid("upload");
    let put = shop.stack.request(Method::PUT, &text(&upload["url"])).header("if-none-match", "*").raw(file).await;
    assert_eq!(put.status, 200);
    send(&shop.stack.shop("Other").await, &target, "").await.invalid("upload");

    let begun = import(&shop, &target, "").await;

    assert_eq!(ended(&shop, "import", &begun["uniqid"]).await["serials"]["added"], 21_000);
    assert!(shop.get("/serials/export").await.refused(413, "too_large").contains("POST /v1/exports"));
    let begun = shop.post("/exports", json!({ "subject": "serials" })).await.ok();
    let exported = ended(&shop, "export", &begun["export"]["uniqid"]).await;
    let download = shop.stack.request(Method::GET, &text(&exported["url"])).await;
    assert!(column(&download.text, "serial") == serials, "{exported}");
}
