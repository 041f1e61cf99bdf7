//! The forms in which spreadsheets and people save a file.

use super::*;

const CLEAN: &str = "sku,type,title,price,stock,unlisted\nA-1,SERVICE,Crème brûlée,1234.50,1200,true\n\
                     B-2,PHYSICAL,\"Mug, 12\"\" tall\",9.99,3,false\n";
const GERMAN: &str = "SKU;Type;Title;Price;Stock;Unlisted\r\nA-1;service;Crème brûlée;1.234,50;1.200;WAHR\r\n\
                      B-2;physical;\"Mug, 12\"\" tall\";9,99;3;FALSCH\r\n";

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|letter| u8::try_from(letter).unwrap()).collect()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[tokio::test]
async fn every_way_of_saving_a_file_gives_the_result_of_a_clean_one() {
    let shop = TestShop::start().await;
    let expected = import(&shop, "products?dry_run=true", CLEAN).await["changes"].clone();
    let first = &expected[0]["fields"];
    assert_eq!(
        [&first["title"]["to"], &first["price"]["to"], &first["stock"]["to"]],
        ["Crème brûlée", "1234.5", "1200"]
    );
    assert_eq!(expected[1]["name"], "Mug, 12\" tall");
    let forms: [(&str, Vec<u8>); 10] = [
        ("a byte-order mark", format!("\u{feff}{CLEAN}").into()),
        ("UTF-16 with tabs", utf16(&format!("\u{feff}{}", GERMAN.replace(';', "\t")))),
        ("Windows-1252 with decimal commas", latin1(GERMAN)),
        ("a title above", format!("Products;;\r\nSaved by Ann, 1 May\r\n\r\n{GERMAN}").into()),
        ("a separator hint", format!("sep=;\n{GERMAN}").into()),
        ("empty rows", CLEAN.replace('\n', ",\n,,,\n \n").into()),
        ("old Mac line ends", CLEAN.replace('\n', "\r").into()),
        ("spaces after separators", GERMAN.replace(';', "; ").into()),
        ("a no-break space", CLEAN.replace("e b", "e\u{a0}b").into()),
        ("accents apart", CLEAN.replace('è', "e\u{300}").into()),
    ];

    for (form, file) in forms {
        let changes = send(&shop, "products?dry_run", file).await.ok()["import"]["changes"].clone();
        assert_eq!(pluck(&changes, "fields"), pluck(&expected, "fields"), "{form}");
    }
}

#[tokio::test]
async fn what_is_ambiguous_or_damaged_is_refused_with_its_row_and_column() {
    let shop = TestShop::start().await;
    let file = |row: &[u8]| [b"Price list\n\nsku;type;title;price;stock\nA;SERVICE;Fine;5;1\n", row, b"\n"].concat();
    let cases: [(&[u8], &str); 10] = [
        (b"B;SERVICE;Mug;1.234;1", "price: \"1.234\" is ambiguous"),
        (b"B;SERVICE;Mug;1;1,000", "stock: \"1,000\" is ambiguous"),
        (b"B;SERVICE;Mug;5 EUR;1", "price: \"5 EUR\" must be a number"),
        (b"B;SERVICE;Mug;12,5055;1", "price: may have at most 2 decimals"),
        (b"B;SERVICE;;5;1", "title: is required"),
        (b"B;SERVICE;#REF!;5;1", "title: \"#REF!\" is a spreadsheet's error"),
        (b"4,00638E+12;SERVICE;Mug;5;1", "sku: \"4,00638E+12\" has lost its digits"),
        (b"A;SERVICE;Mug;5;1", "sku: repeats the sku A of row 4"),
        (b"B;SERVICE;\"Mug;5;1\nC;SERVICE;Cup;5;1", "title: a quote opens here and is never closed"),
        (b"B;SERVICE;Mug; big;5;1", "6: the header has only 5 columns"),
    ];

    for (row, expected) in cases {
        let message = refusal(&shop, "products", file(row)).await;
        assert!(message.starts_with(&format!("row 5, column {expected}")), "{message}");
    }
    let damaged = refusal(&shop, "products", [b"\xef\xbb\xbf", &file(b"B;SERVICE;Caf\xe9;5;1")[..]].concat()).await;
    assert!(damaged.starts_with("row 5, column title: holds bytes that are not UTF-8"), "{damaged}");
    assert!(refusal(&shop, "products", utf16(CLEAN)).await.contains("encoding=utf-16le"));
    send(&shop, "products?dry_run&encoding=utf-16le", utf16(CLEAN)).await.ok();
    send(&shop, "products", "").await.invalid("file");
    send(&shop, "products", "a,b\n1,2\n").await.invalid("file");
    send(&shop, "products", &b"PK\x03\x04"[..]).await.invalid("file");
    send(&shop, "products?dryrun=true", CLEAN).await.invalid("dryrun");
    assert_eq!(listed(&shop, "products", "sku").await, [""; 0]);

    send(&shop, "products?encoding=windows-1251&decimal=comma", file(b"B;SERVICE;\xca\xf0\xf3\xe6\xea\xe0;1.234;1"))
        .await
        .ok();
    assert_eq!(listed(&shop, "products", "title").await, ["Fine", "Кружка"]);
    assert_eq!(listed(&shop, "products", "price_display").await, [5, 1234]);
}
