//! What the log keeps of an attempt's request. The body is the event's, so it is not stored again.

use tillgate_model::events::{Endpoint, Format, LoggedRequest};
use tillgate_model::input::without_query;
use tillgate_model::words::excerpt;
use tillgate_platform::outbound::Call;

/// A delivery holds up to 100 of these in one item.
const MAX_URL_BYTES: usize = 300;

pub(super) fn logged(endpoint: &Endpoint, headers: &[(&str, String)]) -> LoggedRequest {
    LoggedRequest { of_product: endpoint.of_product, ..to(&endpoint.url, headers, endpoint.format) }
}

pub(super) fn for_goods(call: &Call<'_>) -> LoggedRequest {
    to(call.url, &call.headers, Format::Sellix)
}

fn to(url: &str, headers: &[(&str, String)], format: Format) -> LoggedRequest {
    LoggedRequest {
        url: excerpt(without_query(url).as_bytes(), MAX_URL_BYTES),
        headers: headers.iter().map(|(name, value)| ((*name).to_owned(), value.clone())).collect(),
        format,
        of_product: false,
    }
}
