//! `tillgate import` and `tillgate export`.

use super::*;

/// Standard output, or standard error if the command failed.
async fn run(shop: &TestShop, args: &[&str]) -> Result<String, String> {
    let mut command = tillgate(&[args, &["--url", &shop.stack.ready("url"), "--key", &shop.key]].concat());
    command.current_dir(shop.stack.dir());
    let output = tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

#[tokio::test]
async fn a_file_is_previewed_imported_and_exported_from_the_command_line() {
    let shop = TestShop::start().await;
    shop.product(json!({ "sku": "A" })).await;
    let write = |name: &str, content: &str| std::fs::write(shop.stack.dir().join(name), content).unwrap();
    write("good.csv", "sku;price\nA;1,234\n");
    write("headless.csv", "A;1\n");

    let ambiguous = run(&shop, &["import", "products", "good.csv"]).await.unwrap_err();
    assert!(ambiguous.contains("row 2, column price") && ambiguous.contains("Nothing was imported"), "{ambiguous}");
    assert!(run(&shop, &["import", "products", "headless.csv"]).await.unwrap_err().contains("has no header"));
    assert!(run(&shop, &["import", "products", "none.csv"]).await.unwrap_err().contains("cannot read none.csv"));
    let preview = run(&shop, &["import", "products", "good.csv", "--decimal", "point", "--dry-run"]).await.unwrap();
    assert!(preview.starts_with("row 2: update Lesson\n  price: 10 -> 1234\n"), "{preview}");
    assert_eq!(column(&run(&shop, &["export", "products"]).await.unwrap(), "price"), ["10"]);

    let done = run(&shop, &["import", "products", "good.csv", "--decimal", "point"]).await.unwrap();

    assert_eq!(done, "products: 0 created, 1 updated, 0 unchanged.\n");
    run(&shop, &["export", "products", "--output", "out.csv"]).await.unwrap();
    let saved = std::fs::read_to_string(shop.stack.dir().join("out.csv")).unwrap();
    assert!(saved.starts_with('\u{feff}'));
    assert_eq!(column(&saved, "price"), ["1234"]);

    std::fs::write(shop.stack.dir().join("western.csv"), b"type,title,price\nSERVICE,Caf\xe9,5\n").unwrap();
    let guessed = run(&shop, &["import", "products", "western.csv"]).await.unwrap();
    assert!(guessed.starts_with("Read as windows-1252: Café\n"), "{guessed}");
}
