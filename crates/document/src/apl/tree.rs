//! Records the tree of components that a host reads, with their properties and variables.

use ahash::AHashMap;
use bindweed_compiler::{Compiler, Id, Place};
use bindweed_core::{Limit, Result};
use bindweed_runtime::plan::{
    Cell, Content, Node, NodeId, Property, Role, Source, StringId, TableId, Tally, TallyId, Tree,
    Variable, VariableId,
};

#[derive(Default)]
pub struct TreeBuilder {
    tree: Tree,
    /// Each name is in the program once.
    names: AHashMap<String, StringId>,
}

/// Where a node stands in the tree; see [`Node`].
pub struct Attachment {
    pub table: TableId,
    pub parent: Option<NodeId>,
    pub presence: Option<Cell>,
    pub scope: Option<VariableId>,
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
        compiler
            .options
            .limits
            .check(Limit::Components, self.tree.nodes.len())?;
        Ok(node)
    }

    /// Adds a template, and its anchor.
    pub fn anchor(&mut self, compiler: &mut Compiler) -> (TableId, NodeId) {
        let table = compiler.template(self.tree.nodes.next_idx());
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
        if let Some(node) = self.tree.nodes.last_mut() {
            node.properties.end = self.tree.properties.next_idx();
        }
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
        })
    }

    pub fn finish(self) -> Tree {
        self.tree
    }
}
