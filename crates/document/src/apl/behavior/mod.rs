//! What the `commands` setting adds: each component's id, states and handlers, and the code of
//! their commands.

mod commands;

mod scope;

use bindweed_apl::commands::VersionRules;
use bindweed_apl::commands::handlers::{self, CHANGE, HandlerForm};
use bindweed_apl::schema::{self, PropertyType};
use bindweed_compiler::{Place, Scope, Term};
use bindweed_core::{Result, Value};
use bindweed_runtime::plan::{
    Behavior, Cell, ComponentCells, Handler, HandlerId, NodeId, VariableId,
};
use index_vec::IndexVec;

use self::commands::CommandCompiler;
use self::scope::Variables;
use super::component::Component;
use super::context::{Context, TOP};
use super::layouts::LayoutStack;
use super::literals::{Literals, Shape};
use super::lowering::Lowering;
use super::part::Part;
use super::scope::View;
use super::{parameters, survey};
use bindweed_apl::modules;
use bindweed_vm::Word;

/// A [`Behavior`] in the making.
#[derive(Default)]
pub struct BehaviorBuilder<'a> {
    pub literals: Literals<'a>,
    components: IndexVec<NodeId, Option<ComponentCells>>,
    handlers: IndexVec<HandlerId, Handler>,
    /// The last parameter of the main template.
    parameters: Option<VariableId>,
}

/// What a plan is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PlanKind {
    /// A program that calls no module.
    Whole,
    /// A program that can.
    Linked,
    Module,
}

/// What a handler belongs to.
#[derive(Clone, Copy)]
struct Owner {
    /// The component, unless it is the document.
    node: Option<NodeId>,
    /// For an `onChange`, the variable.
    watched: Option<Cell>,
    context: Context,
}

impl<'a> BehaviorBuilder<'a> {
    /// Adds the document's handlers. Only the main template's parameters may be in scope.
    pub fn add_document(&mut self, lowering: &mut Lowering<'a, '_>) -> Result<()> {
        self.parameters = lowering.scope.innermost();
        let owner = Owner {
            node: None,
            watched: None,
            context: TOP,
        };
        for (key, part) in lowering.library.document().entries() {
            if schema::is_handler(key) {
                self.add_handlers_under(lowering, key, &part, owner)?;
            }
        }
        Ok(())
    }

    /// Adds the component that has just got its node, if commands can reach it.
    pub fn add_component(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        node: NodeId,
        component: &Component<'a, '_>,
        source_setter: Option<Cell>,
        layouts: &LayoutStack,
        context: Context,
    ) -> Result<()> {
        let Some(state_setter) = component.state_setter else {
            return Ok(());
        };
        let id = id_cell(lowering, component, context)?;
        let compiler = &mut lowering.session.compiler;
        let cells = ComponentCells {
            id,
            states: component.states.map(|term| compiler.cell_of(term)),
            inherits: compiler.cell_of(state_setter.inherits),
            set_states: state_setter.cell,
            set_source: source_setter,
            layouts: layouts
                .names_at(context.depth)
                .map(|name| lowering.tree.name(compiler, name))
                .collect(),
        };
        compiler.graph.spend(4 + cells.layouts.len())?;
        self.components.resize(node.index(), None);
        self.components.push(Some(cells));

        let owner = Owner {
            node: Some(node),
            watched: None,
            context,
        };
        for (&key, part) in component.written {
            if schema::is_handler(key) {
                self.add_handlers_under(lowering, key, part, owner)?;
            }
        }
        self.add_watchers(lowering, owner)
    }

    /// Adds what commands have to know of the layouts that lead to a placeholder.
    pub fn add_placeholder(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        node: NodeId,
        layouts: &LayoutStack,
        context: Context,
    ) -> Result<()> {
        let compiler = &mut lowering.session.compiler;
        let layouts: Vec<_> = layouts
            .names_at(context.depth)
            .map(|name| lowering.tree.name(compiler, name))
            .collect();
        if !layouts.is_empty() {
            let nothing = compiler.cell_of(Term::Constant(Word::FALSE));
            let place = Place {
                table: context.table,
                ..Place::default()
            };
            let cells = ComponentCells {
                id: nothing,
                states: [nothing; 3],
                inherits: nothing,
                set_states: compiler.setter(place)?,
                set_source: None,
                layouts,
            };
            self.components.resize(node.index(), None);
            self.components.push(Some(cells));
        }
        let owner = Owner {
            node: Some(node),
            watched: None,
            context,
        };
        self.add_watchers(lowering, owner)
    }

    /// Adds the `onChange` of each variable that a node sees and its parent does not.
    fn add_watchers(&mut self, lowering: &mut Lowering<'a, '_>, owner: Owner) -> Result<()> {
        for (variable, part) in lowering.scope.watched_since(owner.context.first_variable) {
            self.add_handler(
                lowering,
                CHANGE,
                &part,
                Owner {
                    watched: Some(variable),
                    ..owner
                },
            )?;
        }
        Ok(())
    }

    /// Adds the handler under a key, or the handlers of all the gestures or actions there.
    fn add_handlers_under(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        key: &'a str,
        part: &Part<'a>,
        owner: Owner,
    ) -> Result<()> {
        let mut part = part.clone();
        let mut holders = Vec::new();
        if survey::holds_handlers(key) {
            if let Some(passed) = lowering.scope.written(&part) {
                part = passed;
            }
            holders = part.elements();
        }
        for written in handlers::under(key, part.json) {
            let handler = match written.within {
                Some((position, key)) => holders[position].entry(key, written.json),
                None => part.clone(),
            };
            self.add_handler(lowering, &written.name, &handler, owner)?;
        }
        Ok(())
    }

