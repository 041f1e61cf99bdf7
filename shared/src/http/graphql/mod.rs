//! Runs a GraphQL request and words its errors, for the Shop API and the operator's API alike.

mod document;

use async_graphql::{Executor, Request, ServerError, Variables};
use axum::Json;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde_json::json;
use tillgate_model::{Code, Error, Result, error::Failure};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Operation {
    query: String,
    operation_name: Option<String>,
    variables: Option<Variables>,
}

impl Operation {
    /// `with_data` adds what the resolvers read from their context.
    pub async fn execute(
        self,
        schema: &impl Executor,
        with_data: impl FnOnce(Request) -> Request,
    ) -> Result<async_graphql::Response> {
        let document = document::check(&self.query)?;
        let mut request = Request::new(self.query).variables(self.variables.unwrap_or_default());
        request.operation_name = self.operation_name;
        if let Some(document) = document {
            request.set_parsed_query(document);
        }
        Ok(schema.execute(with_data(request)).await)
    }
}

/// How an API words its errors.
#[derive(Clone, Copy)]
pub struct Wording {
    pub code_name: fn(Code) -> String,
    /// The code of an error that the schema finds before any resolver runs.
    pub invalid_query_code: Option<&'static str>,
    /// Whether an error carries its field and problem as data, for the console's forms.
    pub shows_field: bool,
}

impl Wording {
    /// A fault of ours or of a backend fails the whole request, so that it is not stored for a replay.
    pub fn answer(self, mut response: async_graphql::Response) -> Result<Response> {
        response.errors.iter_mut().try_for_each(|error| self.word(error))?;
        Ok(Json(response).into_response())
    }

    fn word(self, error: &mut ServerError) -> Result<()> {
        let Some(cause) = error.source::<Error>().cloned() else {
            if let Some(code) = self.invalid_query_code {
                error.extensions.get_or_insert_default().set("code", code);
            }
            return Ok(());
        };
        if cause.status() >= 500 {
            return Err(cause);
        }
        error.message = cause.message;
        let extensions = error.extensions.get_or_insert_default();
        extensions.set("code", (self.code_name)(cause.code));
        if let Some(invalid) = cause.invalid.filter(|_| self.shows_field) {
            extensions.set("invalid", async_graphql::value!(*invalid));
        }
        Ok(())
    }

    /// Gives a GraphQL body to the error of a layer around the executor, such as authentication.
    pub async fn envelope(self, response: Response) -> Response {
        let failure = response.extensions().get::<Failure>();
        let Some(Failure(error)) = failure.filter(|_| !response.headers().contains_key("content-type")) else {
            return response;
        };
        let error = json!({ "message": error.message, "extensions": { "code": (self.code_name)(error.code) } });
        (response.into_parts().0, Json(json!({ "data": null, "errors": [error] }))).into_response()
    }
}
