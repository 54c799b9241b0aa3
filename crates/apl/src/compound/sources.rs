//! Where images, videos, graphics and inner documents come from.

use bindweed_core::Result;

use super::{Entries, Values, add_fields, elements, elements_of, has_type, kept};
use crate::schema::PropertyType::{self, Array, Integer};
use crate::schema::{Property, property};

const DESCRIPTION: Property = property("description", PropertyType::String).optional();

const TRACK: [Property; 5] = [
    DESCRIPTION,
    property("duration", Integer).optional(),
    property("repeatCount", Integer).optional(),
    property("offset", Integer).optional(),
    property("entities", Array).or("entity").optional(),
];

/// A map's `url`, unless that is empty.
fn url_of<V: Values>(values: &mut V, map: &V::Value) -> Result<Option<V::Value>> {
    let url = values
        .field(map, "url")
        .map(|url| values.coerce(url, PropertyType::String))
        .transpose()?;
    Ok(url.filter(|url| values.as_text(url) != Some("")))
}

fn header<V: Values>(values: &mut V, line: V::Value) -> Result<Option<V::Value>> {
    let parts = values.as_text(&line).and_then(|line| line.split_once(':'));
    let line = parts.map(|(key, value)| format!("{}: {}", key.trim(), value.trim()));
    line.map(|line| values.text(&line)).transpose()
}

/// The start of a request, from a map or from the text of its URL.
fn request<V: Values>(values: &mut V, value: &V::Value) -> Result<Option<Entries<V>>> {
    let url = match values.as_text(value) {
        Some(text) => (!text.is_empty()).then(|| value.clone()),
        None => url_of(values, value)?,
    };
    let Some(url) = url else { return Ok(None) };
    let mut entries: Entries<V> = [("url", url)].into_iter().collect();
    let headers = kept(
        values,
        elements_of(values, value, &["headers", "header"]),
        header,
    )?;
    if !headers.is_empty() {
        entries.push(("headers", values.list(headers)?));
    }
    Ok(Some(entries))
}

pub fn request_or_url<V: Values>(values: &mut V, value: V::Value) -> Result<Option<V::Value>> {
    request(values, &value)?
        .map(|entries| values.map(&entries))
        .transpose()
}

pub fn text_or_request<V: Values>(values: &mut V, value: V::Value) -> Result<Option<V::Value>> {
    if values.as_text(&value).is_some() {
        Ok(Some(value))
    } else {
        request_or_url(values, value)
    }
}

pub fn images<V: Values>(values: &mut V, value: V::Value) -> Result<V::Value> {
    match &kept(values, elements(values, value), text_or_request)?[..] {
        [] => values.text(""),
        [only] if values.as_text(only).is_some() => Ok(only.clone()),
        several => values.list(several.iter().cloned()),
    }
}

pub fn track<V: Values>(values: &mut V, value: V::Value) -> Result<Option<V::Value>> {
    let Some(mut entries) = request(values, &value)? else {
        return Ok(None);
    };
    add_fields(values, &mut entries, &value, &TRACK)?;
    let captions = kept(
        values,
        elements_of(values, &value, &["textTracks", "textTrack"]),
        caption,
    )?;
    if !captions.is_empty() {
        entries.push(("textTrack", values.list(captions)?));
    }
    values.map(&entries).map(Some)
}

fn caption<V: Values>(values: &mut V, map: V::Value) -> Result<Option<V::Value>> {
    let Some(url) = url_of(values, &map)? else {
        return Ok(None);
    };
    if !has_type(values, &map, "caption") {
        return Ok(None);
    }
    let mut entries: Entries<V> = [("type", values.text("caption")?), ("url", url)]
        .into_iter()
        .collect();
    add_fields(values, &mut entries, &map, &[DESCRIPTION])?;
    values.map(&entries).map(Some)
}
