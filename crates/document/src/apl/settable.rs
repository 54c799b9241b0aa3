//! Which names a document can set. One that it cannot is a plain value, so a constant still folds.

use ahash::{AHashMap, AHashSet};
use bindweed_core::{Value, descend};

use super::library::Library;
use super::part::Part;

/// What searches of the document have found. Each is made when it is first needed.
#[derive(Default)]
pub struct Settable<'a> {
    /// Whether each layout has a component with an `id`.
    has_id: AHashMap<&'a str, bool>,
    /// The names that some command has as its `property`.
    set_names: Option<AHashSet<&'a str>>,
}

impl<'a> Settable<'a> {
    /// Whether a layout has a component with an `id`, through which a host can set its parameters.
    pub fn has_id(&mut self, name: &'a str, layout: &Part<'a>) -> bool {
        *self.has_id.entry(name).or_insert_with(|| {
            let mut found = false;
            visit_entries(layout.json, &mut |key, _| found |= key == "id");
            found
        })
    }

    /// Whether any command of the document or of its packages has this as its `property`.
    pub fn is_set_by_a_command(&mut self, library: &Library<'a>, name: &str) -> bool {
        self.set_names
            .get_or_insert_with(|| set_names(library))
            .contains(name)
    }
}

fn set_names<'a>(library: &Library<'a>) -> AHashSet<&'a str> {
    let mut names = AHashSet::new();
    for source in &library.sources {
        visit_entries(source.json, &mut |key, value| {
            if let ("property", Some(name)) = (key, value.as_str()) {
                names.insert(name);
            }
        });
    }
    names
}

/// Calls `visit` with each key and value in `json`, at any depth.
fn visit_entries<'a>(json: &'a Value, visit: &mut impl FnMut(&'a str, &'a Value)) {
    for item in json.as_list().unwrap_or_default() {
        descend(|| visit_entries(item, visit));
    }
    for (key, value) in json.as_map().unwrap_or_default() {
        visit(key, value);
        descend(|| visit_entries(value, visit));
    }
}
