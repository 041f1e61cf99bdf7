//! The one error type. It is data: a stable code, the field at fault and the values. `message` words these for the API,
//! and a page words them anew for its own reader. Nothing parses the message. The cause is for the log.

use std::fmt;

use axum_core::response::{IntoResponse, Response};
use http::{StatusCode, header};

use crate::import_export::Problem;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::EnumString, strum::VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Code {
    ApiKeyInvalid,
    KeyEnvironmentMismatch,
    PlanInsufficient,
    ScopeInsufficient,
    RateLimited,
    Busy,
    ValidationFailed,
    NotFound,
    MethodNotAllowed,
    NotAcceptable,
    Conflict,
    PreconditionFailed,
    TooLarge,
    Internal,
    IdempotencyKeyReused,
    IdempotencyInProgress,
    OutOfStock,
    PriceChanged,
    BuyerRefused,
    LicenseInvalid,
    GatewayUnavailable,
    ExternalPriceUnavailable,
    ProductNotFound,
    VariantNotFound,
    CheckoutNotFound,
    CheckoutNotOpen,
    CheckoutNotReady,
    CheckoutEmpty,
    LineItemNotFound,
    DiscountNotFound,
    FulfillmentMethodNotFound,
    FulfillmentAddressRequired,
    OrderNotFound,
    CommerceBackendUnavailable,
    NotSupportedByBackend,
    InvalidSignature,
    UnsupportedProtocol,
    NotImplemented,
}

impl Code {
    pub const ALL: &[Self] = <Self as strum::VariantArray>::VARIANTS;

    pub fn name(self) -> &'static str {
        self.into()
    }

    pub fn status(self) -> u16 {
        use Code::*;
        match self {
            ValidationFailed | FulfillmentAddressRequired | UnsupportedProtocol => 400,
            ApiKeyInvalid | InvalidSignature => 401,
            KeyEnvironmentMismatch | PlanInsufficient | ScopeInsufficient | BuyerRefused | LicenseInvalid => 403,
            NotFound
            | ProductNotFound
            | VariantNotFound
            | CheckoutNotFound
            | LineItemNotFound
            | DiscountNotFound
            | FulfillmentMethodNotFound
            | OrderNotFound => 404,
            MethodNotAllowed => 405,
            NotAcceptable => 406,
            Conflict
            | IdempotencyInProgress
            | OutOfStock
            | PriceChanged
            | CheckoutNotOpen
            | CheckoutNotReady
            | CheckoutEmpty => 409,
            PreconditionFailed => 412,
            TooLarge => 413,
            IdempotencyKeyReused | ExternalPriceUnavailable | NotSupportedByBackend => 422,
            RateLimited => 429,
            Internal => 500,
            NotImplemented => 501,
            CommerceBackendUnavailable | GatewayUnavailable => 502,
            Busy => 503,
        }
    }

    pub fn because(self, message: impl Into<String>) -> Error {
        Error {
            code: self,
            message: message.into(),
            retry_after: None,
            invalid: None,
            details: None,
            status: None,
            cause: None,
        }
    }

    /// `problem` continues a sentence that begins with the field's name.
    pub fn about(self, field: impl fmt::Display, problem: impl fmt::Display) -> Error {
        self.because(format!("{field} {problem}")).blaming(field, problem)
    }
}

/// The input that is at fault.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Invalid {
    /// Its path, such as `line_items[0].quantity`.
    pub field: String,
    /// What is wrong with it, such as `must be at least 1`.
    pub problem: String,
}

#[derive(Clone, Debug)]
pub struct Error {
    pub code: Code,
    pub message: String,
    /// Seconds.
    pub retry_after: Option<i64>,
    pub invalid: Option<Box<Invalid>>,
    /// Values that a program can act on.
    pub details: Option<Box<serde_json::Value>>,
    status: Option<u16>,
    cause: Option<String>,
}

impl Error {
    pub fn invalid(field: impl fmt::Display, problem: impl fmt::Display) -> Self {
        Code::ValidationFailed.about(field, problem)
    }

    pub(crate) fn blaming(self, field: impl fmt::Display, problem: impl fmt::Display) -> Self {
        Self { invalid: Some(Box::new(Invalid { field: field.to_string(), problem: problem.to_string() })), ..self }
    }

    /// The same problem, for an API that has another name for the field.
    pub fn at(self, field: impl fmt::Display) -> Self {
        match self.invalid {
            Some(invalid) => self.code.about(field, invalid.problem),
            None => self,
        }
    }

    /// The same problem, with its field inside `object`.
    pub fn within(self, object: impl fmt::Display) -> Self {
        match self.invalid {
            Some(invalid) => self.code.about(format!("{object}.{}", invalid.field), invalid.problem),
            None => self,
        }
    }

    /// Whether it is about a field with this name, at any depth.
    pub fn is_about(&self, name: &str) -> bool {
        self.invalid.iter().any(|invalid| invalid.field.split(['.', '[']).any(|part| part == name))
    }

    /// What is wrong with exactly this field, if the error is about it.
    pub fn problem_with(&self, field: &str) -> Option<&str> {
        self.invalid.as_ref().filter(|invalid| invalid.field == field).map(|invalid| invalid.problem.as_str())
    }

    pub fn with_details(self, details: serde_json::Value) -> Self {
        Self { details: Some(Box::new(details)), ..self }
    }

    /// A fault of ours, of which the client learns nothing.
    pub fn internal(cause: impl fmt::Display) -> Self {
        Code::Internal.because("Something went wrong on our side.").caused_by(cause)
    }

    /// A temporary fault: the same request may succeed later.
    pub fn busy(cause: impl fmt::Display) -> Self {
        Code::Busy
            .because("Tillgate is busy. Send the request again, with the same Idempotency-Key.")
            .retry_after(1)
            .caused_by(cause)
    }

    pub fn retry_after(self, seconds: i64) -> Self {
        Self { retry_after: Some(seconds), ..self }
    }

    /// A backend may choose the status that goes with its code.
    pub fn with_status(self, status: Option<u16>) -> Self {
        Self { status, ..self }
    }

    pub fn status(&self) -> u16 {
        self.status.unwrap_or(self.code.status())
    }

    /// Whether `internal` or `busy` made it. A `Busy` without a cause only asks the client to wait its turn.
    pub fn is_our_fault(&self) -> bool {
        self.cause.is_some()
    }

    fn caused_by(self, cause: impl fmt::Display) -> Self {
        Self { cause: Some(cause.to_string()), ..self }
    }
}

/// For logs: this includes the cause.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.code.name(), self.cause.as_ref().unwrap_or(&self.message))
    }
}

impl std::error::Error for Error {}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::internal(error)
    }
}

/// An error and its sources, on one line.
pub fn chain(error: &(dyn std::error::Error + 'static)) -> String {
    let messages: Vec<String> = std::iter::successors(Some(error), |e| e.source()).map(ToString::to_string).collect();
    messages.join(": ")
}

/// An error on its way out of a handler, which each API words in its own format.
#[derive(Clone)]
pub struct Failure(pub Error);

/// Here, not in the HTTP layer, because of Rust's orphan rule.
impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let mut response =
            StatusCode::from_u16(self.status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR).into_response();
        if let Some(seconds) = self.retry_after {
            response.headers_mut().insert(header::RETRY_AFTER, seconds.into());
        }
        response.extensions_mut().insert(Failure(self));
        response
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Code::ValidationFailed.because(problem.to_string())
    }
}
