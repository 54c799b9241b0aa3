//! What a name means on a component: a property, or a variable. Each name here is a key of the
//! heap.

use ahash::AHashMap;
use bindweed_apl::commands::{self, Settable};
use bindweed_apl::schema::Property;
use bindweed_vm::Word;

use super::Scene;
use crate::commands::context::Context;
use crate::pins::Pinned;
use crate::plan::{Cell, Content, Role, TableId};
use crate::read::variables;
use crate::state::{ComponentId, ModuleCell};

/// The cache is emptied at this size, since names can come from data.
const MOST_MEANINGS: usize = 1 << 16;
/// The instructions that looking a name up is charged, beside one for each variable that is passed.
const LOOKUP_COST: usize = 256;

/// The names that have been looked up on each node. It retains them.
#[derive(Default)]
pub(super) struct Meanings(AHashMap<(u32, Pinned), Meaning>);

impl Meanings {
    pub fn clear(&mut self, pins: &mut crate::pins::Pins) {
        for ((_, name), _) in self.0.drain() {
            pins.adopt(name);
        }
    }
}

#[derive(Clone, Copy)]
pub struct Meaning {
    pub settable: Option<Settable>,
    /// The variable of that name, if the node's own template has one.
    pub variable: Option<Content>,
}

/// What a write to a name reaches.
#[derive(Clone, Copy)]
pub enum Destination {
    Property(&'static Property),
    /// See [`Settable::Position`].
    Position,
    Variable(Variable),
    ReadOnly,
    Nothing,
}

/// The cells of a writable variable.
#[derive(Clone, Copy)]
pub struct Variable {
    pub cell: ModuleCell,
    pub setter: Cell,
}

impl Variable {
    /// Gives the variable a value, of which no `onChange` hears. Its kernel would only copy the
    /// setter, so it does not run.
    #[inline]
    pub fn write(self, scene: &mut Scene, new: Word) {
        let ModuleCell { module, cell, row } = self.cell;
        scene
            .state
            .in_module(scene.program, module, |program, state| {
                state.write_unseen(self.setter, row, new);
                state.write(program, cell, Role::Latched, row, new);
            });
    }

    pub fn read(self, scene: &Scene) -> Word {
        scene.state.read(scene.program, self.cell)
    }

