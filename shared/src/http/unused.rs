//! The fields and the query parameters of a request that had no effect, for its answer's `log`.

use std::sync::Arc;

use parking_lot::Mutex;

const MAX_NAMED: usize = 50;
const MAX_NAME_CHARS: usize = 80;

#[derive(Clone, Default)]
pub(super) struct Unused(Arc<Mutex<Names>>);

#[derive(Default)]
struct Names {
    fields: Vec<String>,
    /// Those that the handler has not yet asked for.
    parameters: Vec<String>,
}

impl Unused {
    pub fn of_query(query: &str) -> Self {
        let mut parameters = Vec::new();
        for (name, _) in url::form_urlencoded::parse(query.as_bytes()) {
            if parameters.len() < MAX_NAMED && !name.is_empty() && !parameters.iter().any(|known| *known == name) {
                parameters.push(name.into_owned());
            }
        }
        Self(Arc::new(Mutex::new(Names { fields: Vec::new(), parameters })))
    }

    pub fn add_fields<'a>(&self, names: impl IntoIterator<Item = &'a String>) {
        self.0.lock().fields.extend(names.into_iter().take(MAX_NAMED).cloned());
    }

    pub fn use_parameters(&self, is_used: impl Fn(&str) -> bool) {
        self.0.lock().parameters.retain(|name| !is_used(name));
    }

    pub fn sentences(&self) -> Vec<String> {
        let names = self.0.lock();
        let sentence = |(what, names): (&str, &Vec<String>)| {
            let names = Vec::from_iter(names.iter().map(|name| String::from_iter(name.chars().take(MAX_NAME_CHARS))));
            (!names.is_empty()).then(|| format!("These {what} had no effect: {}.", names.join(", ")))
        };
        [("fields", &names.fields), ("query parameters", &names.parameters)].into_iter().filter_map(sentence).collect()
    }
}
