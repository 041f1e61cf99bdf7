//! Files in the code pages that Excel saves in, around the world.

use encoding_rs::Encoding;

use super::*;

fn saved(encoding: &str, titles: &[&str]) -> Vec<u8> {
    let rows = String::from_iter(titles.iter().map(|title| format!("SERVICE,{title},5\n")));
    let file = format!("type,title,price\n{rows}");
    Encoding::for_label(encoding.as_bytes()).unwrap().encode(&file).0.into_owned()
}

async fn move_to(shop: &TestShop, country: &str) {
    shop.patch("/settings", json!({ "address": { "address_country": country } })).await.ok();
}

async fn preview(shop: &TestShop, options: &str, file: Vec<u8>) -> Value {
    send(shop, &format!("products?dry_run&{options}"), file).await.ok()["import"].clone()
}

#[tokio::test]
async fn a_file_is_read_in_the_code_page_of_the_shops_country() {
    let shop = TestShop::start().await;
    let cases = [
        ("GB", "windows-1252", "Voucher for £5"),
        ("FR", "windows-1252", "Crème brûlée à 5 €"),
        ("PL", "windows-1250", "Łódź książka"),
        ("CZ", "windows-1250", "Žluťoučký kůň"),
        ("UA", "windows-1251", "Горнятко"),
        ("GR", "windows-1253", "Άσπρη κούπα"),
        ("TR", "windows-1254", "Çay bardağı"),
        ("LT", "windows-1257", "Žalioji arbata ąsotyje"),
        ("JP", "Shift_JIS", "緑茶のカップ"),
        ("CN", "GBK", "有机绿茶"),
        ("KR", "EUC-KR", "녹차 머그컵"),
        ("PL", "UTF-8", "Crème brûlée"),
    ];

    for (country, encoding, title) in cases {
        move_to(&shop, country).await;
        let import = preview(&shop, "", saved(encoding, &[title])).await;

        assert_eq!([&import["encoding"], &import["changes"][0]["name"]], [encoding, title], "{country}");
    }
}

#[tokio::test]
async fn a_shop_without_an_address_is_taken_for_a_western_one_and_can_name_another_encoding() {
    let shop = TestShop::start().await;

    let guessed = send(&shop, "products", saved("windows-1252", &["£5"])).await;
    let named = send(&shop, "products?encoding=windows-1250", saved("windows-1250", &["Łódź książka"])).await;

    assert!(text(&guessed.body["message"]).starts_with("The file was read as windows-1252. If \"£5\" is garbled"));
    assert_eq!(named.body["message"], Value::Null);
    assert_eq!(listed(&shop, "products", "title").await, ["£5", "Łódź książka"]);
    send(&shop, "products?encoding=polish", saved("UTF-8", &["Mug"])).await.invalid("encoding");
}

#[tokio::test]
async fn a_preview_shows_the_first_accented_cells_but_no_serial() {
    let shop = TestShop::start().await;
    let long = format!("{} café", "x".repeat(90));

    let import = preview(&shop, "", saved("windows-1252", &["Mug", "Crème", &long, "Thé", "Bière"])).await;
    let serials = preview(&shop, "", "type,title,price,serials\nSERIALS,Key,5,clé-1\n".into()).await;

    assert_eq!(import["encoding_samples"], json!(["Crème", format!("…{} café", "x".repeat(16)), "Thé"]));
    assert_eq!(serials["encoding_samples"], json!([]));
}
