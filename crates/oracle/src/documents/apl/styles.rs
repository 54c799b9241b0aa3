//! APL's styles.

use bindweed_apl::{STATES, schema};
use bindweed_core::{Result, descend};
use indexmap::IndexMap;

use super::inflation::{Inflation, Place};
use super::names::{Globals, Variable, elements};
use crate::value::Val;

/// A component's states, in the order of [`STATES`].
pub type States = [bool; STATES.len()];

pub type Styled<'a> = IndexMap<&'a str, Val>;

impl<'a> Inflation<'a> {
    /// What the style of this name sets for a component in these states.
    pub fn styled(&self, name: &str, states: States, place: &Place) -> Result<Styled<'a>> {
        let walker = self.globals.walker;
        let mut styled = Styled::new();
        let of_graphic = place
            .graphic
            .and_then(|graphic| self.library.graphics[graphic].1.get(name));
        let Some(&style) = of_graphic.or(self.library.styles.get(name)) else {
            return Ok(styled);
        };
        let state = walker.map(
            STATES
                .into_iter()
                .zip(states)
                .map(|(name, flag)| (name.into(), Val::Bool(flag))),
        )?;
        let times = if walker.language.device {
            self.globals.first_times
        } else {
            self.globals.times
        };
        let variables = [Variable::plain("state", state)];
        self.apply(
            style,
            &Globals {
                times,
                ..self.globals.clone()
            },
            &variables,
            &mut styled,
        )?;
        Ok(styled)
    }

    fn apply(
        &self,
        style: usize,
        globals: &Globals,
        variables: &[Variable],
        styled: &mut Styled<'a>,
    ) -> Result<()> {
        let style = &self.library.book.styles[style];
        globals.walker.charge(64)?;
        for &base in &style.bases {
            descend(|| self.apply(base, globals, variables, styled))?;
        }
        for block in elements(style.json, ["values", "value"]) {
            if globals.applies(block, variables)? {
                for (key, json) in block
                    .as_map()
                    .unwrap_or_default()
                    .iter()
                    .filter(|(key, _)| schema::can_be_styled(key))
                {
                    styled.insert(key, globals.evaluate(json, variables)?);
                }
            }
        }
        Ok(())
    }
}
