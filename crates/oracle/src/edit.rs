//! Changes to plain data, by path.

use bindweed_core::path::Segment;
use bindweed_core::{ErrorKind, Result, Value};

use crate::value::error;

/// What to do at the end of a path.
#[derive(Clone, Debug)]
pub enum Edit {
    /// Put this there.
    Set(Value),
    /// Append this to the list that is there.
    Push(Value),
    /// Insert this before a position of the list that is there. The other elements keep their rows.
    InsertAt(usize, Value),
    /// Take an element out of the list that is there. The others keep their rows.
    RemoveAt(usize),
    /// Take away what is there.
    Remove,
}

/// After an error, nothing has changed.
pub fn apply(value: &mut Value, path: &[Segment], edit: Edit) -> Result<()> {
    let Some((segment, rest)) = path.split_first() else {
        match (edit, &mut *value) {
            (Edit::Set(new), _) => *value = new,
            (Edit::Push(new) | Edit::InsertAt(0, new), Value::Null) => {
                *value = Value::List(vec![new]);
            }
            (Edit::Push(new), Value::List(items)) => items.push(new),
            (Edit::InsertAt(position, new), Value::List(items)) if position <= items.len() => {
                items.insert(position, new);
            }
            (Edit::RemoveAt(position), Value::List(items)) if position < items.len() => {
                _ = items.remove(position);
            }
            (Edit::Remove, _) => {}
            (_, Value::List(_)) => return error(ErrorKind::Input, "the list has no such place"),
            _ => return error(ErrorKind::Input, "it is not a list"),
        }
        return Ok(());
    };
    let removes = matches!(edit, Edit::Remove);
    let mut fresh = Value::Null;
    match (&mut *value, segment) {
        (Value::Null, _) if removes => {}
        (Value::Null, _) => {
            fresh = if matches!(segment, Segment::Key(_)) {
                Value::Map(Vec::new())
            } else {
                Value::List(Vec::new())
            };
            apply(&mut fresh, path, edit)?;
            *value = fresh;
        }
        (Value::Map(entries), Segment::Key(key)) => {
            match entries.iter().position(|(known, _)| known == key) {
                Some(position) if removes && rest.is_empty() => drop(entries.remove(position)),
                Some(position) => apply(&mut entries[position].1, rest, edit)?,
                None if removes => {}
                None => {
                    apply(&mut fresh, rest, edit)?;
                    entries.push((key.clone(), fresh));
                }
            }
        }
        (Value::List(items), _) => match segment.position(items.len()) {
            Some(position) if position < items.len() && removes && rest.is_empty() => {
                drop(items.remove(position));
            }
            Some(position) if position < items.len() => apply(&mut items[position], rest, edit)?,
            Some(position) if position == items.len() && removes => {}
            Some(position) if position == items.len() => {
                apply(&mut fresh, rest, edit)?;
                items.push(fresh);
            }
            _ => return error(ErrorKind::Input, "the list has no such place"),
        },
        _ => {
            return error(
                ErrorKind::Input,
                "the path leads into what is neither an object nor a list",
            );
        }
    }
    Ok(())
}

/// Refuses an edit that would change, remove or move a formula.
pub fn check_formulas_stay(
    document: &Value,
    formulas: &[Vec<Segment>],
    path: &[Segment],
    edit: &Edit,
) -> Result<()> {
    let mut value = Some(document);
    let mut exact = Vec::new();
    for segment in path {
        let list = value.and_then(Value::as_list);
        let position = list.and_then(|items| segment.position(items.len()));
        value = match segment {
            _ if list.is_some() => position.and_then(|position| list?.get(position)),
            Segment::Key(key) => value.and_then(|value| value.get(key)),
            Segment::Index(_) => None,
        };
        exact.push(position.map_or_else(
            || segment.clone(),
            |position| Segment::Index(position as i64),
        ));
    }
    let affected = match (edit, exact.last()) {
        (Edit::Remove, Some(Segment::Index(_))) if value.is_some() => {
            Some(&exact[..exact.len() - 1])
        }
        (Edit::Push(_), _) => None,
        _ => Some(&exact[..]),
    };
    let is_touched = |formula: &Vec<Segment>| {
        exact.starts_with(formula) || affected.is_some_and(|affected| formula.starts_with(affected))
    };
    if formulas.iter().any(is_touched) {
        error(ErrorKind::Input, "a formula is in the way")
    } else {
        Ok(())
    }
}
