//! Files from upload to download, product images, watermarks, and mail to buyers.

mod captions;
mod downloads;
mod mail;
mod uploads;
mod watermarks;

use std::{io::Cursor, path::Path};

use image::{ImageFormat, Rgb, RgbImage};
use reqwest::Method;

use crate::support::*;

/// A paid order, and the lasting address of its file.
struct Sale {
    order: String,
    address: String,
}

impl TestShop {
    /// The file's id and its upload link.
    async fn begin_upload(&self, name: &str, size: usize) -> (String, Value) {
        let created = self.post("/files", json!({ "name": name, "size": size })).await.ok();
        (text(&created["uniqid"]), created["upload"].clone())
    }

    fn send_upload(&self, link: &Value, content: &[u8]) -> Request {
        let request = self.stack.request(Method::PUT, &text(&link["url"])).raw(content.to_vec());
        request.header("if-none-match", &text(&link["headers"]["If-None-Match"]))
    }

    async fn uploaded(&self, name: &str, content: &[u8]) -> String {
        let (file, link) = self.begin_upload(name, content.len()).await;
        assert_eq!(self.send_upload(&link, content).await.status, 200);
        file
    }

    fn attach_file(&self, product: &str, file: &str) -> Request {
        self.put(&format!("/products/{product}/file"), json!({ "file_id": file }))
    }

    /// The ids of a new `FILE` product and of its file.
    pub async fn offer_file(&self, name: &str, content: &[u8], watermark: Option<&str>) -> (String, String) {
        let fields = json!({ "type": "FILE", "watermark_enabled": watermark.is_some(), "watermark_text": watermark });
        let (product, file) = (self.product(fields).await, self.uploaded(name, content).await);
        self.attach_file(&product, &file).await.ok();
        (product, file)
    }

    async fn sell_file(&self, product: &str, file: &str) -> Sale {
        let order = self.buy(product, 1).await;
        let page = text(&self.pay(&order).await.ok()["order"]["permalink_url"]);
        Sale { order, address: format!("{page}/files/{file}") }
    }

    fn open_address(&self, address: &str) -> Request {
        self.stack.request(Method::GET, address)
    }

    async fn link_behind(&self, address: &str) -> String {
        let answer = self.open_address(address).await;
        assert_eq!(answer.status, 303, "{}", answer.text);
        answer.header("location").unwrap().into()
    }

    async fn content_behind(&self, address: &str) -> Vec<u8> {
        let answer = self.open_address(&self.link_behind(address).await).0.send().await.unwrap();
        answer.error_for_status().unwrap().bytes().await.unwrap().into()
    }

    /// The names of the objects in the stack's file store, in order, without its invoices.
    fn stored_objects(&self) -> Vec<String> {
        fn names(path: &Path) -> Vec<String> {
            match path.read_dir() {
                Ok(_) if path.ends_with("invoices") => Vec::new(),
                Ok(entries) => entries.flat_map(|entry| names(&entry.unwrap().path())).collect(),
                Err(_) => vec![path.file_name().unwrap().to_str().unwrap().into()],
            }
        }
        let mut all = names(&self.stack.dir().join("files"));
        all.sort();
        all
    }
}

/// 160 by 100 pixels of one shade.
pub fn picture(format: ImageFormat, shade: u8) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    RgbImage::from_pixel(160, 100, Rgb([shade; 3])).write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}
