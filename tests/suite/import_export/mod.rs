//! CSV imports and exports.

mod commands;
mod encodings;
mod files;
mod jobs;
mod layouts;
mod lists;
mod products;
mod subjects;

use std::collections::BTreeMap;

use reqwest::Method;

use crate::support::*;

/// `target` is a subject, with any query.
fn send(shop: &TestShop, target: &str, file: impl Into<reqwest::Body>) -> Request {
    let (subject, query) = target.split_once('?').unwrap_or((target, ""));
    shop.call(Method::POST, &format!("/{subject}/import?{query}")).raw(file)
}

async fn import(shop: &TestShop, target: &str, file: &str) -> Value {
    send(shop, target, file.to_owned()).await.ok()["import"].clone()
}

/// The first line of the message.
async fn refusal(shop: &TestShop, target: &str, file: impl Into<reqwest::Body>) -> String {
    send(shop, target, file).await.refused(400, "validation_failed").lines().next().unwrap().into()
}

/// Created, updated and unchanged.
#[track_caller]
fn counts(import: &Value) -> [u64; 3] {
    assert_eq!(import["status"], "completed", "{import}");
    ["created", "updated", "unchanged"].map(|field| import[field].as_u64().unwrap())
}

async fn export(shop: &TestShop, subject: &str) -> String {
    let answer = shop.get(&format!("/{subject}/export")).header("accept", "text/csv").await;
    assert_eq!(
        (answer.status, answer.header("content-type")),
        (200, Some("text/csv; charset=utf-8")),
        "{}",
        answer.text
    );
    answer.text
}

fn rows(file: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(file.as_bytes()).deserialize().map(Result::unwrap).collect()
}

fn column(file: &str, name: &str) -> Vec<String> {
    rows(file).into_iter().map(|row| row[name].clone()).collect()
}

/// Oldest first.
async fn listed(shop: &TestShop, plural: &str, field: &str) -> Vec<Value> {
    pluck(&shop.get(&format!("/{plural}")).await.ok()[plural], field).into_iter().rev().collect()
}

fn many_products(count: usize) -> String {
    let rows = (1..=count).map(|number| format!("SKU-{number:03},SERVICE,Lesson {number},10\n"));
    format!("sku,type,title,price\n{}", String::from_iter(rows))
}
