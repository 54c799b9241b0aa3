//! The children of a component or of a group.

use bindweed_apl::schema::{Children, PropertyType};
use bindweed_apl::{self as apl};
use bindweed_core::{Limit, Result, Value, descend};

use super::inflation::{Inflation, Place};
use super::names::AplNames;
use crate::dialects::apl::{coerce, eval, is_empty_dynamic_list};
use crate::value::Val;

impl<'a> Inflation<'a> {
    pub fn children(
        &mut self,
        item: &'a Value,
        children: Children,
        numbered: bool,
        place: &Place<'a>,
    ) -> Result<Vec<Value>> {
        let mut all = Vec::new();
        let is_edited = self.carry_edits(place).is_some();
        match children {
            Children::None => {}
            // The only child is not replaced once commands have had their say.
            Children::One | Children::Chosen if is_edited => {}
            Children::One | Children::Chosen => {
                all.extend(self.child_under(item, ["item", "items"], place)?);
            }
            Children::Many if place.graphic.is_some() => {
                self.rows(item, numbered, place, &mut all)?;
            }
            Children::Many => {
                self.add_inserted(place, Some("firstItem"), &mut all)?;
                all.extend(self.child_under(item, ["firstItem"], place)?);
                self.rows(item, numbered, place, &mut all)?;
                self.add_inserted(place, Some("lastItem"), &mut all)?;
                all.extend(self.child_under(item, ["lastItem"], place)?);
            }
        }
        self.add_inserted(place, None, &mut all)?;
        Ok(all)
    }

    fn child_under<const N: usize>(
        &mut self,
        owner: &'a Value,
        keys: [&'static str; N],
        place: &Place<'a>,
    ) -> Result<Option<Value>> {
        let items = self.items(owner, keys, place)?;
        let child = self.first_that_applies(items.into_iter().enumerate(), &place.at(keys[0]))?;
        Ok(child
            .filter(|child| !child.is_removed)
            .map(|child| child.value))
    }

    fn rows(
        &mut self,
        container: &'a Value,
        numbered: bool,
        place: &Place<'a>,
        children: &mut Vec<Value>,
    ) -> Result<()> {
        let items = self.items(container, ["item", "items"], place)?;
        let is_computed = super::names::elements(container, ["item", "items"])
            .iter()
            .any(|item| self.written(item).is_none() && self.is_computed(item));
        let is_counted = self.has_conditions(place);
        let data = match container.get("data") {
            Some(data) if (is_computed || !items.is_empty()) && is_counted => {
                Some(self.decide(place, '#', |this| this.data(data))?)
            }
            _ => None,
        };
        // With empty data, the items themselves are shown.
        let shown = data
            .as_ref()
            .filter(|data| data.length() > Some(0) || is_empty_dynamic_list(data));
        let length = shown.and_then(Val::length).unwrap_or(items.len());
        let outside = self.variables.len();
        let mut index = 0.0;
        let mut ordinal = 1.0;
        self.globals
            .walker
            .options
            .limits
            .check(Limit::Components, length)?;
        if let Some(component) = self.memory.scene.get_mut(&place.key) {
            // Data that is live may not stay empty.
            component.has_data = shown.is_some() || data.is_some() && self.library.is_reactive;
        }
        let row_numbers = match data {
            Some(_) => self.row_numbers(shown.unwrap_or(&Val::Null), length, place),
            None => (0..length as u64).collect(),
        };
        for (position, row) in row_numbers.into_iter().enumerate() {
            self.globals.walker.charge(64)?;
            let mut alternatives = Vec::new();
            // Computed items that are shown for lack of data are not the rows that data would have.
            let row = if is_computed && data.is_some() && shown.is_none() {
                format!("{row}i")
            } else {
                row.to_string()
            };
            self.add_inserted(place, Some(&format!("r{row}")), children)?;
            if let Some(list) = shown {
                self.globals.walker.charge(items.len())?;
                self.define("data", list.element(position));
                for (item_position, &item) in items.iter().enumerate() {
                    alternatives.push((format!("{item_position}.0"), item));
                }
            } else {
                for (nth, item) in apl::as_list(items[position]).iter().enumerate() {
                    alternatives.push((format!("{position}.{nth}"), item));
                }
            }
            if (shown.is_some() || data.is_some() && !is_computed) && place.graphic.is_none() {
                self.define("dataIndex", Val::Num(position as f64));
            }
            if is_counted {
                self.define("index", Val::Num(index));
                self.define("length", Val::Num(length as f64));
            }
            if numbered {
                self.define("ordinal", Val::Num(ordinal));
            }
            if let Some(child) =
                self.first_that_applies(alternatives.into_iter(), &place.at(format!("r{row}")))?
            {
                index += 1.0;
                ordinal = match child.numbering.as_str() {
                    "skip" => ordinal,
                    "reset" => 1.0,
                    _ => ordinal + 1.0,
                };
                if !child.is_removed {
                    children.push(child.value);
                }
            }
            self.variables.truncate(outside);
        }
        Ok(())
    }

    /// The number of the row for each element of a container's list.
    fn row_numbers(&mut self, list: &Val, length: usize, place: &Place) -> Vec<u64> {
        let mut rows = self
            .earlier
            .rows
            .get(&place.key)
            .cloned()
            .unwrap_or_default();
        let numbers = rows.show(list, length);
        self.memory.rows.insert(place.key.clone(), rows);
        numbers
    }

    fn data(&self, json: &Value) -> Result<Val> {
        let walker = self.globals.walker;
        let list = coerce(walker, self.in_place(json)?, PropertyType::Array)?;
        let names = AplNames {
            globals: &self.globals,
            variables: &self.variables,
        };
        if walker.language.device && has_live_text(&list) {
            eval(walker, &list, &names)
        } else {
            Ok(list)
        }
    }
}

/// Whether evaluating a value throughout could change it. If not, it stays the very same list.
fn has_live_text(value: &Val) -> bool {
    descend(|| match value {
        Val::Text(text) => apl::is_live(text),
        Val::List(list) => list.content.iter().any(has_live_text),
        Val::Map(map) => map.content.values().any(has_live_text),
        _ => false,
    })
}
