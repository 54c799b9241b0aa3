//! The one tree that all four grammars produce. It is an arena, so a deep tree drops without
//! recursion.

use std::ops::{Index, Range};

use bindweed_apl::dimension::Unit;
use smallvec::SmallVec;

/// A range of bytes in the source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self {
            start: start as u32,
            end: end as u32,
        }
    }

    /// The same bytes, to slice with.
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A node of a [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(pub(crate) u32);

/// An operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum UnaryOp {
    Minus,
    Plus,
    Not,
}

/// An operator with two operands. What it means is up to the dialect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    WholeDivide,
    Remainder,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
    Xor,
    Coalesce,
    In,
    /// `===`
    Identical,
    /// `!==`
    NotIdentical,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    /// Soy's `instanceof`, whose right operand should be an [`Expr::Type`].
    InstanceOf,
}

/// An argument of a named function, or a field of a record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Argument {
    /// The argument's name, unless it is positional.
    pub name: Option<Span>,
    /// The argument's value.
    pub value: ExprId,
}

/// `[element for $item, $index in list if filter]`
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "the fields are named above")]
pub struct Comprehension {
    pub element: ExprId,
    pub item: Span,
    pub index: Option<Span>,
    pub list: ExprId,
    pub filter: Option<ExprId>,
}

/// What a node is. A [`Span`] in it is a name.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    /// `null`
    Null,
    /// `true` or `false`
    Bool(bool),
    /// An integer, outside APL.
    Int(i64),
    /// A float.
    Float(f64),
    /// A string, with its escapes undone.
    Text(String),
    /// `20dp`
    Dimension(f64, Unit),
    /// A variable, without its `$` or `#`.
    Variable(Span),
    /// An APL resource, with its `@`.
    Resource(Span),
    /// The parts of a Soy global, or of a function's name.
    Global(SmallVec<[Span; 2]>),
    /// Text with expressions in it: two or more pieces.
    Template(Vec<ExprId>),
    /// `#{...}`, with the text between its braces.
    Deferred(Span),
    /// `-a`
    Unary(UnaryOp, ExprId),
    /// `a + b`
    Binary(BinaryOp, ExprId, ExprId),
    /// temen's `a ~ b ~ c`
    Join(Vec<ExprId>),
    /// `a ? b : c`
    Conditional(ExprId, ExprId, ExprId),
    /// `a.name`
    Member(ExprId, Span),
    /// `a[b]`
    Index(ExprId, ExprId),
    /// `a?.b.c`: null if the first node is, and otherwise the second, whose innermost operand is
    /// [`Expr::Subject`].
    NullSafe(ExprId, ExprId),
    /// The value that the nearest [`Expr::NullSafe`] tested.
    Subject,
    /// APL's call of a value.
    Call(ExprId, Vec<ExprId>),
    /// A call of the function, or Soy message, whose name is the given [`Expr::Global`].
    Function(ExprId, Vec<Argument>),
    /// A Soy method or a temen filter. The first argument is the receiver.
    Method(Span, Vec<Argument>),
    /// `[a, b]`
    List(Vec<ExprId>),
    /// `{a: b}`
    Object(Vec<(ExprId, ExprId)>),
    /// Soy's `map(a: b)`
    Dict(Vec<(ExprId, ExprId)>),
    /// Soy's `map(entries)`
    DictOf(ExprId),
    /// Soy's `...a`, as an element of a list or as a field of a record, in which it has no name.
    Spread(ExprId),
    /// What follows Soy's `instanceof`: the name of a type, without its parameters.
    Type(Span),
    /// Soy's `record(name: a)`
    Record(Vec<Argument>),
    /// Soy's list comprehension.
    Comprehension(Box<Comprehension>),
    /// AX's `[a, b -> body]`
    Lambda(Vec<Span>, ExprId),
}

/// A parsed string.
#[derive(Clone, Debug)]
pub struct Tree<'a> {
    pub(crate) source: &'a str,
    pub(crate) nodes: Vec<(Expr, Span)>,
    pub(crate) root: ExprId,
}

impl<'a> Tree<'a> {
    /// The node of the whole string.
    pub fn root(&self) -> ExprId {
        self.root
    }

    /// The whole string.
    pub fn source(&self) -> &'a str {
        self.source
    }

    /// The same nodes with another copy of the string, which lets a tree be kept for longer than
    /// its source.
    pub fn with_source(self, source: &str) -> Tree<'_> {
        Tree {
            source,
            nodes: self.nodes,
            root: self.root,
        }
    }

    /// How many nodes there are.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Where a node is.
    #[inline]
    pub fn span(&self, node: ExprId) -> Span {
        self.nodes[node.0 as usize].1
    }

    /// The text of a name or of a node's span.
    #[inline]
    pub fn text(&self, span: Span) -> &'a str {
        &self.source[span.range()]
    }

    /// The name that an [`Expr::Global`] spells.
    pub fn dotted_name(&self, node: ExprId) -> String {
        let parts = if let Expr::Global(parts) = &self[node] {
            parts.as_slice()
        } else {
            &[]
        };
        parts
            .iter()
            .map(|&part| self.text(part))
            .collect::<Vec<_>>()
            .join(".")
    }

    /// The nodes directly under `node`, in the order in which they are written.
    pub fn children(&self, node: ExprId) -> Vec<ExprId> {
        match &self[node] {
            Expr::Template(nodes) | Expr::Join(nodes) | Expr::List(nodes) => nodes.clone(),
            Expr::Unary(_, a)
            | Expr::Member(a, _)
            | Expr::Lambda(_, a)
            | Expr::DictOf(a)
            | Expr::Spread(a) => vec![*a],
            Expr::Binary(_, a, b) | Expr::Index(a, b) | Expr::NullSafe(a, b) => vec![*a, *b],
            Expr::Conditional(a, b, c) => vec![*a, *b, *c],
            Expr::Call(callee, arguments) => [*callee]
                .into_iter()
                .chain(arguments.iter().copied())
                .collect(),
            Expr::Function(_, arguments) | Expr::Method(_, arguments) | Expr::Record(arguments) => {
                arguments.iter().map(|argument| argument.value).collect()
            }
            Expr::Object(entries) | Expr::Dict(entries) => entries
                .iter()
                .flat_map(|&(key, value)| [key, value])
                .collect(),
            Expr::Comprehension(parts) => [parts.element, parts.list]
                .into_iter()
                .chain(parts.filter)
                .collect(),
            _ => Vec::new(),
        }
    }
}

impl Index<ExprId> for Tree<'_> {
    type Output = Expr;

    #[inline]
    fn index(&self, node: ExprId) -> &Expr {
        &self.nodes[node.0 as usize].0
    }
}
