use image::codecs::gif::{GifDecoder, GifEncoder};
use image::{AnimationDecoder, Frame, Rgba, RgbaImage};
use lopdf::{Document, EncryptionState, EncryptionVersion, Object, Permissions, Stream, dictionary};

use super::*;

/// Two pages that inherit their font. The second is turned.
fn book() -> Document {
    let mut document = Document::with_version("1.5");
    let tree = document.new_object_id();
    let pages = [("One", 0), ("Two", 90)].map(|(word, turn)| {
        let operators = format!("2 0 0 2 0 0 cm BT /F1 12 Tf 50 50 Td ({word}) Tj ET");
        let contents = document.add_object(Stream::new(dictionary! {}, operators.into_bytes()));
        let page = dictionary! { "Type" => "Page", "Parent" => tree, "Contents" => contents, "Rotate" => turn };
        Object::from(document.add_object(page))
    });
    let font = dictionary! { "Type" => "Font", "Subtype" => "Type1", "BaseFont" => "Helvetica" };
    let resources = document.add_object(dictionary! { "Font" => dictionary! { "F1" => font } });
    let root = dictionary! {
        "Type" => "Pages", "Kids" => pages.to_vec(), "Count" => 2, "Resources" => resources,
        "MediaBox" => [0, 0, 400, 600].map(Object::from).to_vec(),
    };
    document.set_object(tree, root);
    let catalog = document.add_object(dictionary! { "Type" => "Catalog", "Pages" => tree });
    document.trailer.set("Root", catalog);
    document
}

fn bytes_of(mut document: Document) -> Vec<u8> {
    let mut bytes = Vec::new();
    document.save_to(&mut bytes).unwrap();
    bytes
}

fn encrypted_book(user_password: &str) -> Vec<u8> {
    let mut document = book();
    document.trailer.set("ID", vec![Object::string_literal("book"); 2]);
    let (owner_password, permissions) = ("owner", Permissions::empty());
    let version = EncryptionVersion::V1 { document: &document, owner_password, user_password, permissions };
    let state = EncryptionState::try_from(version).unwrap();
    document.encrypt(&state).unwrap();
    bytes_of(document)
}

/// The words of each page, then those of the form that it draws.
fn words_on_pages(pdf: &[u8]) -> Vec<String> {
    let document = Document::load_mem(pdf).unwrap();
    let words = |(number, page)| {
        let operations = document.get_and_decode_page_content(page).unwrap().operations;
        let name = operations.iter().find(|operation| operation.operator == "Do").unwrap().operands[0].as_name();
        let resources = document.get_dictionary(document.get_page_resources(page).unwrap().1[0]).unwrap();
        let form = document.get_dict_in_dict(resources, b"XObject").unwrap().get(name.unwrap()).unwrap();
        let form_resources = document.dereference(form).unwrap().1.as_stream().unwrap().dict.get(b"Resources");
        // lopdf does not look into forms, so it is given this one as the page.
        let mut form_alone = document.clone();
        let stand_in = form_alone.get_dictionary_mut(page).unwrap();
        stand_in.set("Contents", form.clone());
        stand_in.set("Resources", form_resources.unwrap().clone());
        [&document, &form_alone].map(|each| each.extract_text(&[number]).unwrap().trim().to_owned()).join(" ")
    };
    document.get_pages().into_iter().map(words).collect()
}

impl TestShop {
    async fn watermark_of(&self, file: &str) -> Value {
        self.stack.settle().await;
        self.get(&format!("/files/{file}")).await.ok()["file"]["watermark"].clone()
    }
}

#[tokio::test]
async fn every_page_bears_the_watermark_and_the_original_is_withheld_until_then() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let (shop, original) = (stack.shop("Acme").await, bytes_of(book()));
    proxy.inject("SendMessageBatch", "files/mark/", 1, Fault::Swallow);
    let (product, file) = shop.offer_file("book.pdf", &original, Some("Acme (Книга)")).await;
    let sale = shop.sell_file(&product, &file).await;

    let early = shop.open_address(&sale.address).await;
    assert_eq!((early.status, early.header("retry-after"), early.header("location")), (503, Some("5"), None));
    assert_eq!(shop.watermark_of(&file).await["status"], "ready");
    assert_eq!(words_on_pages(&shop.content_behind(&sale.address).await), ["One Acme (Книга)", "Two Acme (Книга)"]);

    let path = format!("/products/{product}");
    shop.put(&path, json!({ "watermark_text": "Second" })).await.ok();
    stack.advance(5 * MINUTE).await;
    assert_eq!(words_on_pages(&shop.content_behind(&sale.address).await), ["One Second", "Two Second"]);
    assert_eq!(shop.stored_objects().len(), 2);
    let own = text(&shop.get(&format!("/files/{file}")).await.ok()["file"]["original"]["url"]);
    assert!(shop.open_address(&own).0.send().await.unwrap().bytes().await.unwrap() == original);

    shop.put(&path, json!({ "watermark_enabled": false })).await.ok();
    assert!(shop.content_behind(&sale.address).await == original);
}