    /// Whether the variable has an `onChange`.
    #[inline]
    pub fn is_watched(self, scene: &Scene) -> bool {
        let (module, _) = scene.state.module(scene.program, self.cell.module);
        let commands = module.commands.as_ref();
        commands.is_some_and(|commands| !commands.handlers.watching(self.cell.cell).is_empty())
    }
}

#[inline]
pub fn meaning(scene: &mut Scene, id: ComponentId, name: Pinned) -> Meaning {
    match scene.caches.meanings.0.get(&(id.node, name)) {
        Some(&known) => known,
        None => learn_meaning(scene, id, name),
    }
}

#[cold]
fn learn_meaning(scene: &mut Scene, id: ComponentId, name: Pinned) -> Meaning {
    let components = scene.components();
    let text = scene.heap().text(*name);
    let located = components.locate(id);
    let (variable, searched) = variables::search(
        located.program().plan(),
        located.node.scope,
        located.node.table,
        text,
    );
    let mut meaning = Meaning {
        settable: None,
        variable: variable.map(|variable| variable.content),
    };
    // An element of a graphic has no cells for commands, and so nothing that they can set.
    if let Some(kind) = components.entry(id)
        && components.cells(id).is_some()
    {
        meaning.settable = commands::settable(kind, components.parent_kind(id), text);
    }
    scene.spend(LOOKUP_COST + searched);

    if scene.caches.meanings.0.len() == MOST_MEANINGS {
        scene.caches.forget_meanings();
    }
    let name = Pinned::retain(&mut scene.state.vm.machine.heap, *name);
    scene.caches.meanings.0.insert((id.node, name), meaning);
    meaning
}

/// The nearest variable of a name, and the component in whose rows its cells are.
#[inline]
fn find_variable(
    scene: &mut Scene,
    mut id: ComponentId,
    name: Pinned,
) -> Option<(ComponentId, Content)> {
    loop {
        if let Some(content) = meaning(scene, id, name).variable {
            return Some((id, content));
        }
        id = scene.components().outer_scope(id)?;
    }
}

/// Whether a name means the same variable to a component as to one of its ancestors.
pub fn is_same_variable(
    scene: &mut Scene,
    id: ComponentId,
    ancestor: ComponentId,
    name: Pinned,
) -> bool {
    let components = scene.components();
    let name = scene.heap().text(*name);
    let find = |id| {
        let (owner, variable) = variables::find(components, id, name)?;
        Some((components.link_around(owner), std::ptr::from_ref(variable)))
    };
    find(id) == find(ancestor)
}

/// The content of a variable that a component sees.
#[inline]
pub(super) fn read_variable(scene: &mut Scene, id: ComponentId, name: Pinned) -> Option<Word> {
    let (owner, content) = find_variable(scene, id, name)?;
    variables::read(scene.components().locate(owner).viewpoint, content)
}

/// The content of a local, or of a variable of the context's component or of the document.
#[inline]
pub(super) fn read_in_context(scene: &mut Scene, context: &Context, name: Pinned) -> Option<Word> {
    if let Some(local) = context.locals.entry(scene.heap(), name) {
        return Some(*local);
    }
    match scene.scope_of(context) {
        Some(id) => read_variable(scene, id, name),
        None => read_parameter(scene, name),
    }
}

/// The content of a parameter of the main template.
pub(super) fn read_parameter(scene: &mut Scene, name: Pinned) -> Option<Word> {
    let plan = scene.program.plan();
    let (content, searched) = variables::search(
        plan,
        scene.behavior.parameters,
        TableId::ROOT,
        scene.heap().text(*name),
    );
    scene.spend(searched);
    match content?.content {
        Content::Constant(constant) => Some(plan.constants[constant]),
        Content::Cell(Cell::Slot(slot))
        | Content::Settable {
            value: Cell::Slot(slot),
            ..
        } => Some(scene.state.cells.slots[slot]),
        _ => None,
    }
}

/// A dynamic property of the target, or else a parameter of its graphic, or else the nearest
/// variable.
#[inline]
pub fn destination(scene: &mut Scene, target: ComponentId, name: Pinned) -> Destination {
    match meaning(scene, target, name).settable {
        Some(Settable::Property(property)) => Destination::Property(property),
        Some(Settable::Position) => Destination::Position,
        None => match graphic_parameter(scene, target, name) {
            Some(parameter) => Destination::Variable(parameter),
            None => variable_destination(scene, target, name),
        },
    }
}

/// A parameter of the graphic that the target shows.
#[inline]
pub fn graphic_parameter(scene: &mut Scene, target: ComponentId, name: Pinned) -> Option<Variable> {
    if !scene.is_typed() {
        return None;
    }
    let graphic = scene.components().graphic(target)?;
    let content = meaning(scene, graphic, name).variable?;
    writable(scene, graphic, content)
}

/// The nearest variable of a name, whatever properties the component has.
#[inline]
pub fn variable_destination(scene: &mut Scene, id: ComponentId, name: Pinned) -> Destination {
    let Some((owner, content)) = find_variable(scene, id, name) else {
        return Destination::Nothing;
    };
    match writable(scene, owner, content) {
        Some(variable) => Destination::Variable(variable),
        None => Destination::ReadOnly,
    }
}

#[inline]
fn writable(scene: &Scene, owner: ComponentId, content: Content) -> Option<Variable> {
    let Content::Settable { value, setter } = content else {
        return None;
    };
    let viewpoint = scene.components().locate(owner).viewpoint;
    if viewpoint.program.plan().role(value) != Some(Role::Computed) {
        return None;
    }
    let cell = ModuleCell {
        module: viewpoint.program.module,
        cell: value,
        row: viewpoint.row_of(value),
    };
    Some(Variable { cell, setter })
}
