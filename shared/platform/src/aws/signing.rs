//! Signed requests to S3 and SES. Tillgate needs a few of their operations, and their SDKs would slow every build.

use std::{sync::OnceLock, time::SystemTime};

use aws_credential_types::Credentials;
use aws_sigv4::http_request::{SignableBody, SignableRequest, SigningInstructions, SigningSettings, sign};
use aws_sigv4::sign::v4::SigningParams;
use reqwest::{Client, Method, RequestBuilder, Response, redirect::Policy};
use serde_json::Value;
use tillgate_model::{Error, Result, error::chain, time::Timestamp};

use super::{OPERATION_TIMEOUT, optional_variable, role_credentials, variable};
use crate::outbound;

/// One service at one address, with the credentials to call it.
#[derive(Clone)]
pub struct Service {
    pub url: String,
    /// As signatures have it.
    name: &'static str,
    region: String,
    credentials: Credentials,
    /// Built on first use, as loading the trusted certificates would slow every cold start.
    client: OnceLock<Result<Client, String>>,
}

impl Service {
    /// At `host` in the function's region, or at `path` of the emulator that the environment names.
    pub fn from_environment(name: &'static str, host: &str, path: &str) -> Result<Self> {
        let region = variable("AWS_REGION")?;
        let url = match optional_variable("AWS_ENDPOINT_URL") {
            Some(endpoint) => format!("{}{path}", endpoint.trim_end_matches('/')),
            None if region.starts_with("cn-") => format!("https://{host}.{region}.amazonaws.com.cn"),
            None => format!("https://{host}.{region}.amazonaws.com"),
        };
        Ok(Self { url, name, region, credentials: role_credentials()?, client: OnceLock::new() })
    }

    pub fn local(name: &'static str, url: String, secret: &str) -> Self {
        let credentials = Credentials::new("local", secret, None, None, "local");
        Self { url, name, region: "local".into(), credentials, client: OnceLock::new() }
    }

    /// The headers or the query parameters that sign a request, as `settings` say.
    pub fn sign(
        &self,
        request: SignableRequest<'_>,
        settings: SigningSettings,
        at: Timestamp,
    ) -> Result<SigningInstructions> {
        let (identity, at) = (self.credentials.clone().into(), SystemTime::try_from(at).map_err(Error::internal)?);
        let params = SigningParams::builder().identity(&identity).region(&self.region).name(self.name);
        let params = params.time(at).settings(settings).build().map_err(Error::internal)?;
        Ok(sign(request, &params.into()).map_err(Error::internal)?.into_parts().0)
    }

    pub fn request(&self, method: Method, url: &str) -> Result<RequestBuilder> {
        let client = self.client.get_or_init(|| {
            let builder = outbound::client_builder().no_proxy().redirect(Policy::none());
            let builder = if self.url.starts_with("http://") { builder.tls_certs_only([]) } else { builder };
            builder.build().map_err(|error| error.to_string())
        });
        Ok(client.as_ref().map_err(Error::internal)?.request(method, url))
    }

    /// One try. The answer may have any status.
    pub async fn post_json(&self, path: &str, body: &Value, at: Timestamp) -> Result<Response> {
        let (url, body) = (format!("{}{path}", self.url), body.to_string());
        let headers = [("content-type", "application/json")];
        let request = SignableRequest::new("POST", &url, headers.into_iter(), SignableBody::Bytes(body.as_bytes()));
        let signed = self.sign(request.map_err(Error::internal)?, SigningSettings::default(), at)?;
        let mut request = self.request(Method::POST, &url)?.timeout(OPERATION_TIMEOUT).body(body);
        for (name, value) in signed.headers() {
            request = request.header(name, value);
        }
        request.header(headers[0].0, headers[0].1).send().await.map_err(unreachable)
    }
}

/// The URL is left out because it can be a credential.
pub(crate) fn unreachable(error: reqwest::Error) -> Error {
    Error::busy(chain(&error.without_url()))
}
