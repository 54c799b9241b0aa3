//! A component's states.

/// The entries of a style's `state` variable. The first two are properties too.
pub const STATES: [&str; 7] = [
    "checked",
    "disabled",
    "focused",
    "hover",
    "karaoke",
    "karaokeTarget",
    "pressed",
];

/// One of a component's states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum State {
    /// The component is toggled on.
    Checked,
    /// The component does not answer the user.
    Disabled,
    /// The component has the keyboard.
    Focused,
    /// The cursor is over it.
    Hover,
    /// The component is being spoken.
    Karaoke,
    /// The component is the line that is being spoken.
    KaraokeTarget,
    /// A finger is down on it.
    Pressed,
}

impl State {
    /// All states.
    pub fn all() -> impl Iterator<Item = Self> {
        [
            Self::Checked,
            Self::Disabled,
            Self::Focused,
            Self::Hover,
            Self::Karaoke,
            Self::KaraokeTarget,
            Self::Pressed,
        ]
        .into_iter()
    }

    /// The state that a style calls `name`.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|state| state.name() == name)
    }

    /// What a style calls it.
    pub fn name(self) -> &'static str {
        STATES[self as usize]
    }
}

/// The states that have been set on a component, as a number that a cell can hold: a bit for each
/// that is on, and above those, one for each that has been set at all.
#[derive(Clone, Copy, Debug)]
pub struct SetStates(pub f64);

impl SetStates {
    /// What the state at a position in [`STATES`] has been set to.
    pub fn get(self, state: usize) -> Option<bool> {
        let bits = (self.0 as u32).checked_shr(state as u32)?;
        (bits >> STATES.len() & 1 == 1).then_some(bits & 1 == 1)
    }

    /// These states, with one more set.
    #[must_use]
    pub fn with(self, state: State, is_on: bool) -> Self {
        let bit = 1 << state as u32;
        Self(f64::from(
            self.0 as u32 & !bit | if is_on { bit } else { 0 } | bit << STATES.len(),
        ))
    }
}
