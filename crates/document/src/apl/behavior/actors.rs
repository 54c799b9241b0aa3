//! What commands need of each component: its id, its states and its handlers.

use bindweed_apl::commands::handlers::{self, CHANGE, HandlerForm};
use bindweed_apl::schema::{self, PropertyType};
use bindweed_compiler::Term;
use bindweed_core::{Result, Value};
use bindweed_runtime::plan::{Cell, ComponentCells, Handler, NodeId};

use super::commands::Reading;
use crate::apl::context::Context;
use crate::apl::properties::Subject;
use crate::apl::{Inflater, Part};

impl<'a> Inflater<'a, '_> {
    /// Records the component that has just got its node. `set_source` is as in [`ComponentCells`].
    pub(in crate::apl) fn actor(
        &mut self,
        node: NodeId,
        subject: &Subject<'a, '_>,
        set_source: Option<Cell>,
        context: Context,
    ) -> Result<()> {
        let Some((set_states, inherits)) = subject.own_states else { return Ok(()) };
        let id = self.identity(subject, context)?;
        let compiler = &mut self.session.compiler;
        let actor = ComponentCells {
            id,
            states: subject.states.map(|term| compiler.cell_of(term)),
            inherits: compiler.cell_of(inherits),
            set_states,
            set_source,
            layouts: self.recursion.layouts_at(context.depth).map(|name| self.tree.name(compiler, name)).collect(),
        };
        self.graph().spend(4 + actor.layouts.len())?;
        self.script().actors.resize(node.index(), None);
        self.script().actors.push(Some(actor));
        for (&key, part) in subject.own.iter().filter(|(key, _)| schema::is_handler(key)) {
            self.handlers_under(Some(node), key, part, context)?;
        }
        for (variable, part) in self.scope.watched_since(context.first_variable) {
            self.handler(Some(node), (CHANGE, &part), Some(variable), context)?;
        }
        Ok(())
    }

    /// The cell for its `id`. That has a kernel of its own if it can differ, or if `preserve` has to act before the children's.
    fn identity(&mut self, subject: &Subject<'a, '_>, context: Context) -> Result<Cell> {
        let id = self.own_term(subject, "id", context)?;
        self.graph().start_binding();
        let id = match id {
            Some(id) => self.session.compiler.read(id),
            None => self.graph().text("")?,
        };
        let id = self.graph().coerce(id, PropertyType::String)?;
        let role = self.deciding(context);
        match self.graph().as_constant(id).filter(|_| !subject.own.contains_key("preserve")) {
            Some(known) => Ok(self.session.compiler.cell_of(Term::Constant(known))),
            None => self.session.compiler.cell(id, role, context.place(subject.item)),
        }
    }

    pub(super) fn handlers_under(
        &mut self,
        node: Option<NodeId>,
        key: &'a str,
        part: &Part<'a>,
        context: Context,
    ) -> Result<()> {
        let holds_several = matches!(key, "gesture" | "gestures" | "action" | "actions");
        let part = self.scope.written(part).filter(|_| holds_several).unwrap_or_else(|| part.clone());
        let holders = if holds_several { part.elements() } else { Vec::new() };
        for written in handlers::under(key, part.json) {
            let own = written.within.map_or(part.clone(), |(position, key)| holders[position].entry(key, written.json));
            self.handler(node, (&written.name, &own), None, context)?;
        }
        Ok(())
    }

    fn handler(
        &mut self,
        node: Option<NodeId>,
        (name, part): (&str, &Part<'a>),
        watched: Option<Cell>,
        context: Context,
    ) -> Result<()> {
        let reading = if handlers::form(name) == HandlerForm::Commands { Reading::Handler } else { Reading::Entries };
        let list = self.handler_list(part, reading, context)?;
        let compiler = &mut self.session.compiler;
        let name = self.tree.name(compiler, name);
        let path = compiler.add_string(&part.path);
        let handler = Handler { node, name, path, list: compiler.cell_of(list), watched };
        self.script().handlers.push(handler);
        self.graph().spend(4 + part.path.len() / 16)
    }

    /// Its strings are evaluated here, with the component, and all else when it runs.
    fn handler_list(&mut self, part: &Part<'a>, reading: Reading, context: Context) -> Result<Term> {
        let written = self.literal(part, reading)?;
        let elements = bindweed_apl::as_list(part.json);
        self.graph().spend(elements.len() / 16)?;
        if !elements.iter().any(|element| matches!(element, Value::Text(_))) {
            return self.constant_list(written);
        }
        self.graph().start_binding();
        let mut nodes = Vec::new();
        for (position, element) in part.elements().iter().enumerate() {
            nodes.push(match element.json {
                Value::Text(_) => (self.value(element)?, true),
                _ => {
                    let command = self.graph().heap().element(written, position);
                    (self.graph().constant(command), false)
                }
            });
        }
        let list = self.graph().list(nodes);
        self.keep(list, self.deciding(context), context.place(part))
    }
}
