//! Lets APL's compound values be converted in the oracle's own.

use bindweed_apl::compound::Values;
use bindweed_apl::schema::{Literal, PropertyType};
use bindweed_core::Result;

use super::apl::coerce;
use crate::value::Val;
use crate::walk::Walker;

pub fn is_empty_dynamic_list(value: &Val) -> bool {
    matches!(
        value,
        Val::Range {
            skipped: usize::MAX,
            ..
        }
    )
}

impl Values for &Walker<'_> {
    type Value = Val;

    fn is_null(&self, value: &Val) -> bool {
        value.is_null()
    }

    fn as_number(&self, value: &Val) -> Option<f64> {
        value.float().ok()
    }

    fn as_percent(&self, value: &Val) -> Option<f64> {
        if let Val::Percent(amount) = value {
            Some(*amount)
        } else {
            None
        }
    }

    fn as_text<'a>(&'a self, value: &'a Val) -> Option<&'a str> {
        if let Val::Text(text) = value {
            Some(text)
        } else {
            None
        }
    }

    fn length(&self, value: &Val) -> Option<usize> {
        value.length()
    }

    fn element(&self, list: &Val, position: usize) -> Val {
        list.element(position)
    }

    fn field(&self, value: &Val, name: &str) -> Option<Val> {
        value.field(name).cloned()
    }

    fn coerce(&mut self, value: Val, ty: PropertyType) -> Result<Val> {
        coerce(self, value, ty)
    }

    fn literal(&mut self, literal: Literal) -> Result<Val> {
        self.import(&literal.value(false))
    }

    fn percent(&mut self, amount: f64) -> Result<Val> {
        Ok(Val::Percent(amount))
    }

    fn text(&mut self, text: &str) -> Result<Val> {
        Walker::text(self, text)
    }

    fn list(&mut self, elements: impl IntoIterator<Item = Val>) -> Result<Val> {
        Walker::list(self, elements.into_iter().collect())
    }

    fn slice(&mut self, list: &Val, length: usize) -> Result<Val> {
        Walker::list(
            self,
            self.elements(list)?.into_iter().take(length).collect(),
        )
    }

    fn map(&mut self, entries: &[(&str, Val)]) -> Result<Val> {
        Walker::map(
            self,
            entries
                .iter()
                .map(|(key, value)| ((*key).into(), value.clone())),
        )
    }

    fn empty_dynamic_list(&mut self) -> Result<Val> {
        Ok(Val::Range {
            start: 0.0,
            step: 0.0,
            skipped: usize::MAX,
            length: 0,
        })
    }
}
