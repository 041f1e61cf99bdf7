//! AWS SDK configuration. Credentials are always given, so the SDK's default chain is never consulted.

mod signing;

use std::time::Duration;

use aws_credential_types::{Credentials, provider::SharedCredentialsProvider};
use aws_sdk_dynamodb::config::{
    BehaviorVersion, IdentityCache, StalledStreamProtectionConfig, retry::RetryConfig, timeout::TimeoutConfig,
};
use aws_sdk_dynamodb::error::{ProvideErrorMetadata, SdkError};
use aws_smithy_http_client::tls::{Provider, rustls_provider::CryptoMode};
pub use aws_types::SdkConfig;
use aws_types::region::Region;
pub use signing::Service;
pub(crate) use signing::unreachable;
use tillgate_model::{Error, Result, error::chain};

/// The longest that one SDK call can take, retries included.
pub const OPERATION_TIMEOUT: Duration = Duration::from_secs(8);
const ATTEMPT_TIMEOUT: Duration = Duration::from_secs(4);

/// For a function: Lambda puts the region and the role's credentials in the environment.
pub fn from_environment() -> Result<SdkConfig> {
    Ok(configure(variable("AWS_REGION")?, role_credentials()?, optional_variable("AWS_ENDPOINT_URL")))
}

fn role_credentials() -> Result<Credentials> {
    let (id, secret) = (variable("AWS_ACCESS_KEY_ID")?, variable("AWS_SECRET_ACCESS_KEY")?);
    Ok(Credentials::new(id, secret, optional_variable("AWS_SESSION_TOKEN"), None, "lambda"))
}

pub fn for_emulator(endpoint: &str) -> SdkConfig {
    configure("us-east-1".into(), Credentials::new("local", "local", None, None, "emulator"), Some(endpoint.into()))
}

fn configure(region: String, credentials: Credentials, endpoint: Option<String>) -> SdkConfig {
    let http = aws_smithy_http_client::Builder::new();
    let http = match &endpoint {
        Some(endpoint) if endpoint.starts_with("http://") => http.build_http(),
        _ => http.tls_provider(Provider::Rustls(CryptoMode::Ring)).build_https(),
    };
    let timeouts =
        TimeoutConfig::builder().operation_timeout(OPERATION_TIMEOUT).operation_attempt_timeout(ATTEMPT_TIMEOUT);
    let mut config = SdkConfig::builder()
        .behavior_version(BehaviorVersion::v2026_12_14())
        .region(Region::new(region))
        .credentials_provider(SharedCredentialsProvider::new(credentials))
        // Both slow every call. Neither is needed: credentials are fixed and each attempt has a timeout.
        .identity_cache(IdentityCache::no_cache())
        .stalled_stream_protection(StalledStreamProtectionConfig::disabled())
        .http_client(http)
        .timeout_config(timeouts.build())
        .retry_config(RetryConfig::standard().with_max_attempts(4).with_initial_backoff(Duration::from_millis(50)));
    config.set_endpoint_url(endpoint);
    config.build()
}

pub fn variable(name: &str) -> Result<String> {
    optional_variable(name).ok_or_else(|| Error::internal(format!("the environment variable {name} is not set")))
}

pub fn optional_variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// A request that AWS rejects as wrong is our bug. Any other failure is treated as temporary.
pub fn fault<E: ProvideErrorMetadata + std::error::Error + 'static>(error: SdkError<E>) -> Error {
    match error.code() {
        Some("ValidationException" | "ResourceNotFoundException" | "AccessDeniedException") => {
            Error::internal(chain(&error))
        }
        _ => Error::busy(chain(&error)),
    }
}
