//! A stack in one line, and the stand-ins around it.

mod answer;
mod browser;
mod contention;
pub mod people;
mod process;
mod proxy;
mod receiver;
mod shop;
mod signatures;
mod stack;

use std::time::{Duration, Instant};

pub use answer::{Answer, Request, pluck, text, total};
pub use browser::Visitor;
pub use contention::Contention;
pub use futures::future::join_all;
pub use process::{Process, tillgate};
pub use proxy::{Call, Fault, Passing, Proxy};
pub use receiver::{Received, Receiver};
pub use serde_json::{Value, json};
pub use shop::{Hook, TestShop, address};
pub use stack::Stack;

pub const MINUTE: i64 = 60;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

/// Waits for something that another process does. It gives up before the stack's next sweep could do it instead.
pub async fn eventually<T>(what: &str, look: impl AsyncFn() -> Option<T>) -> T {
    within(Duration::from_secs(25), what, look).await
}

pub async fn within<T>(limit: Duration, what: &str, look: impl AsyncFn() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = look().await {
            return found;
        }
        assert!(started.elapsed() < limit, "gave up waiting for {what}");
        tokio::time::sleep(Duration::from_millis(30)).await;
    }
}

/// A number from the environment, for a longer or another run of a seeded test.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

pub fn client() -> reqwest::Client {
    let builder = tillgate_platform::outbound::client_builder().no_proxy().tls_certs_only([]);
    builder.redirect(reqwest::redirect::Policy::none()).build().unwrap()
}

/// Serves `router` on loopback until the test ends, and returns its URL.
pub async fn serve(router: axum::Router) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, router.layer(axum::extract::DefaultBodyLimit::disable())).into_future());
    url
}
