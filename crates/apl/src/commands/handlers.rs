//! Event handlers: their forms, and the mode that each runs in.

use std::borrow::Cow;

use bindweed_core::Value;

use crate::as_list;

/// Runs when its component appears.
pub const MOUNT: &str = "onMount";
/// Runs again and again.
pub const TICK: &str = "handleTick";
/// Runs when its variable changes.
pub const CHANGE: &str = "onChange";
/// Runs when commands have inserted or removed children.
pub const CHILDREN_CHANGED: &str = "onChildrenChanged";
/// Runs on a tap.
pub const PRESS: &str = "onPress";

/// What `event.source.handler` is in a directive.
pub const EXTERNAL: &str = "External";

/// What a handler is a list of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HandlerForm {
    /// Commands.
    Commands,
    /// Entries with `when` and `commands`, of which the first that applies runs. If none does, or
    /// it says `propagate`, the event goes on to the parent, and last to the document.
    Bubbling,
    /// Such entries, of which the first that applies runs.
    First,
    /// Such entries, of which each that applies runs.
    Each,
}

/// The form of the handler with this name.
pub fn form(name: &str) -> HandlerForm {
    match name {
        "handleKeyDown" | "handleKeyUp" => HandlerForm::Bubbling,
        "handlePageMove" => HandlerForm::First,
        _ if name.starts_with("handle") => HandlerForm::Each,
        _ => HandlerForm::Commands,
    }
}

/// Whether a handler runs in fast mode.
pub fn is_fast(name: &str) -> bool {
    const FAST: [&str; 20] = [
        "onDown",
        "onMove",
        "onUp",
        "onCancel",
        "onFocus",
        "onBlur",
        "onScroll",
        "onLayout",
        "onChange",
        "onConfigChange",
        "onDisplayStateChange",
        "onChildrenChanged",
        "onLoad",
        "onFail",
        "onLongPressStart",
        "onSwipeMove",
        "onSpeechMark",
        "onTextLayout",
        "onTimeUpdate",
        "onTrackReady",
    ];
    FAST.contains(&name)
        || name.starts_with("onCursor")
        || matches!(form(name), HandlerForm::First | HandlerForm::Each)
}

/// Whether a handler answers the user, and so does not run on a disabled component.
pub fn needs_enabled(name: &str) -> bool {
    const PARTS: [&str; 6] = ["Press", "Swipe", "Cursor", "handleKey", "onTap", ACTION];
    matches!(
        name,
        "onDown" | "onMove" | "onUp" | "onCancel" | "onFocus" | "onSubmit" | "onTextChange"
    ) || PARTS.iter().any(|part| name.contains(part))
}

/// Whether a kind of component can be pressed.
pub fn is_pressable(kind: &str) -> bool {
    matches!(kind, "TouchWrapper" | "VectorGraphic")
}

/// What `event.source.handler` is in a handler: `Press` in `onPress`.
pub fn title(name: &str) -> &str {
    let prefixes = ["on", "handle", ACTION];
    prefixes
        .iter()
        .find_map(|prefix| name.strip_prefix(prefix))
        .unwrap_or(name)
}

/// The handler of an accessibility action has this before that one's name.
const ACTION: &str = "action:";

/// A handler, as it lies under a key of a component.
pub struct Written<'a> {
    /// What a host raises it by.
    pub name: Cow<'a, str>,
    /// For the handler of a gesture or an action: the position of that, and the handler's key in
    /// it.
    pub within: Option<(usize, &'a str)>,
    /// The handler's JSON.
    pub json: &'a Value,
}

/// The handlers under a key for which [`is_handler`](crate::schema::is_handler) holds. Gestures and
/// actions have several.
pub fn under<'a>(key: &'a str, json: &'a Value) -> Vec<Written<'a>> {
    let holders = as_list(json).iter().enumerate();
    match key {
        "gesture" | "gestures" => {
            let of_gesture = |(position, gesture): (usize, &'a Value)| {
                let entries = gesture.as_map().unwrap_or_default().iter();
                let handlers = entries.filter(|(key, _)| key.starts_with("on"));
                handlers.map(move |(key, json)| Written {
                    name: key.into(),
                    within: Some((position, key)),
                    json,
                })
            };
            holders.flat_map(of_gesture).collect()
        }
        "action" | "actions" => {
            let of_action = |(position, action): (usize, &'a Value)| {
                let (key, json) = crate::first_of(action, ["commands", "command"])?;
                let name = format!("{ACTION}{}", action.get("name")?.as_str()?);
                Some(Written {
                    name: name.into(),
                    within: Some((position, key)),
                    json,
                })
            };
            holders.filter_map(of_action).collect()
        }
        _ => vec![Written {
            name: key.into(),
            within: None,
            json,
        }],
    }
}

/// The time between two ticks, for a `minimumDelay` if there is one.
pub fn tick_period(minimum_delay: Option<f64>) -> f64 {
    minimum_delay.unwrap_or(1000.0).max(16.0)
}
