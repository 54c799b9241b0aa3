//! APL documents, inflated anew for every frame. What has to last from frame to frame, a set variable or a choice
//! that is made once, is kept under a key that spells the way to its component, and is forgotten when that is not reached.

mod children;
mod components;
mod graphics;
mod inflation;
mod library;
mod names;
mod properties;
mod resources;
mod styles;

use std::collections::HashMap;

use bindweed_apl::schema::Vocabulary;
use bindweed_apl::{self as apl, EarlyNames, Found, Preamble};
use bindweed_core::path::Segment;
use bindweed_core::{ErrorKind, Result, Value};

use self::inflation::{Inflation, parameters};
use self::library::Library;
use self::names::Globals;
use self::resources::Resources;
use crate::dialects;
use crate::edit::{self, Edit};
use crate::value::{Val, error};
use crate::walk::Walker;

/// What the host sets beside the data.
#[derive(Clone)]
pub struct Moment {
    /// In the order of [`apl::TIMES`].
    pub times: [f64; 3],
    pub display_state: Value,
}

pub struct AplDocument {
    json: Value,
    vocabulary: Vocabulary,
    preamble: Preamble,
    /// What the first frame has settled.
    start: Option<(Resources, [f64; 3])>,
    memory: Memory,
}

/// What one inflation leaves to the next.
#[derive(Default)]
struct Memory {
    kept: HashMap<String, Val>,
    /// For the first component with each id, its variables from the outermost in: name, key and value.
    seen_by: HashMap<String, Vec<(String, Option<String>, Val)>>,
}

impl AplDocument {
    pub fn new(found: Found, walker: &Walker) -> Result<Self> {
        let mut evaluate = |text: &str, names: EarlyNames| {
            dialects::apl::string(walker, text, &names::Early { walker, names }).and_then(|value| walker.export(&value))
        };
        let preamble = walker.options.preamble(found, &mut evaluate)?;
        if found.document.get("mainTemplate").and_then(Value::as_map).is_none() {
            return error(ErrorKind::Document, "an APL document needs a `mainTemplate` object");
        }
        let (json, vocabulary) = (found.document.clone(), found.vocabulary);
        Ok(Self { json, vocabulary, preamble, start: None, memory: Memory::default() })
    }

    fn template(&self) -> &Value {
        self.json.get("mainTemplate").unwrap_or(&Value::Null)
    }

    pub fn has_payload(&self) -> bool {
        parameters(self.template()).iter().any(|(name, _)| *name == apl::PAYLOAD)
    }

    pub fn edit_bound(&mut self, id: &str, steps: &[Segment], edit: Edit, walker: &Walker) -> Result<()> {
        let Memory { kept, seen_by } = &mut self.memory;
        let is_named = |(name, ..): &&(String, _, _)| Segment::Key(name.clone()) == steps[0];
        let Some((_, Some(key), value)) = seen_by.get(id).and_then(|variables| variables.iter().rfind(is_named)) else {
            return error(ErrorKind::Input, format!("`{id}` has no such bound variable"));
        };
        if let (Edit::Remove, [_]) = (&edit, steps) {
            kept.remove(key);
            return Ok(());
        }
        let is_whole = steps.len() == 1 && matches!(edit, Edit::Set(_));
        let mut value = if is_whole { Value::Null } else { walker.export(kept.get(key).unwrap_or(value))? };
        // As text, so that a NaN equals itself.
        let before_removal = matches!(edit, Edit::Remove).then(|| format!("{value:?}"));
        edit::apply(&mut value, &steps[1..], edit)?;
        if before_removal == Some(format!("{value:?}")) {
            return Ok(());
        }
        walker.import(&value).map(|value| drop(kept.insert(key.clone(), value)))
    }

    pub fn frame(&mut self, walker: &Walker, data: &Value, moment: &Moment) -> Result<Value> {
        let library = Library::new(self, walker.options);
        let globals = Globals::new(walker, &self.preamble, moment)?;
        let (resources, first_times) = match &self.start {
            Some(start) => start.clone(),
            None => (Resources::load(&library, &globals)?, moment.times),
        };
        let globals = Globals { resources: resources.document.clone(), first_times, ..globals };
        let mut inflation = Inflation::new(&library, globals, &resources, &self.memory.kept);
        let root = inflation.main_template(self.template(), &walker.import(data)?)?;
        self.memory = inflation.memory;
        self.start = Some((resources, first_times));
        Ok(root.map_or(Value::Null, |root| root.value))
    }
}
