//! The paths and property names of changes, as C strings. Each is made when it is first needed, and
//! kept.

use std::ffi::c_char;

use bindweed::Change;

use crate::strings::Strings;

/// An output's path and property, which end in NUL. The property is null outside APL.
#[derive(Clone, Copy)]
pub struct Names {
    pub path: *const c_char,
    pub property: *const c_char,
}

impl Names {
    const UNKNOWN: Self = Self {
        path: std::ptr::null(),
        property: std::ptr::null(),
    };
}

#[derive(Default)]
pub struct NameTable {
    by_binding: Vec<Names>,
    /// The properties that commands have set, which have no binding. They are few, since all are in
    /// the table of components.
    set_by_commands: Vec<(String, Names)>,
    /// The text of the names, which is never cleared.
    strings: Strings,
}

impl NameTable {
    #[inline(always)]
    pub fn get(&mut self, change: Change) -> Names {
        match change
            .id()
            .binding()
            .and_then(|binding| self.by_binding.get(binding))
        {
            Some(&names) if !names.path.is_null() => names,
            _ => self.look_up(change),
        }
    }

    #[cold]
    fn look_up(&mut self, change: Change) -> Names {
        if let Some(binding) = change.id().binding() {
            self.by_binding
                .resize(self.by_binding.len().max(binding + 1), Names::UNKNOWN);
            self.by_binding[binding] = self.copy(change);
            return self.by_binding[binding];
        }
        let property = change.property().unwrap_or_default();
        if let Some(&(_, names)) = self
            .set_by_commands
            .iter()
            .find(|(known, _)| known == property)
        {
            return names;
        }
        let names = self.copy(change);
        self.set_by_commands.push((property.to_owned(), names));
        names
    }

    fn copy(&mut self, change: Change) -> Names {
        Names {
            path: self.strings.add(change.path()),
            property: self.strings.add_optional(change.property()),
        }
    }
}
