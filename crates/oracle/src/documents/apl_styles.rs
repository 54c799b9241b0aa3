//! APL's styles.

use bindweed_apl::{self as apl, schema};
use bindweed_core::{Limit, Result, Value, descend};
use indexmap::IndexMap;

use super::apl_names::{Globals, Variable, elements};
use crate::value::Val;

/// The last definition of `name` under `key` in the packages and the document.
pub fn definition<'a>(sources: &'a [Value], key: &str, name: &str) -> Option<&'a Value> {
    sources.iter().rev().find_map(|source| source.get(key)?.get(name))
}

/// Adds the properties that a style sets for a component that is `checked` and `disabled` as in `state`.
pub fn apply<'a>(
    globals: &Globals,
    sources: &'a [Value],
    (name, depth): (&str, usize),
    state: [bool; 2],
    properties: &mut IndexMap<&'a str, Val>,
) -> Result<()> {
    let Some(style) = definition(sources, "styles", name) else { return Ok(()) };
    globals.walker.options.limits.check(Limit::Recursion, depth + 1)?;
    globals.walker.charge(64)?;
    for base in elements(style, ["extend", "extends"]).iter().filter_map(Value::as_str) {
        descend(|| apply(globals, sources, (base, depth + 1), state, properties))?;
    }
    let variables =
        [Variable { name: "state", value: globals.walker.import(&apl::state(state))?, key: None, written: None }];
    for block in elements(style, ["values", "value"]) {
        if globals.applies(block, &variables)? {
            for (key, json) in block.as_map().unwrap_or_default() {
                if key != "description" && !schema::is_structural(key) && !schema::is_handler(key) {
                    properties.insert(key, globals.evaluate(json, &variables)?);
                }
            }
        }
    }
    Ok(())
}
