//! Writes the states of components. A component that becomes disabled stops being pressed or
//! hovered over.

use bindweed_apl::{SetStates, State};
use bindweed_vm::Word;

use super::scene::Scene;
use crate::state::ComponentId;

/// The instructions that looking at one touched component is charged.
const CHECK_COST: usize = 16;

/// The components that are pressed or hovered over.
#[derive(Default)]
pub struct Touches {
    touched: Vec<Touch>,
}

struct Touch {
    component: ComponentId,
    /// Whether the component was disabled when it was last looked at.
    was_disabled: bool,
}

impl Touches {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.touched.is_empty()
    }

    pub fn set_state(&mut self, scene: &mut Scene, id: ComponentId, state: State, is_on: bool) {
        write_state(scene, id, state, is_on);
        let is_touch = is_on && matches!(state, State::Pressed | State::Hover);
        if is_touch && !self.touched.iter().any(|touch| touch.component == id) {
            self.touched.push(Touch {
                component: id,
                was_disabled: scene.is_in(id, State::Disabled),
            });
        }
    }

    pub fn follow_removals(&mut self, scene: &Scene) {
        self.touched.retain(|touch| !scene.is_gone(touch.component));
    }

    /// Clears `pressed` and `hover` where a component has become disabled. Returns whether any has.
    pub fn release_disabled(&mut self, scene: &mut Scene) -> bool {
        scene.spend(CHECK_COST * self.touched.len());
        let mut has_released = false;
        self.touched.retain_mut(|touch| {
            let id = touch.component;
            let is_disabled = scene.is_in(id, State::Disabled);
            let has_become_disabled = is_disabled && !touch.was_disabled;
            touch.was_disabled = is_disabled;
            if has_become_disabled {
                write_state(scene, id, State::Pressed, false);
                write_state(scene, id, State::Hover, false);
                has_released = true;
                return false;
            }
            scene.is_in(id, State::Pressed) || scene.is_in(id, State::Hover)
        });
        has_released
    }
}

fn write_state(scene: &mut Scene, id: ComponentId, state: State, is_on: bool) {
    let Some(setter) = scene.components().cells(id).map(|cells| cells.set_states) else {
        return;
    };
    let before = SetStates(scene.components().read(id, setter).float());
    scene.write_setter(id, setter, Word::number(before.with(state, is_on).0));
}