#[tokio::test]
async fn watermark_shows_on_dark_and_light_images_which_keep_their_format_and_size() {
    let shop = TestShop::start().await;
    for (format, shade) in [(ImageFormat::Png, 0), (ImageFormat::Jpeg, 255), (ImageFormat::WebP, 128)] {
        let (product, file) = shop.offer_file("picture", &picture(format, shade), Some("Acme")).await;
        let sale = shop.sell_file(&product, &file).await;
        shop.stack.settle().await;

        let marked = image::load_from_memory_with_format(&shop.content_behind(&sale.address).await, format).unwrap();

        let changed = marked.to_luma8().pixels().filter(|pixel| pixel[0].abs_diff(shade) > 20).count();
        assert_eq!((marked.width(), marked.height()), (160, 100));
        assert!((200..4000).contains(&changed), "{format:?} {changed}");
    }
}

#[tokio::test]
async fn every_frame_of_a_gif_is_marked() {
    let (shop, mut gif) = (TestShop::start().await, Vec::new());
    let frames = [0, 60].map(|shade| Frame::new(RgbaImage::from_pixel(60, 60, Rgba([shade, shade, shade, 255]))));
    GifEncoder::new(&mut gif).encode_frames(frames).unwrap();
    let (product, file) = shop.offer_file("loop.gif", &gif, Some("Acme")).await;
    let sale = shop.sell_file(&product, &file).await;
    shop.stack.settle().await;

    let frames = GifDecoder::new(Cursor::new(shop.content_behind(&sale.address).await)).unwrap().into_frames();

    let is_marked = frames.map(|frame| frame.unwrap().buffer().pixels().any(|pixel| pixel[0] > 90));
    assert_eq!(Vec::from_iter(is_marked), [true, true]);
}

#[tokio::test]
async fn file_that_cannot_be_marked_is_withheld_and_the_seller_is_told_why() {
    let shop = TestShop::start().await;
    let mut vast = picture(ImageFormat::Gif, 0);
    vast[6..10].copy_from_slice(&[0xff; 4]);
    let mut torn = book();
    torn.objects.remove(&(5, 0));
    let cases = [
        ("cut.pdf", bytes_of(book())[..90].to_vec(), "Acme", "damaged"),
        ("torn.pdf", bytes_of(torn), "Acme", "damaged"),
        ("junk.pdf", b"Not a PDF at all".to_vec(), "Acme", "damaged"),
        ("locked.pdf", encrypted_book("secret"), "Acme", "encrypted"),
        ("restricted.pdf", encrypted_book(""), "Acme", "encrypted"),
        ("cut.png", picture(ImageFormat::Png, 0)[..60].to_vec(), "Acme", "damaged"),
        ("vast.gif", vast, "Acme", "million pixels"),
        ("plain.png", picture(ImageFormat::Png, 0), "見本", "has no 見"),
    ];
    for (name, content, watermark, cause) in cases {
        let (_, file) = shop.offer_file(name, &content, Some(watermark)).await;

        let mark = shop.watermark_of(&file).await;
        assert!(mark["status"] == "failed" && text(&mark["reason"]).contains(cause), "{name} {mark}");
        let letter = shop.stack.mail_to("acme@example.com").await.pop().unwrap();
        assert!(text(&letter["subject"]).contains(name) && text(&letter["text"]).contains(cause), "{letter}");
    }
}

#[tokio::test]
async fn buyer_of_an_unmarkable_file_gets_its_replacement_or_what_the_seller_releases() {
    let shop = TestShop::start().await;
    let (product, file) = shop.offer_file("junk.pdf", b"Junk", Some("Acme")).await;
    let sale = shop.sell_file(&product, &file).await;
    shop.stack.settle().await;
    assert_eq!(shop.open_address(&sale.address).await.status, 409);
    shop.delete(&format!("/files/{file}/watermark")).await.refused(409, "conflict");

    let replaced = shop.attach_file(&product, &shop.uploaded("notes.txt", b"Notes").await).await;
    assert!(text(&replaced.body["message"]).contains("without the watermark"));
    assert_eq!(shop.content_behind(&sale.address).await, b"Notes");

    shop.delete(&format!("/products/{product}/file")).await.ok();
    assert_eq!(shop.open_address(&sale.address).await.status, 409);
    shop.delete(&format!("/files/{file}/watermark")).await.ok();
    assert_eq!(shop.content_behind(&sale.address).await, b"Junk");
}

#[tokio::test]
async fn marking_that_never_ends_is_given_up_after_three_tries() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    proxy.inject("TransactWriteItems", r#"\"state\":\"ready\""#, 3, Fault::Error("ValidationException"));
    let (_, file) = shop.offer_file("book.pdf", &bytes_of(book()), Some("Acme")).await;

    for _ in 0..3 {
        assert_eq!(shop.watermark_of(&file).await["status"], "pending");
        stack.advance(HOUR).await;
    }

    assert!(text(&shop.watermark_of(&file).await["reason"]).starts_with("3 tries"));
}
