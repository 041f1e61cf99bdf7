//! The one client for every URL that a user supplies.

mod address;

use std::net::SocketAddr;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

pub use address::UrlPolicy;
pub use reqwest::Method;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use reqwest::header::HeaderMap;
use reqwest::{Client, ClientBuilder};
use tillgate_model::{Error, Result};
use tokio::time::{Instant, timeout_at};

pub struct Call<'a> {
    pub url: &'a str,
    pub headers: Vec<(&'static str, String)>,
    pub body: String,
    /// One deadline over connecting, sending and reading.
    pub timeout: Duration,
    /// How long to go on reading once the status is known, within that deadline.
    pub body_timeout: Duration,
    pub max_body_bytes: usize,
}

pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
    /// Why reading stopped before the body's end, if it did.
    pub cut: Option<Cut>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    TooLarge,
    TimedOut,
    Broken,
}

/// Why a call got no status. Its text is fit for the seller to read.
#[derive(Debug, strum::Display)]
pub enum NoAnswer {
    #[strum(to_string = "the URL {0}")]
    Refused(String),
    #[strum(to_string = "no answer within {0:?}")]
    TimedOut(Duration),
    #[strum(to_string = "{0}")]
    Network(String),
}

pub struct Outbound {
    policy: UrlPolicy,
    /// Built on first use, as loading the trusted certificates would slow every cold start.
    client: OnceLock<Result<Client, String>>,
}

impl Outbound {
    pub fn new(policy: UrlPolicy) -> Self {
        Self { policy, client: OnceLock::new() }
    }

    /// Checks a URL that is about to be saved.
    pub fn check(&self, field: &str, url: &str) -> Result<String> {
        self.policy.check(url).map(String::from).map_err(|problem| Error::invalid(field, problem))
    }

    pub async fn post(&self, call: Call<'_>) -> Result<Answer, NoAnswer> {
        self.send(Method::POST, call).await
    }

    pub async fn send(&self, method: Method, call: Call<'_>) -> Result<Answer, NoAnswer> {
        let url = self.policy.check(call.url).map_err(|problem| NoAnswer::Refused(problem.into()))?;
        let client = self.client.get_or_init(|| guarded_client(self.policy).map_err(|error| error.to_string()));
        let mut request =
            client.as_ref().map_err(|error| NoAnswer::Network(error.clone()))?.request(method, url).body(call.body);
        for (name, value) in call.headers {
            request = request.header(name, value);
        }

        let deadline = Instant::now() + call.timeout;
        let sent = timeout_at(deadline, request.send()).await.map_err(|_| NoAnswer::TimedOut(call.timeout))?;
        let mut response = sent.map_err(|error| NoAnswer::Network(root_cause(&error)))?;

        let deadline = deadline.min(Instant::now() + call.body_timeout);
        let mut body = Vec::new();
        let cut = loop {
            match timeout_at(deadline, response.chunk()).await {
                Ok(Ok(Some(chunk))) => body.extend_from_slice(&chunk),
                Ok(Ok(None)) => break None,
                Ok(Err(_)) => break Some(Cut::Broken),
                Err(_) => break Some(Cut::TimedOut),
            }
            if body.len() > call.max_body_bytes {
                body.truncate(call.max_body_bytes);
                break Some(Cut::TooLarge);
            }
        };
        Ok(Answer { status: response.status().as_u16(), headers: std::mem::take(response.headers_mut()), body, cut })
    }
}

/// A client on this workspace's TLS stack, with no rules about addresses.
#[expect(deprecated, reason = "ring lacks post-quantum key exchange, but starts faster than aws-lc")]
pub fn client_builder() -> ClientBuilder {
    // This fails only when a provider is already installed.
    let _ = rustls::crypto::ring::default_provider().install_default();
    Client::builder().user_agent(concat!("Tillgate/", env!("CARGO_PKG_VERSION")))
}

fn guarded_client(policy: UrlPolicy) -> reqwest::Result<Client> {
    client_builder()
        .no_proxy()
        .redirect(reqwest::redirect::Policy::none())
        .dns_resolver(Arc::new(CheckedResolver(policy)))
        // Shorter than common servers' keep-alive, so that no attempt is spent on a connection that they have closed.
        .pool_idle_timeout(Duration::from_secs(2))
        .build()
}

/// Hands the connector only addresses that it has checked, so a name cannot change between check and use.
struct CheckedResolver(UrlPolicy);

impl Resolve for CheckedResolver {
    fn resolve(&self, name: Name) -> Resolving {
        let policy = self.0;
        Box::pin(async move {
            let addresses: Vec<SocketAddr> = tokio::net::lookup_host((name.as_str(), 0)).await?.collect();
            if !addresses.iter().all(|address| policy.allows(address.ip())) {
                return Err("the host's name leads to a private, loopback or link-local address".into());
            }
            Ok(Box::new(addresses.into_iter()) as Addrs)
        })
    }
}

/// The outer errors repeat the URL, whose query may hold a secret.
fn root_cause(error: &reqwest::Error) -> String {
    let causes = std::iter::successors(std::error::Error::source(error), |cause| cause.source());
    causes.last().map_or_else(|| "the request failed".into(), ToString::to_string)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Goes past the check on the URL's text, as a name does whose address changed after it was saved.
    #[tokio::test]
    async fn a_name_is_checked_again_when_it_is_dialled() {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let url = format!("https://localhost:{}/", listener.local_addr().unwrap().port());

        let client = guarded_client(UrlPolicy::PublicOnly).unwrap();
        let error = client.post(url).timeout(Duration::from_secs(5)).send().await.unwrap_err();

        assert!(root_cause(&error).contains("private"), "{error:?}");
        assert!(listener.accept().is_err());
    }
}
