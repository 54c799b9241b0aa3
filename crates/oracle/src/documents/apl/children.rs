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
        let beside = |this: &mut Self, key| {
            if place.graphic.is_some() {
                Ok(None)
            } else {
                this.child_under(item, [key], place)
            }
        };
        Ok(match children {
            Children::None => Vec::new(),
            Children::One | Children::Chosen => self
                .child_under(item, ["item", "items"], place)?
                .into_iter()
                .collect(),
            Children::Many => {
                let first = beside(self, "firstItem")?;
                let rows = self.rows(item, numbered, place)?;
                first
                    .into_iter()
                    .chain(rows)
                    .chain(beside(self, "lastItem")?)
                    .collect()
            }
        })
    }

    fn child_under<const N: usize>(
        &mut self,
        owner: &'a Value,
        keys: [&'static str; N],
        place: &Place<'a>,
    ) -> Result<Option<Value>> {
        let child = self.first_that_applies(
            self.items(owner, keys).into_iter().enumerate(),
            &place.at(keys[0]),
        )?;
        Ok(child.map(|child| child.value))
    }

    fn rows(
        &mut self,
        container: &'a Value,
        numbered: bool,
        place: &Place<'a>,
    ) -> Result<Vec<Value>> {
        let items = self.items(container, ["item", "items"]);
        let is_counted = self.has_conditions(place);
        let data = match container.get("data") {
            Some(data) if !items.is_empty() && is_counted => {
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
        let mut children = Vec::new();
        let row_numbers = match data {
            Some(_) => self.row_numbers(shown.unwrap_or(&Val::Null), length, place),
            None => (0..length as u64).collect(),
        };
        for (position, row) in row_numbers.into_iter().enumerate() {
            self.globals.walker.charge(64)?;
            let mut alternatives = Vec::new();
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
            if data.is_some() && place.graphic.is_none() {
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
                children.push(child.value);
            }
            self.variables.truncate(outside);
        }
        Ok(children)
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
