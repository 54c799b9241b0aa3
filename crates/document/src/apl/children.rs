//! The children of a container: `firstItem`, then its items or a row for each element of its `data`, then `lastItem`.

use bindweed_apl::schema::{Children, Kind, PropertyType};
use bindweed_compiler::{Compiler, Id, Repeater, Scope, Term};
use bindweed_core::Result;
use bindweed_runtime::plan::{Cell, Role};
use bindweed_vm::Word;

use super::components::Leaf;
use super::counts::Count;
use super::scope::Meaning;
use super::{Context, Inflater, Part, Passed};

/// What has to hold, beside its `when`, for a row to take an item.
///
/// A device shows the items themselves when `data` is empty. Compiling them a second time for that would double the
/// program at each level of nesting, so the same rows serve: there is then one for each item, and it takes only its own.
#[derive(Clone, Copy)]
pub enum Gate {
    Open,
    /// Unless the data is empty, any row may take the item, or if it is `only_then`, none may.
    Fallback {
        is_empty: Term,
        position: Term,
        own: usize,
        only_then: bool,
    },
}

impl Gate {
    pub fn node(self, compiler: &mut Compiler) -> Id {
        let Self::Fallback { is_empty, position, own, only_then } = self else {
            return compiler.graph.constant(Word::TRUE);
        };
        let is_empty = compiler.read(is_empty);
        let position = compiler.read(position);
        let own = compiler.graph.number(own as f64);
        let is_own = compiler.graph.equal(position, own);
        let otherwise = compiler.graph.constant((!only_then).into());
        compiler.graph.select(is_empty, is_own, otherwise)
    }
}

fn number(number: usize) -> Term {
    Term::Constant(Word::number(number as f64))
}

