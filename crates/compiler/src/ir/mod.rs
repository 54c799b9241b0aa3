//! The expression graph. Its constructors fold constants, infer types and share equal nodes, so
//! there are no passes.

mod coerce;
mod fold;

use std::hash::{BuildHasher, Hash, Hasher};

use bindweed_core::{Limit, Limits, Result};
use bindweed_dialects::{Dialect, Language};
use bindweed_runtime::plan::Cell;
use bindweed_syntax::Span;
use bindweed_vm::builtins::{Builtin, StaticType};
use bindweed_vm::op::Op;
use bindweed_vm::{Heap, Kind, Machine, Word};
use hashbrown::hash_table::{Entry, HashTable};

pub(crate) const HASHER: ahash::RandomState = ahash::RandomState::with_seeds(1, 2, 3, 4);

/// A node of the [`Graph`]. It knows which binding it belongs to, so that using it in a later one
/// is caught at once and never reads another node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id {
    index: u32,
    generation: u32,
}

impl Id {
    /// The node's position among the nodes of its binding.
    pub(crate) fn index(self) -> usize {
        self.index as usize
    }
}

/// What a node computes from its operands, which are evaluated from left to right unless it says
/// otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Ir {
    Constant(Word),
    /// A cell as it is.
    Cell(Cell),
    /// A cell whose failure is the reader's too.
    CheckedCell(Cell),
    /// A constant key of the first operand, which is a cell or another path. It becomes a cell of
    /// its own, which is shared by all bindings and looked up only when its parent changes.
    Path(Word),
    /// One instruction.
    Op(Op),
    Call(Builtin),
    Host(u16),
    Concat,
    /// A list of the operands. An operand that is `Op(PushAll)` is spliced in.
    List,
    /// A condition, and two values of which one is evaluated.
    If,
    /// The first operand if it is falsy, and otherwise the second.
    And,
    /// The first operand if it is truthy, and otherwise the second.
    Or,
    /// The first operand unless it is null, and otherwise the second.
    Coalesce,
    /// The second operand, once the first has not failed.
    Then,
    /// A variable of the loop that has it as an operand.
    Local,
    /// A list, two locals, and then what is evaluated with them.
    Loop(Loop),
}

/// The kinds of loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    not(feature = "ax"),
    expect(dead_code, reason = "only AX has them all")
)]
pub(crate) enum Loop {
    /// The list of the second operand for each element and position for which the first holds.
    Collect,
    /// This outcome if the operand has it for any element, and otherwise the opposite.
    Find(bool),
    /// The list sorted by the operand, the difference of two elements.
    Sort,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub ir: Ir,
    first_operand: u32,
    operand_count: u32,
    pub ty: StaticType,
    /// Whether evaluating it twice would be the same as once.
    pub pure: bool,
    pub span: Span,
}

impl Node {
    #[inline(always)]
    fn operands<'a>(&self, all: &'a [Id]) -> &'a [Id] {
        &all[self.first_operand as usize..self.first_operand as usize + self.operand_count as usize]
    }
}

/// The expressions of the binding being compiled.
pub struct Graph {
    pub(crate) machine: Machine,
    nodes: Vec<Node>,
    operands: Vec<Id>,
    /// How many bindings came before this one.
    generation: u32,
    /// The hash and the position of each pure node, for finding an equal one.
    shared: HashTable<(u32, u32)>,
    /// The span of the nodes being made.
    pub(crate) span: Span,
    pub(crate) dialect: Dialect,
    pub(crate) optimize: bool,
    /// Whether operators on constants are folded. A document's structure needs that even without
    /// `optimize`.
    pub folds: bool,
    /// Whether lookups in cells become cells.
    pub(crate) hoists: bool,
    /// Instructions that folding may still spend.
    fold_budget: u64,
    limits: Limits,
    /// The program's size so far.
    size: usize,
}

impl Graph {
    pub(crate) fn new(
        machine: Machine,
        language: Language,
        limits: Limits,
        optimize: bool,
    ) -> Self {
        Self {
            machine,
            nodes: Vec::with_capacity(16),
            operands: Vec::with_capacity(32),
            generation: 0,
            shared: HashTable::with_capacity(24),
            span: Span::default(),
            dialect: language.dialect,
            optimize,
            folds: optimize,
            hoists: optimize,
            fold_budget: fold::TOTAL_BUDGET,
            limits,
            size: 0,
        }
    }

    /// The objects of the constants.
    pub fn heap(&mut self) -> &mut Heap {
        &mut self.machine.heap
    }

    /// Drops all nodes, so that a large document needs no more of them than its largest binding.
    /// What has to outlive them is a [`Term`](crate::Term).
    pub fn start_binding(&mut self) {
        self.generation = self.generation.wrapping_add(1);
        self.nodes.clear();
        self.operands.clear();
        // Clearing costs the table's capacity, which one large binding would leave to all later
        // ones.
        if self.shared.capacity() > 256 {
            self.shared = HashTable::new();
        } else {
            self.shared.clear();
        }
    }

