//! One declaration makes both a route and its description. A function serves the declarations and never calls their
//! descriptions, so it links none. `tillgate openapi` does the opposite.

use axum::{
    Router,
    body::Bytes,
    extract::Path,
    handler::Handler,
    routing::{MethodFilter, on},
};
use schemars::{JsonSchema, SchemaGenerator};
use tillgate_model::{Result, accounts::Scope};

use super::operation::{Content, Operation, Parameter};
use super::precondition::IfMatch;
use super::{Body, Caller, OptionalBody, Owner, Params, Shopper, UnknownFields, WholeQuery};

#[derive(Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Verb {
    Get,
    Post,
    Put,
    Patch,
    Delete,
}

macro_rules! verbs {
    ($($name:ident $verb:ident),*) => {$(
        fn $name<H: Handler<T, ()>, T: Inputs>(&mut self, path: &str, handler: H, about: impl FnOnce() -> Operation) {
            self.add(Verb::$verb, path, handler, about);
        }
    )*};
}

/// Takes the declarations of routes under `/v1`.
pub trait Routes {
    fn add<H: Handler<T, ()>, T: Inputs>(
        &mut self,
        verb: Verb,
        path: &str,
        handler: H,
        about: impl FnOnce() -> Operation,
    );

    /// The heading of the routes that follow.
    fn section(&mut self, _title: &'static str) {}

    verbs!(get Get, post Post, put Put, patch Patch, delete Delete);
}

/// The router is private, so that no route can be added without a description.
pub struct Served(Option<Router>);

impl Served {
    pub(super) fn router(declare: fn(&mut Self)) -> Router {
        let mut served = Self(None);
        declare(&mut served);
        served.0.unwrap_or_default()
    }
}

impl Routes for Served {
    fn add<H: Handler<T, ()>, T: Inputs>(&mut self, verb: Verb, path: &str, handler: H, _: impl FnOnce() -> Operation) {
        let filter = match verb {
            Verb::Get => MethodFilter::GET,
            Verb::Post => MethodFilter::POST,
            Verb::Put => MethodFilter::PUT,
            Verb::Patch => MethodFilter::PATCH,
            Verb::Delete => MethodFilter::DELETE,
        };
        self.0 = Some(self.0.take().unwrap_or_default().route(path, on(filter, handler)));
    }
}

/// An extractor says what it asks for, so a route's scope and body are not stated twice.
pub trait Input {
    fn describe(_operation: &mut Operation) {}
}

/// A handler's extractors, as axum lists them: after a marker of its own.
pub trait Inputs: 'static {
    fn describe(operation: &mut Operation);
}

macro_rules! inputs {
    ($(($($input:ident),+))*) => {$(
        impl<Marker: 'static, $($input: Input + 'static),+> Inputs for (Marker, $($input),+) {
            fn describe(operation: &mut Operation) {
                $(<$input as Input>::describe(operation);)+
            }
        }
    )*};
}

inputs! { (A) (A, B) (A, B, C) (A, B, C, D) (A, B, C, D, E) }

impl<T> Input for Path<T> {}
impl Input for Params {}
impl Input for axum::http::HeaderMap {}
impl Input for WholeQuery {}
impl Input for UnknownFields {}
/// The handler only tests for this scope, so the route does not require it.
impl Input for Result<Caller> {}

impl Input for IfMatch {
    fn describe(operation: &mut Operation) {
        let note = "The `ETag` that was read. If the object has changed since, the answer is 412.";
        let schema = SchemaGenerator::subschema_for::<String>;
        operation.parameters.push(Parameter { name: "If-Match", is_header: true, schema, note });
    }
}

impl Input for Shopper {
    fn describe(operation: &mut Operation) {
        operation.scope = operation.scope.max(Some(Scope::Storefront));
    }
}

impl Input for Caller {
    fn describe(operation: &mut Operation) {
        operation.scope = operation.scope.max(Some(Scope::Partner));
    }
}

impl Input for Owner {
    fn describe(operation: &mut Operation) {
        operation.scope = Some(Scope::Owner);
    }
}

impl<T: JsonSchema> Input for Body<T> {
    fn describe(operation: &mut Operation) {
        operation.body = Some(Content::Json { schema: SchemaGenerator::subschema_for::<T>, may_be_empty: false });
    }
}

impl<T: JsonSchema> Input for OptionalBody<T> {
    fn describe(operation: &mut Operation) {
        operation.body = Some(Content::Json { schema: SchemaGenerator::subschema_for::<T>, may_be_empty: true });
    }
}

/// Only imports read a body as it is.
impl Input for Bytes {
    fn describe(operation: &mut Operation) {
        operation.body = Some(Content::Csv);
    }
}
