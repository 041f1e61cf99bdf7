//! What the OpenAPI document says of one route.

use schemars::{JsonSchema, SchemaGenerator};
use tillgate_model::{
    accounts::Scope,
    input::{Moment, Whole},
    schema::Describe,
    visitor::Ip,
};
use tillgate_platform::store::MAX_PAGE;

pub struct Operation {
    /// Words such as `list orders`, from which its summary and its id come. Generated clients depend on the id.
    pub name: String,
    pub note: &'static str,
    /// None for a route that takes no key.
    pub scope: Option<Scope>,
    pub parameters: Vec<Parameter>,
    pub body: Option<Content>,
    /// Fields that the body's type leaves optional, and that this route requires.
    pub needs: &'static [&'static str],
    /// A body that works. `prd_…` stands for an id.
    pub example: &'static str,
    pub answer: Option<Answer>,
}

pub struct Parameter {
    pub name: &'static str,
    pub is_header: bool,
    pub schema: Describe,
    pub note: &'static str,
}

pub enum Content {
    Json { schema: Describe, may_be_empty: bool },
    Csv,
}

/// The `data` of a success.
pub enum Answer {
    Whole(Describe),
    /// As `keyed` makes it.
    Keyed(&'static str, Describe),
    /// The same, with the object's `uniqid` beside it.
    Saved(&'static str, Describe),
    /// As `listed` makes it.
    Listed(&'static str, Describe),
    Csv,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "`keyed` writes it")]
struct Deleted {
    uniqid: String,
}

pub fn op(name: impl Into<String>) -> Operation {
    let name = name.into();
    Operation { name, note: "", scope: None, parameters: Vec::new(), body: None, needs: &[], example: "", answer: None }
}

impl Operation {
    pub fn note(self, note: &'static str) -> Self {
        Self { note, ..self }
    }

    pub fn needs(self, needs: &'static [&'static str]) -> Self {
        Self { needs, ..self }
    }

    pub fn example(self, example: &'static str) -> Self {
        Self { example, ..self }
    }

    pub fn query<T: JsonSchema>(mut self, name: &'static str, note: &'static str) -> Self {
        self.parameters.push(Parameter { name, is_header: false, schema: SchemaGenerator::subschema_for::<T>, note });
        self
    }

    fn header<T: JsonSchema>(mut self, name: &'static str, note: &'static str) -> Self {
        self.parameters.push(Parameter { name, is_header: true, schema: SchemaGenerator::subschema_for::<T>, note });
        self
    }

    pub fn within_times(self) -> Self {
        self.query::<Moment>("since", "The earliest time.").query::<Moment>("until", "The latest time.")
    }

    /// For a route at which the fraud rules judge the shopper.
    pub fn screened(self) -> Self {
        self.header::<Ip>("X-Shopper-IP", "The shopper's address, if a server calls for them.")
            .header::<String>("X-Shopper-User-Agent", "The shopper's User-Agent, if a server calls for them.")
            .header::<String>("X-Shopper-Language", "The shopper's Accept-Language, if a server calls for them.")
    }

    fn answering(self, answer: Answer) -> Self {
        Self { answer: Some(answer), ..self }
    }

    pub fn gives<T: JsonSchema>(self) -> Self {
        self.answering(Answer::Whole(SchemaGenerator::subschema_for::<T>))
    }

    pub fn keyed<T: JsonSchema>(self, key: &'static str) -> Self {
        self.answering(Answer::Keyed(key, SchemaGenerator::subschema_for::<T>))
    }

    pub fn saved<T: JsonSchema>(self, key: &'static str) -> Self {
        self.answering(Answer::Saved(key, SchemaGenerator::subschema_for::<T>))
    }

    pub fn deleted(self) -> Self {
        self.gives::<Deleted>()
    }

    pub fn csv(self) -> Self {
        self.answering(Answer::Csv)
    }

    /// A list that is always whole.
    pub fn listed<T: JsonSchema>(self, plural: &'static str) -> Self {
        self.answering(Answer::Listed(plural, SchemaGenerator::subschema_for::<T>))
    }

    pub fn with_cursor(self) -> Self {
        self.query::<String>("cursor", "The `pagination.cursor` of the page before.")
    }

    pub fn paged<T: JsonSchema>(self, plural: &'static str) -> Self {
        self.listed::<T>(plural).query::<Whole<1, { MAX_PAGE as i64 }>>("limit", "The most on a page.").with_cursor()
    }

    /// A list that also takes Sellix's `page`.
    pub fn numbered<T: JsonSchema>(self, plural: &'static str) -> Self {
        let note = "In place of `cursor`. With neither `page` nor `limit`, the list holds up to 1,000.";
        self.paged::<T>(plural).query::<Whole<0, 100>>("page", note)
    }
}
