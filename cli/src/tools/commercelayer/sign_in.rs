//! Trades an integration's credentials for a token, and reads from it which organization and mode they are for.

use anyhow::{Context, Result, bail, ensure};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::{Value, json};
use url::{Host, Url};

use super::kinds::ApiVersion;
use super::organization::{self, Organization};
use super::shop::Shop;
use crate::tools::{connection, output};

const AUTH_URL: &str = "https://auth.commercelayer.io";

#[derive(clap::Args)]
#[command(next_help_heading = "Commerce Layer")]
pub struct Credentials {
    /// The client id of an integration with the admin role
    #[arg(long, env = "COMMERCELAYER_CLIENT_ID", value_name = "ID")]
    client_id: Option<String>,
    /// Its client secret
    #[arg(long, env = "COMMERCELAYER_CLIENT_SECRET", hide_env_values = true, value_name = "SECRET")]
    client_secret: Option<String>,
    /// The API version, which also decides the generation of payment records
    #[arg(long, value_enum, default_value = "2026-05", value_name = "VERSION")]
    api_version: ApiVersion,
    /// Where tokens are issued [default: https://auth.commercelayer.io]
    #[arg(long, value_name = "URL", value_parser = private_url, requires = "api_url")]
    auth_url: Option<Url>,
    /// The API, without its version [default: https://ORGANIZATION.commercelayer.io/api]
    #[arg(long, value_name = "URL", value_parser = private_url)]
    api_url: Option<Url>,
}

pub fn is_loopback(url: &str) -> bool {
    Url::parse(url).is_ok_and(|url| match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    })
}

/// Secrets travel to these URLs.
fn private_url(text: &str) -> Result<Url> {
    let url = Url::parse(text)?;
    let private = url.scheme() == "https" || (url.scheme() == "http" && is_loopback(text));
    ensure!(private, "must begin with https://, or with http:// for this machine");
    Ok(url)
}

fn base(url: &Url) -> &str {
    url.as_str().trim_end_matches('/')
}

impl Credentials {
    pub async fn sign_in(&self, shop: &Shop) -> Result<Organization> {
        let token = self.token().await?;
        let claims = claims(&token).context("Commerce Layer's access token is not a JWT")?;
        if let Some(kind) = claims["application"]["kind"].as_str() {
            ensure!(kind == "integration", "the client id must be an integration's, and it is of the kind {kind:?}");
        }
        if let Some(test) = claims["test"].as_bool() {
            shop.expect_mode(if test { "test" } else { "live" })?;
        }
        // The slug becomes part of a host name.
        let is_label = |slug: &&str| !slug.is_empty() && slug.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
        let slug = claims["organization"]["slug"].as_str().filter(is_label);
        let slug = slug.context("Commerce Layer's access token names no organization")?.to_owned();
        let url = self
            .api_url
            .as_ref()
            .map_or_else(|| format!("https://{slug}.commercelayer.io/api"), |url| base(url).into());
        Ok(Organization { client: connection::client()?, url, token, slug, version: self.api_version })
    }

    async fn token(&self) -> Result<String> {
        let id = given(self.client_id.as_deref()).context("pass --client-id, or set COMMERCELAYER_CLIENT_ID")?;
        let secret = given(self.client_secret.as_deref());
        let secret = secret.context("pass --client-secret, or set COMMERCELAYER_CLIENT_SECRET")?;
        let url = format!("{}/oauth/token", self.auth_url.as_ref().map_or(AUTH_URL, base));
        let grant = json!({ "grant_type": "client_credentials", "client_id": id, "client_secret": secret });
        let (status, answer) = organization::exchange(connection::client()?.post(&url).json(&grant)).await?;
        match answer["access_token"].as_str() {
            Some(token) if status.is_success() => Ok(token.into()),
            _ => {
                let reason = organization::reason(&answer).replace(secret, "[secret]");
                bail!("{url} gave no token for this client id and secret ({status}): {}", output::cell(&reason.into()))
            }
        }
    }
}

fn given(value: Option<&str>) -> Option<&str> {
    value.map(str::trim).filter(|value| !value.is_empty())
}

/// The signature is for Commerce Layer to check: the token has just come from there.
fn claims(token: &str) -> Option<Value> {
    let payload = token.split('.').nth(1)?.trim_end_matches('=');
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(payload).ok()?).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_travel_in_plain_text_only_to_this_machine() {
        for url in ["https://shop.example/api", "http://localhost:1", "http://127.0.0.2:1", "http://[::1]:1"] {
            assert!(private_url(url).is_ok(), "{url}");
        }
        for url in ["http://shop.example", "http://localhost.example", "http://localhost@shop.example", "ftp://[::1]"] {
            assert!(private_url(url).unwrap_err().to_string().contains("https://"), "{url}");
        }
    }
}
