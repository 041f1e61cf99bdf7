//! The steps that send a request.

use base64::prelude::*;
use reqwest::Method;
use tillgate_model::{integrations::signature, secrets::sha256_hex, time::Timestamp};
use tillgate_wire::commercelayer;

use super::syntax::{expanded, word};
use super::{STACK, Script, Stepped};
use crate::{money::gateways::stripe_stand_in, support::*};

impl Script {
    /// A request must succeed, unless it ends in `=> STATUS text`. Its answer must then have that status and text.
    pub(super) async fn request(&mut self, step: &str) -> Stepped {
        let (request, expected) = step.split_once(" => ").map_or((step, None), |(sent, due)| (sent, Some(word(due))));
        let request = self.build(&self.localised(request));
        let (status, shown) = self.send(request).await.ok_or("the stack did not answer")?;
        let is_as_expected = match expected {
            Some((due, text)) => due == status.to_string() && shown.contains(text),
            None => status < 400 && self.last["body"]["errors"].is_null(),
        };
        if !is_as_expected {
            return Err(format!("answered {status}: {shown}"));
        }
        // A page's words are free to change.
        let body = Some(&self.last["body"]).filter(|body| !body.is_string());
        Ok(expected.is_none().then(|| json!({ "status": status, "body": body })))
    }

    fn build(&mut self, request: &str) -> Request {
        let (method, target, body, mut headers) = match word(request) {
            ("admin", query) => {
                let token = ("authorization", format!("Bearer {}", self.stack.ready("admin_token")));
                ("POST", "/admin-api", json!({ "query": expanded(query) }).to_string(), vec![token])
            }
            ("signed", rest) => {
                let (scheme, rest) = word(rest);
                let (secret, rest) = word(rest);
                let (target, body) = word(rest);
                let body = expanded(body);
                let headers = signatures(scheme, secret, &body);
                ("POST", target, body, headers)
            }
            (method, rest) => (method, word(rest).0, expanded(word(rest).1), Vec::new()),
        };
        let target = expanded(target.strip_prefix(STACK).unwrap_or(target));
        let path = match target.starts_with('/') {
            true => target,
            false => {
                assert!(!target.starts_with("http"), "{target} is not an address of the stack");
                headers.push(("authorization", format!("Bearer {}", self.key)));
                format!("{}/v1/{target}", if self.key.starts_with("sk_test_") { "/sandbox" } else { "" })
            }
        };
        let body = match body.strip_prefix("base64:") {
            Some(encoded) => BASE64_STANDARD.decode(encoded).unwrap(),
            None => body.into_bytes(),
        };
        let request = self.stack.request(method.parse().unwrap(), &path).raw(body);
        let request = headers.iter().fold(request, |request, (name, value)| request.header(name, value));
        let url = self.stack.ready("url");
        let extra = std::mem::take(&mut self.headers).into_iter();
        extra.fold(request, |request, (name, value)| request.header(&name, &expanded(&value).replace(STACK, &url)))
    }

    /// Keeps the answer for `let`, and returns its status and text. A stored file is fetched, and known by its hash.
    async fn send(&mut self, request: Request) -> Option<(u16, String)> {
        let answer = request.try_send().await?;
        let shown = self.portable(&answer.text);
        let body = match answer.header("location").filter(|link| link.contains("/_dev/files/")) {
            Some(link) => {
                let file = self.stack.request(Method::GET, link).0.send().await.ok()?.error_for_status().ok()?;
                json!({ "sha256": sha256_hex(file.bytes().await.ok()?) })
            }
            None => serde_json::from_str(&shown).unwrap_or_else(|_| json!(shown)),
        };
        let header = |name: &axum::http::HeaderName| {
            (name.to_string(), json!(self.portable(answer.header(name.as_str()).unwrap_or_default())))
        };
        let headers: serde_json::Map<String, Value> = answer.headers.keys().map(header).collect();
        self.last = json!({ "headers": headers, "body": body });
        Some((answer.status, shown))
    }
}

fn signatures(scheme: &str, secret: &str, body: &str) -> Vec<(&'static str, String)> {
    match scheme {
        "commercelayer" => vec![(commercelayer::SIGNATURE, commercelayer::sign(&secret.into(), body))],
        "stripe" => vec![("stripe-signature", stripe_stand_in::signature(secret, 0, body))],
        "gateway" => signature::headers(secret, Timestamp::now(), None, body),
        _ => panic!("{scheme} is no scheme of signatures"),
    }
}
