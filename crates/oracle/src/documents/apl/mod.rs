//! APL documents, inflated anew for every frame. What has to last from frame to frame, a set
//! variable or a choice that is made once, is kept under a key that spells the way to its
//! component, and is forgotten when that is not reached.

mod children;
mod commands;
mod components;
mod computed;
mod edits;
mod graphics;
mod inflation;
mod library;
mod names;
mod preserved;
mod properties;
mod resources;
mod rows;
mod scene;
mod styles;

use ahash::AHashMap;
use bindweed_apl::schema::Vocabulary;
use bindweed_apl::{self as apl, EarlyNames, Found, Preamble};
use bindweed_core::path::Segment;
use bindweed_core::{ErrorKind, Result, Value};

pub use self::commands::Message;
use self::commands::{CommandRunner, CommandState};
use self::inflation::{Inflation, parameters};
use self::library::Library;
use self::names::Globals;
use self::preserved::Preserved;
use self::resources::Resources;
use self::rows::{Rows, SharingImport};
use self::scene::{Handler, Scene, VisibleVariable};
use crate::dialects;
use crate::edit::{self, Edit};
use crate::value::{Val, error};
use crate::walk::Walker;

/// What the host sets beside the data.
#[derive(Clone)]
pub struct HostInputs {
    /// The times, in the order of [`apl::TIMES`].
    pub times: [f64; 3],
    pub display_state: Value,
}

pub struct AplDocument {
    json: Value,
    vocabulary: Vocabulary,
    preamble: Preamble,
    /// What the first frame has settled.
    start: Option<Start>,
    /// The data as the last frame had it, with the edits since.
    data: Option<Val>,
    memory: Memory,
    pub commands: CommandState,
}

/// The resources, and the first times.
type Start = (Resources, [f64; 3]);

/// What one inflation leaves to the next.
#[derive(Default)]
pub struct Memory {
    kept: AHashMap<String, Val>,
    /// The rows of each container that has `data`.
    rows: AHashMap<String, Rows>,
    /// What commands have inserted in each component, and removed from it.
    edits: AHashMap<String, edits::Edits>,
    /// For the first component with each id, its variables from the outermost in: name, key and
    /// value.
    seen_by: AHashMap<String, Vec<(String, Option<String>, Val)>>,
    /// With commands, the components, and the document's own variables and handlers.
    scene: Scene,
    parameters: Vec<VisibleVariable>,
    handlers: Vec<Handler>,
}

impl Memory {
    /// A component's place in the tree, such as `/2/0`.
    fn place_of(&self, key: &str) -> Option<String> {
        let Some(parent) = &self.scene.get(key)?.parent else {
            return Some("/".to_owned());
        };
        let mut siblings = self
            .scene
            .iter()
            .filter(|(_, sibling)| sibling.parent.as_ref() == Some(parent));
        let position = siblings.position(|(sibling_key, _)| sibling_key == key)?;
        Some(format!(
            "{}/{position}",
            self.place_of(parent)?.trim_end_matches('/')
        ))
    }

    /// The key of the component at a place, or of the first with an id.
    fn find(&self, who: &str) -> Result<String> {
        for (key, component) in &self.scene {
            let is_it = if who.starts_with('/') {
                self.place_of(key).as_deref() == Some(who)
            } else {
                component.id == who
            };
            if is_it {
                return Ok(key.clone());
            }
        }
        error(ErrorKind::Input, format!("there is no component `{who}`"))
    }

    /// Imports what an edit has made of `old`, and lets the rows of the lists in it follow.
    fn import_edited(
        &mut self,
        old: &Val,
        new: &Value,
        path: &[Segment],
        edit: &Edit,
        walker: &Walker,
    ) -> Result<Val> {
        let mut import = SharingImport::new(walker, edit);
        let value = import.import(old, new, path)?;
        for rows in self.rows.values_mut() {
            for copy in &import.copies {
                rows.follow(copy);
            }
        }
        Ok(value)
    }
}

impl AplDocument {
    pub fn new(found: Found, walker: &Walker) -> Result<Self> {
        let mut evaluate = |text: &str, names: EarlyNames| {
            dialects::apl::string(walker, text, &names::Early { walker, names })
                .and_then(|value| walker.export(&value))
        };
        let preamble = walker.options.preamble(found, &mut evaluate)?;
        if found
            .document
            .get("mainTemplate")
            .and_then(Value::as_map)
            .is_none()
        {
            return error(
                ErrorKind::Document,
                "an APL document needs a `mainTemplate` object",
            );
        }
        let json = found.document.clone();
        let vocabulary = found.vocabulary;
        Ok(Self {
            json,
            vocabulary,
            preamble,
            start: None,
            data: None,
            memory: Memory::default(),
            commands: CommandState::default(),
        })
    }

    /// Has the first frame restore what `preserve` names from an old document.
    pub fn succeed(&mut self, old: &Self) {
        self.commands.preserved = Some(Preserved::of(&old.memory));
    }

