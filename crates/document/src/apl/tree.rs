//! Records the tree of components that a host reads, with their properties and variables.

use ahash::AHashMap;
use bindweed_compiler::{Compiler, Id, Place};
use bindweed_core::{Limit, Result};
use bindweed_runtime::plan::{
    Cell, Content, DataList, Node, NodeId, Property, Role, Source, StringId, TableId, Tally,
    TallyId, Tree, Variable, VariableId, Written,
};

#[derive(Default)]
pub struct TreeBuilder {
    tree: Tree,
    /// Each name is in the program once.
    names: AHashMap<String, StringId>,
    /// How many of the nodes exist whatever the data is.
    certain_nodes: usize,
}

/// Where a node stands in the tree; see [`Node`].
pub struct Attachment {
    pub table: TableId,
    pub parent: Option<NodeId>,
    pub presence: Option<Cell>,
    pub scope: Option<VariableId>,
    /// Whether it is a component that exists whatever the data is.
    pub is_certain: bool,
}

/// The node for a property's value.
#[derive(Clone, Copy)]
pub struct PropertyValue {
    pub node: Id,
    /// Whether a float stands for so many dp.
    pub in_dp: bool,
}

impl PropertyValue {
    pub fn plain(node: Id) -> Self {
        Self { node, in_dp: false }
    }
}

impl TreeBuilder {
    pub fn name(&mut self, compiler: &mut Compiler, name: &str) -> StringId {
        match self.names.get(name) {
            Some(&known) => known,
            None => *self
                .names
                .entry(name.to_owned())
                .or_insert(compiler.add_string(name)),
        }
    }

    /// Adds a component. Its properties have to follow before the next one is added.
    pub fn node(
        &mut self,
        compiler: &mut Compiler,
        kind: &str,
        attachment: Attachment,
    ) -> Result<NodeId> {
        let Attachment {
            table,
            parent,
            presence,
            scope,
            is_certain,
        } = attachment;
        let kind = self.name(compiler, kind);
        let first = self.tree.properties.next_idx();
        let node = self.tree.nodes.push(Node {
            table,
            parent,
            kind,
            presence,
            properties: first..first,
            scope,
        });
        self.certain_nodes += usize::from(is_certain);
        compiler
            .options
            .limits
            .check(Limit::Components, self.certain_nodes)?;
        Ok(node)
    }

    /// Adds the template of a module, and its anchor.
    pub fn anchor(&mut self, compiler: &mut Compiler) -> (TableId, NodeId) {
        let table = compiler.begin_module(self.tree.nodes.next_idx());
        let kind = StringId::default();
        let properties = self.tree.properties.next_idx()..self.tree.properties.next_idx();
        (
            table,
            self.tree.nodes.push(Node {
                table,
                parent: None,
                kind,
                presence: None,
                properties,
                scope: None,
            }),
        )
    }

    pub fn node_count(&self) -> usize {
        self.tree.nodes.len()
    }

    pub fn tally(&mut self, tally: Tally) -> TallyId {
        self.tree.tallies.push(tally)
    }

    /// Adds a property to the last component.
    pub fn property(
        &mut self,
        compiler: &mut Compiler,
        name: &str,
        value: PropertyValue,
        place: Place,
    ) -> Result<()> {
        self.property_of(compiler, self.tree.nodes.last_idx(), name, value, place)
    }

    /// Adds a property to the last node that has any, or to a later one.
    pub fn property_of(
        &mut self,
        compiler: &mut Compiler,
        owner: NodeId,
        name: &str,
        value: PropertyValue,
        place: Place,
    ) -> Result<()> {
        let PropertyValue { node, in_dp } = value;
        let source = match compiler.graph.as_constant(node) {
            Some(word) => {
                let shown = compiler.graph.property_constant(word, in_dp)?;
                Source::Constant(compiler.add_constant(shown))
            }
            None => Source::Output(compiler.output(node, Role::Output, in_dp, place)?),
        };
        let name = self.name(compiler, name);
        self.tree.properties.push(Property { name, source });
        self.tree.nodes[owner].properties.end = self.tree.properties.next_idx();
        Ok(())
    }

    /// Adds a variable that the host can read through a component.
    pub fn variable(
        &mut self,
        compiler: &mut Compiler,
        name: &str,
        outer: Option<VariableId>,
        content: Content,
    ) -> VariableId {
        let name = self.name(compiler, name);
        self.tree.variables.push(Variable {
            name,
            outer,
            content,
            written: None,
        })
    }

    /// Where modules find the JSON that was passed for a variable.
    pub fn written_mut(&mut self, variable: VariableId) -> &mut Option<Written> {
        &mut self.tree.variables[variable].written
    }

    pub fn add_data_list(&mut self, list: DataList) {
        self.tree.data_lists.push(list);
    }

    pub fn finish(self) -> Tree {
        self.tree
    }
}
