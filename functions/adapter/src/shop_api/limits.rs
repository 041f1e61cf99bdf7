//! Bounds the answer to a GraphQL document, since anyone can send one.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use async_graphql::extensions::{Extension, ExtensionContext, ExtensionFactory, NextResolve, ResolveInfo};
use async_graphql::{ServerError, ServerResult, Value};
use tillgate_model::{Code, Result};

/// Enough for the usual introspection query.
pub const MAX_DEPTH: usize = 20;

/// A short document can ask for any number of values, by going from a product to its variants and back.
const MAX_VALUES: usize = 50_000;

/// Counts the values of one request's answer.
#[derive(Default)]
pub struct Meter(AtomicUsize);

impl Meter {
    pub fn check(&self) -> Result<()> {
        if self.0.load(Ordering::Relaxed) > MAX_VALUES {
            return Err(
                Code::TooLarge.because(format!("An answer may have at most {MAX_VALUES} values. Ask for less."))
            );
        }
        Ok(())
    }
}

/// Stops resolving once the request's `Meter` has run out.
pub struct Metered;

impl ExtensionFactory for Metered {
    fn create(&self) -> Arc<dyn Extension> {
        Arc::new(Self)
    }
}

#[async_trait::async_trait]
impl Extension for Metered {
    async fn resolve(
        &self,
        context: &ExtensionContext<'_>,
        field: ResolveInfo<'_>,
        next: NextResolve<'_>,
    ) -> ServerResult<Option<Value>> {
        if context.data_opt::<Arc<Meter>>().is_some_and(|meter| meter.0.fetch_add(1, Ordering::Relaxed) >= MAX_VALUES) {
            return Err(ServerError::new("too many values", None));
        }
        next.run(context, field).await
    }
}
