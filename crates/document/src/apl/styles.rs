//! Styles. Their conditions read a component's states like any other variable, and where those are constant, as they mostly
//! are, a style is compiled only once.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};
use bindweed_apl::schema::{self, PropertyType};
use bindweed_compiler::{Compiler, Graph, Id, Term};
use bindweed_core::Result;
use bindweed_vm::Word;

use super::library::{ByName, GraphicId};
use super::scope::View;
use super::{Context, Inflater, Part, TOP};

const ALWAYS: Term = Term::Constant(Word::TRUE);

/// A component's properties `checked` and `disabled`, and its [`SetStates`](bindweed_apl::SetStates), which only commands
/// make other than constant.
pub type States = [Term; 3];

/// The node for the state at a position in [`STATES`](bindweed_apl::STATES).
pub fn read_state(compiler: &mut Compiler, [given @ .., set]: States, position: usize) -> Id {
    let [set, given] =
        [set, given.get(position).copied().unwrap_or(Term::Constant(Word::FALSE))].map(|term| compiler.read(term));
    compiler.graph.state(set, position, given)
}

/// For each property, its values with their conditions. The last whose condition holds applies.
pub type Style<'a> = ByName<'a, Vec<(Term, Term)>>;

/// The styles that a component may have, each with the condition under which it does.
pub type Styles<'a> = Vec<(Term, Rc<Style<'a>>)>;

/// By position in the book.
pub type StyleCache<'a> = AHashMap<(usize, Option<GraphicId>, States), Rc<Style<'a>>>;

pub fn any_sets(styles: &Styles, name: &str) -> bool {
    styles.iter().any(|(_, style)| style.contains_key(name))
}

impl<'a> Inflater<'a, '_> {
    /// Those that a `style` can name.
    pub(super) fn styles_of(&mut self, name: &Part<'a>, states: States, context: Context) -> Result<Styles<'a>> {
        let library = self.library;
        let mut styles = Vec::new();
        let text = self.begin(name).and_then(|value| self.graph().coerce(value, PropertyType::String))?;
        let (chosen, names) = self.choice_of_names(text, self.fixing(), context.place(name))?;
        for own in names.unwrap_or_else(|| library.style_names(context.graphic).map(str::to_owned).collect()) {
            let Some(style) = library.style(&own, context.graphic) else { continue };
            self.graph().start_binding();
            let applies = match chosen {
                Term::Constant(_) => ALWAYS,
                Term::Cell(_) => {
                    let is_chosen = self.is_named(chosen, &own)?;
                    self.session.compiler.bind(is_chosen, context.place(name))?
                }
            };
            styles.push((applies, self.style(style, states, context)?));
        }
        Ok(styles)
    }

    /// The node for what styles give a property, as `convert` makes it, or else `otherwise`.
    pub(super) fn styled(
        &mut self,
        name: &str,
        styles: &Styles<'a>,
        otherwise: Id,
        convert: impl Fn(&mut Graph, Id) -> Result<Id>,
    ) -> Result<Id> {
        let compiler = &mut self.session.compiler;
        let mut result = otherwise;
        compiler.graph.spend(styles.len())?;
        for (applies, style) in styles {
            for &(condition, value) in style.get(name).into_iter().flatten() {
                let [applies, condition, value] = [*applies, condition, value].map(|term| compiler.read(term));
                let both = compiler.graph.and(applies, condition);
                let converted = convert(&mut compiler.graph, value)?;
                result = compiler.graph.select(both, converted, result);
            }
        }
        Ok(result)
    }

    fn style(&mut self, position: usize, states: States, context: Context) -> Result<Rc<Style<'a>>> {
        // With commands no component's states are constant, so it pays to know whether they matter.
        let states =
            if self.has_commands() && !self.library.style_reads_states[position] { TOP.states } else { states };
        let key = (position, context.graphic, states);
        if let Some(known) = self.styles.get(&key) {
            return Ok(Rc::clone(known));
        }
        let is_shared = states.iter().all(|state| matches!(state, Term::Constant(_)));
        let context = if is_shared { TOP } else { context };
        let mut style = Style::default();
        let outside = std::mem::replace(&mut self.scope.view, View::Style(states));
        for own in self.with_bases(position)? {
            for block in self.library.style_part(own).elements_of(["values", "value"]) {
                self.add_block(&mut style, &block, context)?;
            }
        }
        self.scope.view = outside;
        let style = Rc::new(style);
        self.styles.extend(is_shared.then(|| (key, Rc::clone(&style))));
        Ok(style)
    }

    /// A style after all that it extends. One that is reached in several ways counts where it is reached last.
    fn with_bases(&mut self, position: usize) -> Result<Vec<usize>> {
        let mut last_first = Vec::new();
        let mut seen = AHashSet::new();
        let mut open = vec![position];
        while let Some(own) = open.pop() {
            self.graph().spend(1)?;
            if seen.insert(own) {
                last_first.push(own);
                open.extend(&self.library.book.styles[own].bases);
            }
        }
        last_first.reverse();
        Ok(last_first)
    }

    fn add_block(&mut self, style: &mut Style<'a>, block: &Part<'a>, context: Context) -> Result<()> {
        self.graph().spend(1 + block.json.as_map().map_or(0, <[_]>::len))?;
        let condition =
            block.get("when").map_or(Ok(ALWAYS), |when| self.term(&when, PropertyType::Boolean, context))?;
        if condition == Term::Constant(Word::FALSE) {
            return Ok(());
        }
        for (name, part) in block.entries().filter(|(key, _)| schema::can_be_styled(key)) {
            let value = self.term(&part, PropertyType::Any, context)?;
            let values = style.entry(name).or_default();
            if condition == ALWAYS {
                values.clear();
            }
            values.push((condition, value));
        }
        Ok(())
    }
}
