//! Sends the checker's requests, and keeps its findings.

use std::time::Duration;

use serde::Serialize;
use serde_json::Value;
use tillgate_model::{
    Code,
    integrations::{
        protocol::{Method, NOT_IMPLEMENTED, random_uuid},
        signature,
    },
    time::Timestamp,
    words::excerpt,
};
use tillgate_platform::outbound::{Call, Outbound, UrlPolicy};
use tillgate_shared::integrations::backend::reading::MAX_ANSWER_BYTES;

const TIMEOUT: Duration = Duration::from_secs(10);
/// An id that no backend has.
pub const UNKNOWN: &str = "tillgate-check-unknown";

pub const ENVELOPE: &str = "§4 An answer is JSON, with data or error";
pub const SHAPE: &str = "§6 A method returns its type";
pub const CODES: &str = "§7 Each fault has its code";

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Pass,
    #[serde(rename = "FAIL")]
    Fail,
    Skip,
}

#[derive(Serialize)]
pub struct Finding {
    pub result: Verdict,
    check: String,
    rule: &'static str,
    detail: String,
}

pub struct Request {
    pub method: Method,
    pub headers: Vec<(&'static str, String)>,
    pub body: String,
}

#[derive(PartialEq)]
pub struct Reply {
    pub status: u16,
    pub json: Value,
    pub content_type: String,
}

impl Reply {
    pub fn code(&self) -> Option<&str> {
        self.json["error"]["code"].as_str()
    }

    pub fn data(&self) -> Option<&Value> {
        self.json.get("data").filter(|_| self.json["error"].is_null() && (200..300).contains(&self.status))
    }

    pub fn summary(&self) -> String {
        match self.code() {
            Some(code) => {
                let error = format!("{code} {}", self.json["error"]["detail"].as_str().unwrap_or_default());
                format!("HTTP {}, {}", self.status, excerpt(error.trim().as_bytes(), 160))
            }
            None if self.data().is_some() => format!("HTTP {} with data", self.status),
            None => format!("HTTP {} with neither data nor an error code", self.status),
        }
    }
}

pub struct Probe {
    url: String,
    pub secret: String,
    outbound: Outbound,
    pub findings: Vec<Finding>,
}

impl Probe {
    pub fn new(url: &str, secret: &str) -> Self {
        Self {
            url: url.into(),
            secret: secret.into(),
            outbound: Outbound::new(UrlPolicy::AllowLoopback),
            findings: Vec::new(),
        }
    }

    /// As the gateway would send it.
    pub fn request(&self, method: Method, params: &Value) -> Request {
        let (body, key) = (method.body(params).unwrap_or_default(), method.is_mutating().then(random_uuid));
        Request { method, headers: signature::headers(&self.secret, Timestamp::now(), key.as_deref(), &body), body }
    }

    pub async fn send(&self, request: &Request) -> Result<Reply, String> {
        let (url, headers, body) = (request.method.url(&self.url), request.headers.clone(), request.body.clone());
        let call = Call {
            url: &url,
            headers,
            body,
            timeout: TIMEOUT,
            body_timeout: TIMEOUT,
            max_body_bytes: MAX_ANSWER_BYTES,
        };
        let answer = self.outbound.post(call).await.map_err(|why| format!("the call failed: {why}"))?;
        if let Some(cut) = answer.cut {
            return Err(format!("the answer was not read to its end: {cut:?}"));
        }
        let content_type = answer.headers.get("content-type").and_then(|kind| kind.to_str().ok()).unwrap_or_default();
        let json = serde_json::from_slice(&answer.body).unwrap_or_default();
        Ok(Reply { status: answer.status, json, content_type: content_type.to_lowercase() })
    }

    pub fn judge(&mut self, check: impl Into<String>, rule: &'static str, fault: Option<String>) {
        let result = if fault.is_some() { Verdict::Fail } else { Verdict::Pass };
        self.findings.push(Finding { result, check: check.into(), rule, detail: fault.unwrap_or_default() });
    }

    pub fn skip(&mut self, check: impl Into<String>, why: &str) {
        self.findings.push(Finding { result: Verdict::Skip, check: check.into(), rule: "", detail: why.into() });
    }

    /// `None`, with a finding, if there is no envelope to judge.
    pub async fn ask(&mut self, check: &str, request: &Request) -> Option<Reply> {
        match self.send(request).await {
            Ok(reply) if reply.code() == Some(NOT_IMPLEMENTED) => self.skip(check, "not implemented, which §9 allows"),
            Ok(reply) if reply.data().is_some() || reply.code().is_some() => return Some(reply),
            Ok(reply) => self.judge(check, ENVELOPE, Some(reply.summary())),
            Err(fault) => self.judge(check, "§8 An answer arrives whole within 10 s", Some(fault)),
        }
        None
    }

    /// The result of a call that must succeed, and in which `fault` must find nothing.
    pub async fn result(
        &mut self,
        method: Method,
        params: Value,
        fault: impl Fn(&Value) -> Option<String>,
    ) -> Option<Value> {
        self.result_of(&self.request(method, &params), fault).await
    }

    pub async fn result_of(&mut self, request: &Request, fault: impl Fn(&Value) -> Option<String>) -> Option<Value> {
        let check = request.method.to_string();
        let reply = self.ask(&check, request).await?;
        let fault = reply.data().map_or_else(|| Some(format!("expected a result, got {}", reply.summary())), fault);
        self.judge(check, SHAPE, fault);
        reply.data().cloned()
    }

    /// A call that must fail with `code`. Where the protocol lets `null` say the same, it may.
    pub async fn refusal(&mut self, case: &str, method: Method, params: Value, code: Code) {
        let check = format!("{method} {case}");
        let Some(reply) = self.ask(&check, &self.request(method, &params)).await else { return };
        let by_null = reply.data() == Some(&Value::Null) && method.not_found().is_some();
        let fault = (!by_null && reply.code() != Some(code.name()))
            .then(|| format!("expected {}, got {}", code.name(), reply.summary()));
        self.judge(check, CODES, fault);
    }

    /// Sends a request again, which must change nothing and get the same answer.
    pub async fn replay(&mut self, check: &str, request: &Request, first: &Value) {
        let Some(again) = self.ask(check, request).await else { return };
        let fault = (again.data().unwrap_or(&again.json) != first)
            .then(|| format!("the answer differs from the first: {}", again.summary()));
        self.judge(check, "§5 A repeated idempotency key gets the stored answer", fault);
    }
}
