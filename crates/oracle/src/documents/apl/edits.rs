//! What `InsertItem` and `RemoveItem` have done to the children of one component.

use ahash::AHashSet;
use bindweed_core::{Result, Value};

use super::inflation::{Inflation, Place};
use crate::dialects::apl::truthy;
use crate::value::Val;

#[derive(Clone, Default)]
pub struct Edits {
    /// The inserted items in order.
    pub inserted: Vec<Inserted>,
    /// The keys of the written children that have been removed.
    pub removed: AHashSet<String>,
}

#[derive(Clone)]
pub struct Inserted {
    /// The start of the keys of all that the item comes to.
    pub key: String,
    pub item: Value,
    /// The item's `index` and `length`, in a parent of many children.
    pub counts: Option<(f64, f64)>,
    /// The written place that it comes before, or none if it comes last.
    pub before: Option<String>,
}

/// Whether a key is that of a place, or of something in it.
pub fn lies_in(key: &str, place: &str) -> bool {
    key.strip_prefix(place)
        .is_some_and(|rest| rest.starts_with('/'))
}

impl<'a> Inflation<'a> {
    /// The edits of the component whose children are at `place`, which are kept again.
    pub fn carry_edits(&mut self, place: &Place) -> Option<&'a Edits> {
        let edits = self.earlier.edits.get(&place.key)?;
        self.memory.edits.insert(place.key.clone(), edits.clone());
        Some(edits)
    }

    pub fn is_removed(&self, place: &Place) -> bool {
        let edits = place
            .parent
            .as_ref()
            .and_then(|parent| self.earlier.edits.get(parent));
        edits.is_some_and(|edits| edits.removed.contains(&place.key))
    }

    /// Adds the items that were inserted before a written place, or else after all.
    pub fn add_inserted(
        &mut self,
        place: &Place<'a>,
        before: Option<&str>,
        children: &mut Vec<Value>,
    ) -> Result<()> {
        let Some(edits) = self.earlier.edits.get(&place.key) else {
            return Ok(());
        };
        for inserted in edits
            .inserted
            .iter()
            .filter(|inserted| inserted.before.as_deref() == before)
        {
            let outside = self.variables.len();
            if let Some((index, length)) = inserted.counts {
                self.define("length", Val::Num(length));
                self.define("index", Val::Num(index));
            }
            let place = Place {
                key: inserted.key.clone(),
                ..place.clone()
            };
            let applies = |this: &Self| {
                this.globals
                    .applies(&inserted.item, &this.variables)
                    .map(Val::Bool)
            };
            if truthy(&self.keep(true, || format!("{}?", place.key), applies)?)
                && !self.is_cut_short
            {
                children.extend(self.item(&inserted.item, place)?.map(|child| child.value));
            }
            self.variables.truncate(outside);
        }
        Ok(())
    }
}