    /// Counts toward the program-size limit, and fails once that is passed. Nodes count by
    /// themselves.
    #[inline]
    pub fn spend(&mut self, size: usize) -> Result<()> {
        self.size += size;
        self.limits.check(Limit::ProgramSize, self.size)
    }

    /// The program's size so far.
    pub fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline(always)]
    pub(crate) fn node(&self, id: Id) -> &Node {
        assert!(
            id.generation == self.generation,
            "a node is used after its binding"
        );
        &self.nodes[id.index()]
    }

    #[inline(always)]
    pub(crate) fn operands(&self, id: Id) -> &[Id] {
        self.node(id).operands(&self.operands)
    }

    /// What is known about a node's value.
    #[inline]
    pub fn type_of(&self, id: Id) -> StaticType {
        self.node(id).ty
    }

    /// A node's value, if it is a constant.
    #[inline]
    pub fn as_constant(&self, id: Id) -> Option<Word> {
        if let Ir::Constant(word) = self.node(id).ir {
            Some(word)
        } else {
            None
        }
    }

    /// A node's value, if it is a constant string.
    pub fn as_text(&self, id: Id) -> Option<&str> {
        self.machine.heap.as_text(self.as_constant(id)?)
    }

    /// The node for `ir` on `operands`: an existing one if both are pure.
    #[inline(always)]
    pub(crate) fn add(&mut self, ir: Ir, operands: &[Id], ty: StaticType, mut pure: bool) -> Id {
        let mut hasher = HASHER.build_hasher();
        ir.hash(&mut hasher);
        for &operand in operands {
            pure &= self.node(operand).pure;
            hasher.write_u32(operand.index);
        }
        let first_operand = self.operands.len() as u32;
        let operand_count = operands.len() as u32;
        let node = Node {
            ir,
            first_operand,
            operand_count,
            ty,
            pure,
            span: self.span,
        };
        self.add_unless_known(node, operands, hasher.finish() as u32)
    }

    fn add_unless_known(&mut self, node: Node, operands: &[Id], hash: u32) -> Id {
        let index = self.nodes.len() as u32;
        let generation = self.generation;
        self.size += 1;
        if node.pure && self.optimize && !matches!(node.ir, Ir::Local) {
            let widen = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
            let is_equal = |&(known_hash, known): &(u32, u32)| {
                let known = &self.nodes[known as usize];
                known_hash == hash
                    && known.ir == node.ir
                    && known.operands(&self.operands) == operands
            };
            match self
                .shared
                .entry(widen(hash), is_equal, |&(hash, _)| widen(hash))
            {
                Entry::Occupied(known) => {
                    return Id {
                        index: known.get().1,
                        generation,
                    };
                }
                Entry::Vacant(place) => _ = place.insert((hash, index)),
            }
        }
        // There are too few for a call to `memcpy`.
        for &operand in operands {
            self.operands.push(operand);
        }
        self.nodes.push(node);
        Id { index, generation }
    }

    /// A constant.
    pub fn constant(&mut self, word: Word) -> Id {
        let ty = match word.kind() {
            Kind::Number => StaticType::Number,
            Kind::Bool => StaticType::Bool,
            Kind::Text => StaticType::Text,
            _ => StaticType::NotText,
        };
        self.add(Ir::Constant(word), &[], ty, true)
    }

    /// A constant float.
    pub fn number(&mut self, number: f64) -> Id {
        self.constant(Word::number(number))
    }

    /// A constant string.
    pub fn text(&mut self, text: &str) -> Result<Id> {
        self.size += text.len() / 16;
        self.machine.heap.key(text).map(|word| self.constant(word))
    }

    /// A constant copy of a plain value.
    pub fn value(&mut self, value: &bindweed_core::Value) -> Result<Id> {
        match value.as_str() {
            Some(text) => self.text(text),
            None => self.import(value).map(|word| self.constant(word)),
        }
    }

    /// A copy of a plain value that no other constant shares.
    pub fn import(&mut self, value: &bindweed_core::Value) -> Result<Word> {
        self.machine
            .import(value)
            .inspect(|&word| self.size += self.machine.heap.weight(word) / 32)
    }

    /// A variable for a loop.
    #[cfg(any(feature = "soy", feature = "ax"))]
    pub(crate) fn local(&mut self) -> Id {
        self.add(Ir::Local, &[], StaticType::Any, true)
    }

    /// The constants that a choice among constants can come to.
    pub fn alternatives(&self, id: Id) -> Option<Vec<Word>> {
        let mut found = Vec::new();
        let mut open = vec![id];
        for _ in 0..256 {
            let Some(id) = open.pop() else {
                return Some(found);
            };
            match self.node(id).ir {
                Ir::Constant(word) if found.contains(&word) => {}
                Ir::Constant(word) => found.push(word),
                Ir::If => open.extend(self.operands(id)[1..].iter().rev()),
                _ => return None,
            }
        }
        None
    }
}
