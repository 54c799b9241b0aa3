//! Styles. Their conditions read a component's states like any other variable, and where those are
//! constant, as they mostly are, a style is compiled only once.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};
use bindweed_apl::schema::{self, PropertyType};
use bindweed_compiler::{Compiler, Graph, Id, Term};
use bindweed_core::Result;
use bindweed_vm::Word;
use indexmap::IndexSet;

use super::context::{Context, States, TOP};
use super::library::{ByName, GraphicId};
use super::lowering::Lowering;
use super::part::Part;
use super::scope::View;

const ALWAYS: Term = Term::Constant(Word::TRUE);

/// For each property, its values. The last whose condition holds applies.
type Style<'a> = ByName<'a, Vec<StyledValue>>;

struct StyledValue {
    condition: Term,
    value: Term,
}

/// The styles that a component may have, each with the condition under which it does.
#[derive(Default)]
pub struct Styles<'a>(Vec<(Term, Rc<Style<'a>>)>);

impl<'a> Styles<'a> {
    /// Whether any of the styles sets a property.
    pub fn sets(&self, name: &str) -> bool {
        self.0.iter().any(|(_, style)| style.contains_key(name))
    }

    /// The properties that any of the styles sets, each once.
    pub fn keys(&self) -> IndexSet<&'a str, ahash::RandomState> {
        self.0
            .iter()
            .flat_map(|(_, style)| style.keys().copied())
            .collect()
    }

    /// The node for what the styles give a property, as `convert` makes it, or else `otherwise`.
    pub fn value(
        &self,
        compiler: &mut Compiler,
        name: &str,
        otherwise: Id,
        convert: impl Fn(&mut Graph, Id) -> Result<Id>,
    ) -> Result<Id> {
        compiler.graph.spend(self.0.len())?;
        let mut result = otherwise;
        for (applies, style) in &self.0 {
            let Some(values) = style.get(name) else {
                continue;
            };
            for styled in values {
                let applies = compiler.read(*applies);
                let condition = compiler.read(styled.condition);
                let value = compiler.read(styled.value);
                let both = compiler.graph.and(applies, condition);
                let converted = convert(&mut compiler.graph, value)?;
                result = compiler.graph.select(both, converted, result);
            }
        }
        Ok(result)
    }
}

/// Compiles styles, and keeps those that any component can share.
#[derive(Default)]
pub struct StyleCompiler<'a> {
    /// The styles that have been compiled, by the style's position in the book, the graphic that it
    /// is used in, and constant states.
    shared: AHashMap<(usize, Option<GraphicId>, States), Rc<Style<'a>>>,
}

impl<'a> StyleCompiler<'a> {
    /// The styles that the property `style` can name, for a component with these states.
    pub fn named_by(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        property: &Part<'a>,
        states: States,
        context: Context,
    ) -> Result<Styles<'a>> {
        let library = lowering.library;
        let place = context.place(property);
        let value = lowering.begin(property)?;
        let text = lowering.graph().coerce(value, PropertyType::String)?;
        let chosen = lowering.choose_name(text, lowering.once_role(), place)?;
        let names = match chosen.alternatives {
            Some(names) => names,
            None => library
                .style_names(context.graphic)
                .into_iter()
                .map(str::to_owned)
                .collect(),
        };
        let mut styles = Vec::new();
        for name in names {
            let Some(position) = library.style(&name, context.graphic) else {
                continue;
            };
            lowering.graph().start_binding();
            let applies = match chosen.name {
                Term::Constant(_) => ALWAYS,
                Term::Cell(_) => {
                    let is_chosen = lowering.is_named(chosen.name, &name)?;
                    lowering.compiler().bind(is_chosen, place)?
                }
            };
            styles.push((applies, self.style(lowering, position, states, context)?));
        }
        Ok(Styles(styles))
    }

    fn style(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        position: usize,
        mut states: States,
        context: Context,
    ) -> Result<Rc<Style<'a>>> {
        // With commands no component's states are constant, so it pays to know whether they matter.
        if lowering.has_commands() && !lowering.library.style_reads_states[position] {
            states = TOP.states;
        }
        let key = (position, context.graphic, states);
        if let Some(known) = self.shared.get(&key) {
            return Ok(Rc::clone(known));
        }
        let is_shared = states
            .iter()
            .all(|state| matches!(state, Term::Constant(_)));
        let context = if is_shared { TOP } else { context };
        let mut style = Style::default();
        let outer_view = std::mem::replace(&mut lowering.scope.view, View::Style(states));
        for source in with_bases(lowering, position)? {
            for block in lowering
                .library
                .style_part(source)
                .elements_of(["values", "value"])
            {
                add_block(lowering, &mut style, &block, context)?;
            }
        }
        lowering.scope.view = outer_view;
        let style = Rc::new(style);
        if is_shared {
            self.shared.insert(key, Rc::clone(&style));
        }
        Ok(style)
    }
}

/// A style after all that it extends. One that is reached in several ways counts where it is
/// reached last.
fn with_bases(lowering: &mut Lowering, position: usize) -> Result<Vec<usize>> {
    let mut last_first = Vec::new();
    let mut seen = AHashSet::new();
    let mut open = vec![position];
    while let Some(style) = open.pop() {
        lowering.graph().spend(1)?;
        if seen.insert(style) {
            last_first.push(style);
            open.extend(&lowering.library.book.styles[style].bases);
        }
    }
    last_first.reverse();
    Ok(last_first)
}

fn add_block<'a>(
    lowering: &mut Lowering,
    style: &mut Style<'a>,
    block: &Part<'a>,
    context: Context,
) -> Result<()> {
    lowering.graph().spend(1 + block.key_count())?;
    let condition = match block.get("when") {
        Some(when) => lowering.term(&when, PropertyType::Boolean, context)?,
        None => ALWAYS,
    };
    if condition == Term::Constant(Word::FALSE) {
        return Ok(());
    }
    for (name, part) in block.entries() {
        if !schema::can_be_styled(name) {
            continue;
        }
        let value = lowering.term(&part, PropertyType::Any, context)?;
        let values = style.entry(name).or_default();
        if condition == ALWAYS {
            values.clear();
        }
        values.push(StyledValue { condition, value });
    }
    Ok(())
}