    fn add_handler(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        name: &str,
        part: &Part<'a>,
        owner: Owner,
    ) -> Result<()> {
        let shape = match handlers::form(name) {
            HandlerForm::Commands => Shape::Handler,
            _ => Shape::Entries,
        };
        let list = self.handler_list(lowering, part, shape, owner.context)?;
        let compiler = &mut lowering.session.compiler;
        self.handlers.push(Handler {
            node: owner.node,
            name: lowering.tree.name(compiler, name),
            path: compiler.add_string(&part.path),
            list: compiler.cell_of(list),
            watched: owner.watched,
        });
        compiler.graph.spend(4 + part.path.len() / 16)
    }

    /// A handler as a list. Its strings are evaluated here, with the component, and all else when
    /// it runs.
    fn handler_list(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        part: &Part<'a>,
        shape: Shape,
        context: Context,
    ) -> Result<Term> {
        if part.argument.is_some() {
            let commands = lowering.begin(part)?;
            let list = lowering.graph().list([(commands, true)]);
            return lowering.keep(list, lowering.structure_role(context), context.place(part));
        }
        let graph = lowering.graph();
        let written = self.literals.add(graph, part, shape)?;
        let elements = bindweed_apl::as_list(part.json);
        graph.spend(elements.len() / 16)?;
        if !elements
            .iter()
            .any(|element| matches!(element, Value::Text(_)))
        {
            let is_list = graph.heap().length(written).is_some();
            let list = if is_list {
                written
            } else {
                graph.heap().list_of([written])?
            };
            return Ok(Term::Constant(list));
        }
        graph.start_binding();
        let mut nodes = Vec::new();
        for (position, element) in part.elements().iter().enumerate() {
            let is_expression = matches!(element.json, Value::Text(_));
            let node = if is_expression {
                lowering.value(element)?
            } else {
                let command = lowering.graph().heap().element(written, position);
                lowering.graph().constant(command)
            };
            nodes.push((node, is_expression));
        }
        let list = lowering.graph().list(nodes);
        lowering.keep(list, lowering.structure_role(context), context.place(part))
    }

    /// Compiles all commands, if they are to run. The tree has to be complete.
    pub fn finish(
        mut self,
        lowering: &mut Lowering<'a, '_>,
        plan: PlanKind,
    ) -> Result<Option<Behavior>> {
        if !lowering.has_commands() {
            return Ok(None);
        }
        let library = lowering.library;
        let mut variables = Variables {
            declared: lowering.take_declared_names(),
            never_declared: None,
        };
        if plan != PlanKind::Whole {
            let mut globals =
                modules::global_names(lowering.host.functions.keys().map(String::as_str));
            globals.retain(|&name| !library.survey().declared_names.contains(name));
            variables.never_declared = Some(globals.into_iter().map(str::to_owned).collect());
        }
        let mut definitions = Vec::new();
        // The user-defined commands are the program's, wherever they are called.
        let all_commands = library.commands.iter().filter(|_| plan != PlanKind::Module);
        for (name, &definition) in all_commands {
            if definition.json.as_map().is_none() {
                continue;
            }
            let part = &library.part("commands", name, definition);
            for (parameter, _) in parameters::declared(lowering, part) {
                variables.declared.insert(parameter);
            }
            let compiler = lowering.compiler();
            let word = self
                .literals
                .add(&mut compiler.graph, part, Shape::Definition)?;
            definitions.push((compiler.add_string(name), compiler.add_constant(word)));
        }

        lowering.compiler().begin_commands();
        // A command's variables are its arguments, and never a module's imports.
        lowering.scope.view = View::Resource;
        let mut command_compiler = CommandCompiler::new(lowering, variables);
        for (literal, shape) in self.literals.into_all() {
            command_compiler.compile(&literal, shape)?;
        }
        let code = command_compiler.finish();

        let compiler = &mut lowering.session.compiler;
        compiler.graph.start_binding();
        let globals = match plan {
            PlanKind::Module => compiler.graph.constant(Word::NULL),
            _ => lowering.scope.everything(compiler)?,
        };
        let globals = compiler.command_kernel(globals, Place::default())?;
        let extensions = library
            .extensions
            .iter()
            .map(|name| compiler.add_string(name))
            .collect();
        self.components.resize(lowering.tree.node_count(), None);
        Ok(Some(Behavior {
            version_rules: VersionRules::of(library.document().json),
            is_light: library.is_light(),
            components: self.components,
            handlers: self.handlers,
            parameters: self.parameters,
            definitions,
            extensions,
            commands: code.commands,
            expressions: code.expressions,
            arguments: code.arguments.finish(compiler),
            globals,
        }))
    }
}

/// The cell for a component's `id`. That has a kernel if it can differ, or if `preserve` has to act
/// before the children's kernels run.
fn id_cell<'a>(
    lowering: &mut Lowering<'a, '_>,
    component: &Component<'a, '_>,
    context: Context,
) -> Result<Cell> {
    let written = component.written_term(lowering, "id", context)?;
    let role = lowering.structure_role(context);
    let compiler = lowering.compiler();
    compiler.graph.start_binding();
    let id = match written {
        Some(id) => compiler.read(id),
        None => compiler.graph.text("")?,
    };
    let id = compiler.graph.coerce(id, PropertyType::String)?;
    match compiler.graph.as_constant(id) {
        Some(known) if !component.written.contains_key("preserve") => {
            Ok(compiler.cell_of(Term::Constant(known)))
        }
        _ => compiler.cell(id, role, context.place(component.item)),
    }
}
