//! `dynamicIndexList` and `dynamicTokenList`, which a parameter receives as the list of their
//! items.

use bindweed_core::Result;

use super::{Values, has_type};
use crate::schema::Literal;

/// How many of the parameters before one are searched for its `listId`.
pub const MOST_EARLIER_LISTS: usize = 16;

/// What a parameter receives for `value`. `earlier` is what the parameters before it were given.
pub fn dynamic_list<V: Values>(
    values: &mut V,
    value: V::Value,
    earlier: &[V::Value],
) -> Result<V::Value> {
    if !has_type(values, &value, "dynamicIndexList")
        && !has_type(values, &value, "dynamicTokenList")
    {
        return Ok(value);
    }
    let is_taken = |id: &V::Value| {
        let mut others = earlier.iter().filter_map(|other| identity(values, other));
        others.any(|(other, _)| values.as_text(&other) == values.as_text(id))
    };
    let Some((_, most)) = identity(values, &value).filter(|(id, _)| !is_taken(id)) else {
        return values.literal(Literal::Null);
    };
    let Some(items) = values.field(&value, "items") else {
        return values.empty_dynamic_list();
    };
    match values.length(&items) {
        length if length == Some(0) || most == 0 => values.empty_dynamic_list(),
        // The very list, so that an edit of one item stays that.
        Some(length) if length <= most => Ok(items),
        Some(_) => values.slice(&items, most),
        None => values.list([items]),
    }
}

/// The id of a sound dynamic list, and how many items it can have.
fn identity<V: Values>(values: &V, map: &V::Value) -> Option<(V::Value, usize)> {
    let text = |key| {
        values
            .field(map, key)
            .filter(|value| values.as_text(value).is_some())
    };
    let number = |key| values.as_number(&values.field(map, key)?);
    let most = if has_type(values, map, "dynamicTokenList") {
        text("pageToken").map(|_| usize::MAX)?
    } else {
        if !has_type(values, map, "dynamicIndexList") {
            return None;
        }
        let start = number("startIndex")?;
        let low = number("minimumInclusiveIndex").unwrap_or(f64::NEG_INFINITY);
        let high = number("maximumExclusiveIndex").unwrap_or(f64::INFINITY);
        (low..=high)
            .contains(&start)
            .then_some((high - start) as usize)?
    };
    Some((text("listId")?, most))
}
