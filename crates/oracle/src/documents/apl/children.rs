//! The children of a component or of a group.

use bindweed_apl::schema::{Children, PropertyType};
use bindweed_apl::{self as apl};
use bindweed_core::{Limit, Result, Value};

use super::inflation::{Inflation, Spot};
use super::names::AplNames;
use crate::dialects::apl::{coerce, eval, is_empty_dynamic_list};
use crate::value::Val;

impl<'a> Inflation<'a> {
    pub fn children(
        &mut self,
        item: &'a Value,
        children: Children,
        numbered: bool,
        spot: &Spot<'a>,
    ) -> Result<Vec<Value>> {
        let beside =
            |this: &mut Self, key| if spot.graphic.is_some() { Ok(None) } else { this.child_under(item, [key], spot) };
        Ok(match children {
            Children::None => Vec::new(),
            Children::One | Children::Chosen => self.child_under(item, ["item", "items"], spot)?.into_iter().collect(),
            Children::Many => {
                let first = beside(self, "firstItem")?;
                let rows = self.rows(item, numbered, spot)?;
                first.into_iter().chain(rows).chain(beside(self, "lastItem")?).collect()
            }
        })
    }

    fn child_under<const N: usize>(
        &mut self,
        owner: &'a Value,
        keys: [&'static str; N],
        spot: &Spot<'a>,
    ) -> Result<Option<Value>> {
        let child = self.first_that_applies(self.items(owner, keys).into_iter().enumerate(), &spot.at(keys[0]))?;
        Ok(child.map(|child| child.value))
    }

    fn rows(&mut self, container: &'a Value, numbered: bool, spot: &Spot<'a>) -> Result<Vec<Value>> {
        let items = self.items(container, ["item", "items"]);
        let is_counted = self.has_conditions(spot);
        let data = container.get("data").filter(|_| !items.is_empty() && is_counted);
        let data = data.map(|data| self.decide(spot, '#', |this| this.data(data))).transpose()?;
        let rows = data.as_ref().and_then(|data| data.length().filter(|&rows| rows > 0 || is_empty_dynamic_list(data)));
        let length = rows.unwrap_or(items.len());
        let outside = self.variables.len();
        let mut index = 0.0;
        let mut ordinal = 1.0;
        self.globals.walker.options.limits.check(Limit::Components, length)?;
        let mut children = Vec::new();
        for position in 0..length {
            self.globals.walker.charge(64 + items.len().min(rows.map_or(0, |_| usize::MAX)))?;
            for data in data.iter().filter(|_| rows.is_some()) {
                self.define("data", data.element(position));
            }
            let counts = [
                ("dataIndex", position as f64, data.is_some() && spot.graphic.is_none()),
                ("index", index, is_counted),
                ("length", length as f64, is_counted),
                ("ordinal", ordinal, numbered),
            ];
            for (name, count, _) in counts.into_iter().filter(|count| count.2) {
                self.define(name, Val::Num(count));
            }
            let alternatives: Vec<(String, &Value)> = match rows {
                Some(_) => items.iter().enumerate().map(|(own, &item)| (format!("{own}.0"), item)).collect(),
                None => {
                    let own = apl::as_list(items[position]).iter().enumerate();
                    own.map(|(nth, item)| (format!("{position}.{nth}"), item)).collect()
                }
            };
            if let Some(child) = self.first_that_applies(alternatives.into_iter(), &spot.at(format!("r{position}")))? {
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

    fn data(&self, json: &Value) -> Result<Val> {
        let walker = self.globals.walker;
        let list = coerce(walker, self.in_place(json)?, PropertyType::Array)?;
        let names = AplNames { globals: &self.globals, variables: &self.variables };
        if walker.language.device { eval(walker, &list, &names) } else { Ok(list) }
    }
}
