//! Styles. Their conditions read a component's states like any other variable, and where those are
//! constant, as they mostly are, a style is compiled only once.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};
use bindweed_apl::schema::{self, Kind, PropertyType};
use bindweed_compiler::{Compiler, Graph, Id, Term};
use bindweed_core::Result;
use bindweed_runtime::plan::Cell;
use bindweed_vm::Word;
use indexmap::IndexSet;

use super::calls::{Call, Targets};
use super::context::{Context, States, TOP};
use super::definitions::{ByName, GraphicId};
use super::inlining::{Inlining, TINY, Use};
use super::lowering::{self, Lowering};
use super::module_body::Results;
use super::part::Part;
use super::scope::View;
use super::signature::ModuleKind;
use super::survey;

/// With at most this many styles to choose from, a computed name has them all in place.
const FEW_STYLES: usize = 4;

const ALWAYS: Term = Term::Constant(Word::TRUE);

/// For each property, its values. The last whose condition holds applies.
type Style<'a> = ByName<'a, Vec<StyledValue>>;

struct StyledValue {
    condition: Term,
    value: Term,
}

/// The styles that a component may have, each with the condition under which it does.
#[derive(Default)]
pub struct Styles<'a> {
    inlined: Vec<(Term, Rc<Style<'a>>)>,
    /// For a style that is called, the cell that receives each property. It is absent or unset
    /// where the style gives none.
    called: ByName<'a, Cell>,
}

impl<'a> Styles<'a> {
    /// Whether any of the styles may set a property.
    pub fn sets(&self, name: &str) -> bool {
        self.called.contains_key(name)
            || self
                .inlined
                .iter()
                .any(|(_, style)| style.contains_key(name))
    }

    /// The properties that any of the styles may set, each once.
    pub fn keys(&self) -> IndexSet<&'a str, ahash::RandomState> {
        let inlined = self.inlined.iter().flat_map(|(_, style)| style.keys());
        inlined.chain(self.called.keys()).copied().collect()
    }

    /// The node for what the styles give a property, as `convert` makes it, or else `otherwise`.
    pub fn value(
        &self,
        compiler: &mut Compiler,
        name: &str,
        otherwise: Id,
        convert: impl Fn(&mut Graph, Id) -> Result<Id>,
    ) -> Result<Id> {
        compiler.graph.spend(self.inlined.len())?;
        let mut result = otherwise;
        if let Some(&cell) = self.called.get(name) {
            let is_missing = lowering::is_missing(compiler, cell);
            let value = compiler.read(cell.into());
            let converted = convert(&mut compiler.graph, value)?;
            result = compiler.graph.select(is_missing, result, converted);
        }
        for (applies, style) in &self.inlined {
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
        inlining: &mut Inlining,
        kind: &Kind,
        property: &Part<'a>,
        states: States,
        context: Context,
    ) -> Result<Styles<'a>> {
        let library = lowering.library;
        let place = context.place(property);
        let value = lowering.begin(property)?;
        let text = lowering.graph().coerce(value, PropertyType::String)?;
        let chosen = lowering.choose_name(text, lowering.once_role(), place)?;
        let mut names = chosen.alternatives;
        let all_names = library.style_names(context.graphic);
        if names.is_none()
            && (!inlining.can_call()
                || library
                    .style_names(context.graphic)
                    .nth(FEW_STYLES)
                    .is_none())
        {
            names = Some(all_names.map(str::to_owned).collect());
        }
        let Some(names) = names else {
            let keys = library
                .survey()
                .style_keys
                .iter()
                .map(String::as_str)
                .collect();
            return call(
                lowering,
                kind,
                (chosen.name, Targets::AllNames),
                keys,
                states,
                (property, context),
            );
        };
        let mut styles = Styles::default();
        let mut called = Vec::new();
        let mut called_keys = IndexSet::default();
        for name in names {
            let Some(position) = library.style(&name, context.graphic) else {
                continue;
            };
            let Some(style) = self.inline(lowering, inlining, position, states, context)? else {
                for source in with_bases(lowering, position)? {
                    called_keys.extend(survey::keys_of_style(library.book.styles[source].json));
                }
                called.push(name);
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
            styles.inlined.push((applies, style));
        }
        if !called.is_empty() {
            let target = lowering.only_if_named(chosen.name, &called, place)?;
            styles.called = call(
                lowering,
                kind,
                (target, Targets::Names(called)),
                called_keys,
                states,
                (property, context),
            )?
            .called;
        }
        Ok(styles)
    }

    /// A style in place, unless it is better called. One that reads no state is compiled only once.
    fn inline(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        inlining: &mut Inlining,
        position: usize,
        states: States,
        context: Context,
    ) -> Result<Option<Rc<Style<'a>>>> {
        let facts = lowering.library.style_facts(position);
        let is_shared = !facts.may_read_states
            || states
                .iter()
                .all(|state| matches!(state, Term::Constant(_)));
        let used = Use {
            definition: lowering.library.book.styles[position].json,
            is_tiny: is_shared || facts.size <= 2 * TINY,
            is_needed: true,
        };
        let Some(expansion) = inlining.begin(used, lowering.graph().size()) else {
            return Ok(None);
        };
        let style = self.style(lowering, position, states, context)?;
        inlining.end(expansion, lowering.graph().size());
        Ok(Some(style))
    }

    /// The results of a style's module: each of its properties, which is unset where no block applies.
    pub fn module(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        name: &str,
        context: Context,
    ) -> Result<Results> {
        let mut results = Results::new();
        let Some(position) = lowering.library.style(name, context.graphic) else {
            return Ok(results);
        };
        let styles = Styles {
            inlined: vec![(
                ALWAYS,
                self.style(lowering, position, context.states, context)?,
            )],
            called: ByName::default(),
        };
        let part = lowering.library.style_part(position);
        let compiler = lowering.compiler();
        for key in styles.keys() {
            compiler.graph.start_binding();
            let unset = compiler.graph.constant(Word::UNSET);
            let value = styles.value(compiler, key, unset, |_, value| Ok(value))?;
            results.push((key.to_owned(), compiler.bind(value, context.place(&part))?));
        }
        Ok(results)
    }

    fn style(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        position: usize,
        mut states: States,
        context: Context,
    ) -> Result<Rc<Style<'a>>> {
        // With commands no component's states are constant, so it pays to know whether they matter.
        if !lowering.library.style_facts(position).may_read_states {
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

/// Calls the style that `target` names, for those of `keys` that can mean anything to a kind.
fn call<'a>(
    lowering: &mut Lowering<'a, '_>,
    kind: &Kind,
    target: (Term, Targets),
    mut keys: IndexSet<&'a str, ahash::RandomState>,
    states: States,
    (property, context): (&Part, Context),
) -> Result<Styles<'a>> {
    if lowering.is_typed() {
        let parameters = &lowering.library.survey().graphic_parameters;
        let is_parameter =
            |key: &str| kind.name == schema::VECTOR_GRAPHIC && parameters.contains(key);
        keys.retain(|key| kind.typed(context.parent_kind, key).is_some() || is_parameter(key));
    }
    let keys = Vec::from_iter(keys);
    let call = Call::new(lowering, ModuleKind::Style, target, states, context);
    let cells = call.emit(lowering, None, &keys, 0, (property, context))?;
    Ok(Styles {
        inlined: Vec::new(),
        called: keys.into_iter().zip(cells).collect(),
    })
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