impl<'a> Inflater<'a, '_> {
    pub(super) fn children_in_place(
        &mut self,
        item: &Part<'a>,
        children: Children,
        numbered: Term,
        inside: Context,
    ) -> Result<()> {
        match children {
            Children::None => Ok(()),
            Children::One | Children::Chosen => {
                self.first_under(item, ["item", "items"], &Passed::default(), inside).map(drop)
            }
            Children::Many => self.many_children(item, numbered, inside),
        }
    }

    fn many_children(&mut self, container: &Part<'a>, numbered: Term, context: Context) -> Result<()> {
        self.beside_items(container, "firstItem", context)?;
        let items = self.items(container, ["item", "items"])?;
        let outside = self.scope.depth();
        match container.get("data").filter(|_| self.has_conditions(context)) {
            _ if items.is_empty() => {}
            Some(data) => self.rows(&data, &items, numbered, context)?,
            None => self.listed(&items, numbered, context)?,
        }
        self.scope.leave(outside);
        self.beside_items(container, "lastItem", context)
    }

    fn beside_items(&mut self, container: &Part<'a>, key: &str, context: Context) -> Result<()> {
        if context.graphic.is_none() {
            self.first_under(container, [key], &Passed::default(), context)?;
        }
        Ok(())
    }

    /// Where the container is not numbered, `ordinal` keeps its outer meaning.
    fn define_ordinal(&mut self, numbered: Term, ordinal: Id, part: &Part, context: Context) -> Result<()> {
        let compiler = &mut self.session.compiler;
        let numbered = compiler.read(numbered);
        let outer = self.scope.read(compiler, "ordinal");
        let ordinal = compiler.graph.select(numbered, ordinal, outer);
        compiler.bind(ordinal, context.place(part)).and_then(|ordinal| self.define("ordinal", ordinal, None, None))
    }

    fn define_count(&mut self, name: &'a str, count: &Count) -> Result<()> {
        match count.content() {
            Some(content) => self.define_as(name, Meaning::Count(count.clone()), content, None),
            None => self.define(name, Term::Constant(Word::number(count.certain_part())), None, None),
        }
    }

    /// Null if none of `leaves` exists; otherwise what it adds to the ordinal, or -1 if it starts that again.
    fn advance(&mut self, leaves: &[Leaf], context: Context) -> Result<Id> {
        let compiler = &mut self.session.compiler;
        compiler.graph.start_binding();
        let mut advance = compiler.graph.constant(Word::NULL);
        for leaf in leaves.iter().rev() {
            let mut own = compiler.graph.number(1.0);
            for (numbering, (name, step)) in leaf
                .numbering
                .into_iter()
                .flat_map(|numbering| [(numbering, ("skip", 0.0)), (numbering, ("reset", -1.0))])
            {
                let numbering = compiler.read(numbering);
                let name = compiler.graph.text(name)?;
                let step = compiler.graph.number(step);
                let is_named = compiler.graph.equal(numbering, name);
                own = compiler.graph.select(is_named, step, own);
            }
            advance = match leaf.guard.filter(|_| leaf.guard != context.guard) {
                Some(guard) => {
                    let exists = compiler.holds(guard, Word::TRUE);
                    compiler.graph.select(exists, own, advance)
                }
                None => own,
            };
        }
        Ok(advance)
    }

    fn listed(&mut self, items: &[Part<'a>], numbered: Term, context: Context) -> Result<()> {
        let is_counted = self.has_conditions(context);
        if is_counted {
            self.define("length", number(items.len()), None, None)?;
        }
        let outside = self.scope.depth();
        let mut index = Count::INDEX;
        let mut ordinal = Count::ORDINAL;
        for (position, item) in items.iter().enumerate() {
            if is_counted {
                self.define_count("index", &index)?;
            }
            match numbered {
                Term::Constant(Word::FALSE) => {}
                Term::Constant(_) => self.define_count("ordinal", &ordinal)?,
                Term::Cell(_) => {
                    let own = ordinal.read(&mut self.session.compiler);
                    self.define_ordinal(numbered, own, item, context)?;
                }
            }
            let alternatives: Vec<_> = item.elements().into_iter().map(|item| (item, Gate::Open)).collect();
            let leaves = self.first_that_applies(&alternatives, &Passed::default(), context)?;
            self.scope.leave(outside);
            if position + 1 == items.len() {
                break;
            }
            let advance = self.advance(&leaves, context)?;
            let place = context.place(item);
            let compiler = &mut self.session.compiler;
            let [zero, one] = [0.0, 1.0].map(|number| compiler.graph.number(number));
            let is_missing = compiler.graph.is_word(advance, Word::NULL);
            let counts = [(&mut index, one), (&mut ordinal, advance)];
            for (count, stride) in counts.into_iter().take(if numbered == Term::Constant(Word::FALSE) { 1 } else { 2 })
            {
                let own = compiler.graph.select(is_missing, zero, stride);
                count.advance(own, compiler, &mut self.tree, place)?;
            }
        }
        Ok(())
    }

    fn rows(&mut self, data: &Part<'a>, items: &[Part<'a>], numbered: Term, context: Context) -> Result<()> {
        let (rows, is_empty) = self.table(data, items.len(), context)?;
        let context = Context { table: rows.table, guard: None, parent_guard: None, is_top: true, ..context };
        let mut alternatives = Vec::new();
        for (own, item) in items.iter().enumerate() {
            let only_then = item.json.as_list().is_some();
            let gate = if items.len() == 1 && !only_then {
                Gate::Open
            } else {
                Gate::Fallback { is_empty, position: rows.position, own, only_then }
            };
            alternatives.extend(item.elements().into_iter().map(|item| (item, gate)));
        }
        let is_plain = matches!(items, [only] if self.is_always_made(only, context));
        let counters = (!is_plain).then(|| self.session.compiler.counters(&rows));
        let index = counters.map_or(rows.position, |counters| Term::Cell(Cell::Column(counters.index)));
        for (name, value) in
            [("data", rows.data), ("index", index), ("dataIndex", rows.position), ("length", rows.length)]
        {
            if name != "dataIndex" || context.graphic.is_none() {
                self.define(name, value, None, None)?;
            }
        }
        if numbered != Term::Constant(Word::FALSE) {
            let compiler = &mut self.session.compiler;
            let ordinal = match counters {
                Some(counters) => compiler.read(Cell::Column(counters.ordinal).into()),
                None => {
                    let position = compiler.read(rows.position);
                    let one = compiler.graph.number(1.0);
                    compiler.graph.sum(position, one)
                }
            };
            self.define_ordinal(numbered, ordinal, data, context)?;
        }
        let leaves = self.first_that_applies(&alternatives, &Passed::default(), context)?;
        if let Some(counters) = counters {
            let advance = self.advance(&leaves, context)?;
            let advance = self.session.compiler.bind(advance, context.place(data))?;
            self.session.compiler.number_rows(&rows, counters, advance);
        }
        Ok(())
    }

    /// Whether an item comes to a component that counts, whatever the data is.
    fn is_always_made(&self, item: &Part, context: Context) -> bool {
        let kind = item.field("type").and_then(|name| self.vocabulary(context).kind(name.as_str()?));
        let is_whole = |kind: &Kind| !self.is_typed() || kind.required().all(|own| item.field(own.name).is_some());
        kind.is_some_and(is_whole) && item.field("when").or(item.field("numbering")).is_none()
    }

    /// The table for `data`, and whether that is empty.
    fn table(&mut self, data: &Part<'a>, items: usize, context: Context) -> Result<(Repeater, Term)> {
        self.graph().start_binding();
        let list = self.value_in_place(data)?;
        let place = context.place(data);
        let deciding = self.deciding(context);
        let compiler = &mut self.session.compiler;
        let mut list = compiler.graph.coerce(list, PropertyType::Array)?;
        if compiler.language.device {
            // The choice below reads all that `eval()` can, so it runs on every tick. What takes time gets cells of its own.
            let apart = |compiler: &mut Compiler, node| match deciding {
                Role::Latched => Ok(node),
                _ => compiler.bind(node, place).map(|term| compiler.read(term)),
            };
            list = apart(compiler, list)?;
            let has_expression = compiler.graph.has_expression(list);
            let has_expression = apart(compiler, has_expression)?;
            if compiler.graph.as_constant(has_expression) != Some(Word::FALSE) {
                let everything = self.scope.everything(compiler)?;
                let evaluated = compiler.graph.eval(list, everything);
                list = compiler.graph.select(has_expression, evaluated, list);
            }
        }
        if compiler.graph.as_constant(list).is_none() {
            list = compiler.cell(list, deciding, place).map(|cell| compiler.read(Term::Cell(cell)))?;
        }
        let is_empty = compiler.graph.shows_items(list);
        let is_empty = compiler.bind(is_empty, place)?;
        let condition = compiler.read(is_empty);
        let outer = self.scope.read(compiler, "data");
        let fallback = compiler.graph.list(std::iter::repeat_n((outer, false), items));
        let source = compiler.graph.select(condition, fallback, list);
        let source = compiler.cell(source, Role::Computed, place)?;
        Ok((compiler.repeat(source, place), is_empty))
    }
}
