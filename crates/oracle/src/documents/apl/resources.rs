//! APL's resources, which are evaluated once.

use std::rc::Rc;

use ahash::AHashMap;
use bindweed_apl::schema::{self, Vocabulary};
use bindweed_core::{Result, Value, descend};

use super::Memory;
use super::inflation::Inflation;
use super::library::Library;
use super::names::{Globals, elements};
use crate::dialects::apl::coerce;
use crate::value::Val;

type ByName = Rc<AHashMap<String, Val>>;

#[derive(Clone, Default)]
pub struct Resources {
    pub document: ByName,
    /// For each graphic, its own and the document's.
    pub graphics: AHashMap<String, ByName>,
}

impl Resources {
    pub fn load(library: &Library, globals: &Globals) -> Result<Self> {
        let mut globals = globals.clone();
        let mut given = AHashMap::new();
        for (name, value) in &globals.walker.options.resources {
            given.insert(name.clone(), globals.walker.import(value)?);
        }
        globals.resources = Rc::new(given);
        for source in &library.sources {
            add_blocks(library, &mut globals, source, None)?;
        }
        let mut graphics = AHashMap::new();
        for (&name, (graphic, _)) in &library.graphics {
            let mut inside = globals.clone();
            add_blocks(library, &mut inside, graphic, Some(name))?;
            graphics.insert(name.to_owned(), inside.resources);
        }
        Ok(Self {
            graphics,
            document: globals.resources,
        })
    }
}

fn add_blocks(
    library: &Library,
    globals: &mut Globals,
    owner: &Value,
    graphic: Option<&str>,
) -> Result<()> {
    for block in elements(owner, ["resources"]) {
        if globals.applies(block, &[])? {
            descend(|| add_blocks(library, globals, block, graphic))?;
            add_block(library, globals, block, graphic)?;
        }
    }
    Ok(())
}

fn add_block(
    library: &Library,
    globals: &mut Globals,
    block: &Value,
    graphic: Option<&str>,
) -> Result<()> {
    let walker = globals.walker;
    let vocabulary = if graphic.is_some() {
        Vocabulary::Graphic
    } else {
        Vocabulary::Screen
    };
    for (key, group) in block.as_map().unwrap_or_default() {
        let ty = if walker.options.is_typed() {
            schema::typed_resources(key, vocabulary)
        } else {
            schema::resources(key)
        };
        for (name, json) in group.as_map().unwrap_or_default() {
            let value = match (ty, graphic) {
                (Some(ty), _) => coerce(walker, globals.evaluate(json, &[])?, ty)?,
                (None, Some(graphic)) if schema::holds_patterns(key) => {
                    let at_start = Globals {
                        times: [0.0; 3],
                        first_times: [0.0; 3],
                        ..globals.clone()
                    };
                    Inflation::new(library, at_start, &Resources::default(), &Memory::default())
                        .pattern(json, graphic)?
                }
                (None, _) => break,
            };
            Rc::make_mut(&mut globals.resources).insert(format!("@{name}"), value);
        }
    }
    Ok(())
}
