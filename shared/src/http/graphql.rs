//! What the GraphQL APIs share.

use axum::Json;
use axum::response::{IntoResponse, Response};
use serde_json::json;
use tillgate_model::{Code, error::Failure};

/// Words an error that no inner layer has worded. `name` gives the API's own name for a code.
pub async fn as_graphql(response: Response, name: fn(Code) -> String) -> Response {
    let unworded = response.extensions().get::<Failure>().filter(|_| !response.headers().contains_key("content-type"));
    let Some(Failure(error)) = unworded else { return response };
    let error = json!({ "message": error.message, "extensions": { "code": name(error.code) } });
    (response.into_parts().0, Json(json!({ "data": null, "errors": [error] }))).into_response()
}
