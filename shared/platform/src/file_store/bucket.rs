//! A bucket's address, and the signing of links to its objects with Signature Version 4.

use aws_sigv4::http_request::{
    PercentEncodingMode, SignableBody, SignableRequest, SignatureLocation, SigningSettings, UriPathNormalizationMode,
};
use tillgate_model::time::{Duration, Timestamp};
use tillgate_model::{Error, Result};
use url::form_urlencoded::byte_serialize;

use crate::aws::{self, Service};

#[derive(Clone)]
pub struct Bucket(pub(super) Service);

impl Bucket {
    pub fn from_environment() -> Result<Self> {
        let name = aws::variable("TILLGATE_BUCKET")?;
        Service::from_environment("s3", &format!("{name}.s3"), &format!("/{name}")).map(Self)
    }

    /// The local stack's folder, which is served at `url`.
    pub fn local(url: String, secret: &str) -> Self {
        Self(Service::local("s3", url, secret))
    }

    /// A URL that works only with this method, this query and these headers, for `life` from `at`.
    pub fn presign(
        &self,
        method: &str,
        key: &str,
        query: &[(&str, &str)],
        headers: &[(&str, &str)],
        at: Timestamp,
        life: Duration,
    ) -> Result<String> {
        let mut settings = SigningSettings::default();
        settings.signature_location = SignatureLocation::QueryParams;
        settings.expires_in = Some(life.unsigned_abs());
        // S3 signs a path as it is sent, unlike other services.
        settings.percent_encoding_mode = PercentEncodingMode::Single;
        settings.uri_path_normalization_mode = UriPathNormalizationMode::Disabled;

        let unsigned = self.address(key, query.iter().copied());
        let request = SignableRequest::new(method, unsigned, headers.iter().copied(), SignableBody::UnsignedPayload);
        let signed = self.0.sign(request.map_err(Error::internal)?, settings, at)?;
        let signature = signed.params().iter().map(|(name, value)| (*name, value.as_ref()));
        Ok(self.address(key, query.iter().copied().chain(signature)))
    }

    fn address<'a>(&self, key: &str, query: impl Iterator<Item = (&'a str, &'a str)>) -> String {
        let pairs = Vec::from_iter(query.map(|(name, value)| format!("{name}={}", percent_encode(value))));
        format!("{}/{key}{}{}", self.0.url, if pairs.is_empty() { "" } else { "?" }, pairs.join("&"))
    }
}

/// Leaves only letters, digits and `-._` as they are.
pub(super) fn percent_encode(text: &str) -> String {
    byte_serialize(text.as_bytes()).collect::<String>().replace('+', "%20").replace('*', "%2A")
}
