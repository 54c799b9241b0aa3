//! The components of an APL document, which JavaScript knows by small numbers.

use ahash::AHashMap;
use bindweed::{Component, ComponentId, Limit, Limits, State, ValueRef};
use wasm_bindgen::prelude::*;

use crate::instance::Instance;
use crate::program::Input;
use crate::wire::{Outcome, Writer, refusal};

/// An id has more bits than a float.
#[derive(Default)]
pub struct Numbers {
    ids: Vec<ComponentId>,
    by_id: AHashMap<ComponentId, usize>,
}

impl Numbers {
    pub fn of(&mut self, id: ComponentId) -> usize {
        *self.by_id.entry(id).or_insert_with(|| {
            self.ids.push(id);
            self.ids.len() - 1
        })
    }

    pub fn id(&self, number: usize) -> bindweed::Result<ComponentId> {
        self.ids
            .get(number)
            .copied()
            .ok_or_else(|| refusal("there is no such component"))
    }

    fn find<'a>(
        &self,
        number: usize,
        instance: &'a bindweed::Instance,
    ) -> bindweed::Result<Component<'a>> {
        instance
            .component(self.id(number)?)
            .ok_or_else(|| refusal("the component has been removed"))
    }

    /// The component, its kind, its properties, its graphic and its children, the last two in the
    /// same way.
    fn snapshot(&mut self, out: &mut Writer, component: Component, limits: &Limits) {
        out.tuple(5);
        out.component(self.of(component.id()));
        out.text(component.kind());
        // The caller fails past this.
        if out.bytes() <= limits.get(Limit::Memory) {
            out.object(component.properties(), Writer::result);
        } else {
            out.object(std::iter::empty(), Writer::result);
        }
        out.optional(component.graphic(), |out, graphic| {
            self.snapshot(out, graphic, limits);
        });
        out.list(component.children(), |out, child| {
            self.snapshot(out, child, limits);
        });
    }
}

fn state_named(name: &str) -> bindweed::Result<State> {
    let all = || State::all().map(State::name).collect::<Vec<_>>().join(", ");
    State::named(name)
        .ok_or_else(|| refusal(format!("unknown state `{name}`: expected one of {}", all())))
}

#[wasm_bindgen]
impl Instance {
    /// What `question` names of a component. Some questions are about a `name`.
    pub fn ask(&mut self, number: usize, question: &str, name: &str) -> Outcome {
        let component = self.numbers.find(number, &self.inner)?;
        let mut out = Writer::default();
        let relative =
            |out: &mut Writer, other: Component| out.component(self.numbers.of(other.id()));
        match question {
            "kind" => out.text(component.kind()),
            "parent" => out.optional(component.parent(), relative),
            "graphic" => out.optional(component.graphic(), relative),
            "children" => out.list(component.children(), relative),
            "position" => out.borrowed(ValueRef::Number(component.position() as f64)),
            "properties" => {
                let properties = component
                    .properties()
                    .map(|(name, value)| Ok((name, value?)));
                out.object(
                    properties.collect::<bindweed::Result<Vec<_>>>()?,
                    Writer::borrowed,
                );
            }
            "property" => match component.property(name) {
                Some(value) => out.borrowed(value?),
                None => out.value(&component.default_value(name).unwrap_or_default()),
            },
            "variable" => out.optional(component.variable(name).transpose()?, Writer::borrowed),
            "hasHandler" => out.borrowed(ValueRef::Bool(component.has_handler(name))),
            "isIn" => out.borrowed(ValueRef::Bool(component.is_in(state_named(name)?))),
            _ => out.value(&component.to_value()?),
        }
        Ok(out.take())
    }

    pub fn snapshot(&mut self, number: usize) -> Outcome {
        let component = self.numbers.find(number, &self.inner)?;
        let limits = self.limits();
        let mut out = Writer::default();
        self.numbers.snapshot(&mut out, component, &limits);
        limits.check(Limit::Memory, out.bytes())?;
        Ok(out.take())
    }

    pub fn bound_input(&self, number: usize, path: &str) -> Outcome<Input> {
        Ok(Input(self.numbers.find(number, &self.inner)?.input(path)?))
    }

    pub fn press(&mut self, number: usize) -> Outcome<()> {
        Ok(self.inner.press(self.numbers.id(number)?)?)
    }

    pub fn set_state(&mut self, number: usize, state: &str, is_on: bool) -> Outcome<()> {
        Ok(self
            .inner
            .set_state(self.numbers.id(number)?, state_named(state)?, is_on)?)
    }
}