    /// Takes note of an edit that has made the data `new`.
    pub fn follow_edit(&mut self, new: &Value, path: &[Segment], edit: &Edit, walker: &Walker) {
        if let Some(old) = self.data.take() {
            // If the data passes a limit, the next frame imports it again and has the error.
            self.data = self
                .memory
                .import_edited(&old, new, path, edit, walker)
                .ok();
        }
    }

    fn template(&self) -> &Value {
        self.json.get("mainTemplate").unwrap_or(&Value::Null)
    }

    pub fn has_payload(&self) -> bool {
        parameters(self.template())
            .iter()
            .any(|(name, _)| *name == apl::PAYLOAD)
    }

    pub fn edit_bound(
        &mut self,
        id: &str,
        steps: &[Segment],
        edit: Edit,
        walker: &Walker,
    ) -> Result<()> {
        if walker.options.has_commands() {
            let variables = self.memory.scene[&self.memory.find(id)?]
                .variables
                .iter()
                .cloned();
            self.memory.seen_by.insert(
                id.to_owned(),
                variables
                    .map(|variable| (variable.name, variable.key, variable.value))
                    .collect(),
            );
        }
        let Memory { kept, seen_by, .. } = &mut self.memory;
        let is_named = |(name, ..): &&(String, _, _)| Segment::Key(name.clone()) == steps[0];
        let Some((_, Some(key), value)) = seen_by
            .get(id)
            .and_then(|variables| variables.iter().rfind(is_named))
        else {
            return error(
                ErrorKind::Input,
                format!("`{id}` has no such bound variable"),
            );
        };
        if let (Edit::Remove, [_]) = (&edit, steps) {
            kept.remove(key);
            return Ok(());
        }
        let is_whole = steps.len() == 1 && matches!(edit, Edit::Set(_));
        let key = key.clone();
        let old = kept.get(&key).unwrap_or(value).clone();
        let mut new = if is_whole {
            Value::Null
        } else {
            walker.export(&old)?
        };
        // The value is compared as text, so that a NaN equals itself.
        let before = format!("{new:?}");
        edit::apply(&mut new, &steps[1..], edit.clone())?;
        if matches!(edit, Edit::Remove) && before == format!("{new:?}") {
            return Ok(());
        }
        let new = self
            .memory
            .import_edited(&old, &new, &steps[1..], &edit, walker)?;
        self.memory.kept.insert(key, new);
        Ok(())
    }

    pub fn post(&mut self, mut order: Message) -> Result<()> {
        if let Message::Press(who) | Message::Raise(Some(who), ..) | Message::State(who, ..) =
            &mut order
        {
            *who = self.memory.find(who)?;
        }
        match (self.commands.inbox.last_mut(), order) {
            (Some(Message::Clock(times)), Message::Clock(later)) => {
                *times = std::array::from_fn(|which| later[which].or(times[which]));
            }
            (_, order) => self.commands.inbox.push(order),
        }
        Ok(())
    }

    pub fn frame(&mut self, walker: &Walker, data: &Value, inputs: &HostInputs) -> Result<Value> {
        let data = match self.data.take() {
            Some(known) => known,
            None => walker.import(data)?,
        };
        self.data = Some(data.clone());
        let mut memory = std::mem::take(&mut self.memory);
        let mut commands = std::mem::take(&mut self.commands);
        let outcome = self.inflate(walker, data, inputs, &mut memory, &mut commands);
        for rows in memory.rows.values_mut() {
            rows.end_frame();
        }
        self.memory = memory;
        self.commands = commands;
        let (tree, start) = outcome?;
        self.start = Some(start);
        Ok(tree)
    }

    fn inflate(
        &self,
        walker: &Walker,
        data: Val,
        inputs: &HostInputs,
        memory: &mut Memory,
        state: &mut CommandState,
    ) -> Result<(Value, Start)> {
        let library = &Library::new(self, walker.options);
        let globals = Globals::new(walker, &self.preamble, inputs)?;
        let (resources, first_times) = match &self.start {
            Some(start) => start.clone(),
            None => (Resources::load(library, &globals)?, inputs.times),
        };
        let globals = Globals {
            resources: resources.document.clone(),
            first_times,
            ..globals
        };
        let tree = if walker.options.has_commands() {
            CommandRunner {
                state,
                memory,
                library,
                globals,
                resources: &resources,
                data,
                propagation: Default::default(),
                arrivals: Vec::new(),
                late_mounts: Vec::new(),
                stopped: Vec::new(),
                tree: Value::Null,
            }
            .run()?
        } else {
            let mut inflation = Inflation::new(library, globals, &resources, memory);
            let root = inflation.main_template(&data)?;
            *memory = inflation.memory;
            root.map_or(Value::Null, |root| root.value)
        };
        Ok((tree, (resources, first_times)))
    }
}
