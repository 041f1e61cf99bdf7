//! A backend on a bare socket, so that a test can script answers which no HTTP server would give.

use std::{collections::VecDeque, sync::Arc, time::Instant};

use axum::http::{HeaderMap, HeaderName};
use parking_lot::Mutex;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

use crate::support::*;

pub const KEY: &str = "x-vaultgraph-idempotency-key";

#[derive(Clone)]
pub enum Act {
    Send(u16, String),
    /// These bytes, and then the socket closes.
    Raw(&'static str),
    /// These bytes, and then nothing.
    Stall(&'static str),
    /// A 500, once the stack's clock has moved on by these seconds.
    FailAfter(Stack, i64),
}

pub fn data(result: Value) -> Act {
    Act::Send(200, json!({ "data": result }).to_string())
}

pub fn error(status: u16, error: Value) -> Act {
    Act::Send(status, json!({ "error": error }).to_string())
}

pub fn bare(status: u16) -> Act {
    Act::Send(status, String::new())
}

#[derive(Default)]
struct Script {
    acts: VecDeque<Act>,
    received: Vec<(Received, Instant)>,
}

#[derive(Clone)]
pub struct Scripted {
    pub secret: String,
    script: Arc<Mutex<Script>>,
}

impl Scripted {
    /// Becomes the shop's backend, with `settings` added to the `PUT`.
    pub async fn behind(shop: &TestShop, mut settings: Value) -> Self {
        let (listener, script) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::<Mutex<Script>>::default());
        settings["endpoint_url"] = format!("http://{}/hooks/shop/", listener.local_addr().unwrap()).into();
        let shared = script.clone();
        tokio::spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                tokio::spawn(perform(socket, shared.clone()));
            }
        });
        Self { secret: text(&shop.put("/backend", settings).await.ok()["backend"]["secret"]), script }
    }

    /// One act for each request, and the last for all that follow. Earlier requests are forgotten.
    pub fn will(&self, acts: impl IntoIterator<Item = Act>) {
        *self.script.lock() = Script { acts: acts.into_iter().collect(), received: Vec::new() };
    }

    pub fn received(&self) -> Vec<Received> {
        self.script.lock().received.iter().map(|(received, _)| received.clone()).collect()
    }

    pub fn keys(&self) -> Vec<String> {
        self.received().iter().map(|received| received.header(KEY).to_owned()).collect()
    }

    pub fn pauses_ms(&self) -> Vec<u128> {
        self.script.lock().received.windows(2).map(|pair| (pair[1].1 - pair[0].1).as_millis()).collect()
    }
}

async fn perform(socket: TcpStream, script: Arc<Mutex<Script>>) -> std::io::Result<()> {
    let (mut socket, mut head) = (BufReader::new(socket), String::new());
    while socket.read_line(&mut head).await? > 2 {}
    let header = |line: &str| {
        line.split_once(": ").map(|(name, value)| (name.parse::<HeaderName>().unwrap(), value.parse().unwrap()))
    };
    let headers: HeaderMap = head.lines().filter_map(header).collect();
    let Some(length) = headers.get("content-length") else { return Ok(()) };
    let mut body = vec![0; length.to_str().unwrap().parse().unwrap()];
    socket.read_exact(&mut body).await?;
    let act = {
        let (mut script, path) = (script.lock(), head.split(" HTTP/").next().unwrap().into());
        script.received.push((Received { path, headers, body: String::from_utf8(body).unwrap() }, Instant::now()));
        if script.acts.len() > 1 { script.acts.pop_front().unwrap() } else { script.acts[0].clone() }
    };
    match act {
        Act::Send(status, body) => {
            let head = format!(
                "HTTP/1.1 {status} X\r\nconnection: close\r\nlocation: /moved\r\ncontent-length: {}",
                body.len()
            );
            socket.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).await
        }
        Act::FailAfter(stack, seconds) => {
            stack.drift(seconds);
            socket.write_all(b"HTTP/1.1 500 X\r\nconnection: close\r\ncontent-length: 0\r\n\r\n").await
        }
        Act::Raw(bytes) => socket.write_all(bytes.as_bytes()).await,
        Act::Stall(bytes) => {
            socket.write_all(bytes.as_bytes()).await?;
            socket.read(&mut [0]).await.map(drop)
        }
    }
}
