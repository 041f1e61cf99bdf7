//! One route, as an OpenAPI operation.

use anyhow::{Context, Result};
use schemars::SchemaGenerator;
use serde_json::{Value, json};
use tillgate_model::schema::EXAMPLE_ID;
use tillgate_platform::store::MAX_PAGE;
use tillgate_shared::http::operation::{Answer, Content};
use tillgate_shared::http::{Operation, Verb};
use tillgate_wire::ucp::Pagination;

use super::components::{Components, object, reference};
use super::{Route, common};

pub(super) fn describe(route: &Route, components: &mut Components) -> Result<Value> {
    let about = &route.about;
    let name = about.name.replace('_', " ");
    let (verb, subject) = name.split_once(' ').context("its name must be a verb and a subject")?;
    let mut operation = json!({
        "operationId": format!("{verb}{}", joined(subject)),
        "summary": capitalised(&name),
        "tags": [route.section],
        "security": Vec::from_iter(about.scope.map(|scope| json!({ "key": [scope] }))),
        "parameters": parameters(route, components),
        "responses": {
            "200": success(about, components)?,
            "4XX": reference("responses", "Refused"),
            "5XX": reference("responses", "Unavailable"),
        },
    });
    if !about.note.is_empty() {
        operation["description"] = about.note.into();
    }
    if let Some(content) = &about.body {
        operation["requestBody"] = body(about, content, components)?;
    }
    Ok(operation)
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect()
}

/// `tax_rate` and `tax rate` become `TaxRate`.
pub fn joined(words: &str) -> String {
    words.split([' ', '_']).map(capitalised).collect()
}

fn parameters(Route { verb, path, about, .. }: &Route, components: &mut Components) -> Vec<Value> {
    let mut parameters = Vec::new();
    for name in path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}')) {
        let note = if name == "token" {
            "The end of an order's `permalink_url`, or of a query's `shopper_url`."
        } else {
            "An id."
        };
        let parameter = json!({
            "name": name, "in": "path", "required": true, "description": note, "schema": { "type": "string" },
        });
        parameters.push(components.share("parameters", name, parameter));
    }
    for parameter in &about.parameters {
        let (place, schema) =
            (if parameter.is_header { "header" } else { "query" }, components.input(parameter.schema));
        let described = json!({ "name": parameter.name, "in": place, "description": parameter.note, "schema": schema });
        // Only the usual `limit` is worth sharing.
        let is_unusual = parameter.name == "limit" && schema["maximum"] != MAX_PAGE;
        parameters.push(if is_unusual { described } else { components.share("parameters", parameter.name, described) });
    }
    if about.scope.is_some() {
        parameters.push(reference("parameters", common::MERCHANT));
        parameters.extend((*verb != Verb::Get).then(|| reference("parameters", common::IDEMPOTENCY_KEY)));
    }
    parameters
}

fn body(about: &Operation, content: &Content, components: &mut Components) -> Result<Value> {
    let &Content::Json { schema, may_be_empty } = content else {
        return Ok(json!({ "content": { "text/csv": { "schema": { "type": "string" }, "example": about.example } } }));
    };
    let mut schema = components.input(schema);
    if !about.needs.is_empty() {
        schema = json!({ "allOf": [schema], "required": about.needs });
    }
    let example: Value =
        serde_json::from_str(&about.example.replace('…', EXAMPLE_ID)).context("its body needs an example, in JSON")?;
    Ok(json!({
        "required": !may_be_empty || !about.needs.is_empty(),
        "content": { "application/json": { "schema": schema, "example": example } },
    }))
}

fn success(about: &Operation, components: &mut Components) -> Result<Value> {
    let (name, content) = match *about.answer.as_ref().context("it does not say what it answers")? {
        Answer::Csv => ("Csv".into(), json!({ "text/csv": { "schema": { "type": "string" } } })),
        Answer::Whole(schema) => {
            let data = components.output(schema);
            let name = data["$ref"].as_str().and_then(|path| path.rsplit('/').next());
            (name.map_or_else(|| joined(&about.name), String::from), enveloped(data))
        }
        Answer::Keyed(key, schema) => (joined(key), enveloped(object(json!({ key: components.output(schema) })))),
        Answer::Saved(key, schema) => {
            let data = object(json!({ key: components.output(schema), "uniqid": { "type": "string" } }));
            (format!("Saved{}", joined(key)), enveloped(data))
        }
        Answer::Listed(key, schema) => {
            let pagination = components.output(SchemaGenerator::subschema_for::<Pagination>);
            let list = json!({ "type": "array", "items": components.output(schema) });
            (format!("ListOf{}", joined(key)), enveloped(object(json!({ key: list, "pagination": pagination }))))
        }
    };
    let headers = common::headers([common::REQUEST_ID, common::REPLAYED].into_iter().chain(common::RATE_LIMIT));
    Ok(components.share(
        "responses",
        &name,
        json!({ "description": "Success.", "headers": headers, "content": content }),
    ))
}

fn enveloped(data: Value) -> Value {
    let mut schema = object(json!({ "data": data }));
    schema["allOf"] = json!([reference("schemas", "Success")]);
    json!({ "application/json": { "schema": schema } })
}
