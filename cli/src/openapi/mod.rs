//! `tillgate openapi`: the OpenAPI document, made from the declarations of the routes.

mod common;
mod components;
mod layout;
mod operation;
mod webhooks;

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};
use axum::handler::Handler;
use components::Components;
use serde_json::{Value, json};
use tillgate_model::tenancy::Environment;
use tillgate_shared::http::{Inputs, Operation, Routes, Verb};

use crate::tools::output;

struct Route {
    verb: Verb,
    path: String,
    section: &'static str,
    about: Operation,
}

#[derive(Default)]
struct Described {
    routes: Vec<Route>,
    section: &'static str,
}

impl Routes for Described {
    fn add<H: Handler<T, ()>, T: Inputs>(&mut self, verb: Verb, path: &str, _: H, about: impl FnOnce() -> Operation) {
        let mut about = about();
        T::describe(&mut about);
        self.routes.push(Route { verb, path: path.into(), section: self.section, about });
    }

    fn section(&mut self, title: &'static str) {
        self.section = title;
    }
}

pub fn print() -> Result<()> {
    output::line(layout::text(&document()?))
}

fn document() -> Result<Value> {
    let mut api = Described::default();
    tillgate_adapter::rest_routes(&mut api);
    tillgate_api::rest_routes(&mut api);
    tillgate_api::shopper_routes(&mut api);

    let (mut components, mut paths, mut names) = (Components::new(), json!({}), BTreeSet::new());
    let mut sections: Vec<(&str, Vec<Value>)> = Vec::new();
    for route @ Route { verb, path, section, about } in &api.routes {
        ensure!(names.insert(&about.name), "two routes are named {}", about.name);
        let described = operation::describe(route, &mut components).with_context(|| format!("{verb} {path}"))?;
        let id = described["operationId"].clone();
        match sections.iter_mut().find(|(title, _)| title == section) {
            Some((_, ids)) => ids.push(id),
            None => sections.push((*section, vec![id])),
        }
        paths[path][verb.to_string()] = described;
    }
    // An object's keys have no order, so each tag says in which to read its operations.
    let tags = Vec::from_iter(sections.iter().map(|(name, ids)| json!({ "name": name, "x-operations": ids })));
    let server = |it: Environment| json!({ "url": format!("{}/v1", it.path_prefix()), "description": it });
    let webhooks = webhooks::describe(&mut components);
    Ok(json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Tillgate API",
            "version": env!("CARGO_PKG_VERSION"),
            "description": include_str!("introduction.md"),
            "license": { "name": env!("CARGO_PKG_LICENSE"), "identifier": env!("CARGO_PKG_LICENSE") },
        },
        "servers": Environment::ALL.map(server),
        "tags": tags,
        "paths": paths,
        "webhooks": webhooks,
        "components": components.finish()?,
    }))
}
