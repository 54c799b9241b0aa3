//! What each kind of module is made of.

use bindweed_apl::modules::{APPLIES, INDEX, LENGTH, STATES, STRIDE};
use bindweed_apl::schema::ParentKind;
use bindweed_compiler::Term;
use bindweed_core::{Result, Value};
use bindweed_runtime::Module;
use bindweed_runtime::plan::{ImportKind, Role};
use bindweed_vm::Word;

use super::calls::{self, Reach};
use super::component::Written;
use super::context::{Context, TOP};
use super::definitions::GraphicId;
use super::inflater::Inflater;
use super::inlining::Mode;
use super::items::{self, Alternative, Choice};
use super::library::Library;
use super::lowering::Lowering;
use super::part::Part;
use super::signature::{ModuleKind, Passed, Signature};
use super::{graphics, resources};

/// The values that a call can read back, by name.
pub type Results = Vec<(String, Term)>;

/// What a module's target stands for.
pub struct Subject<'a> {
    /// The definition, or else the target itself.
    pub part: Part<'a>,
    name: &'a str,
    /// The graphic that the call is in.
    graphic: Option<GraphicId>,
}

/// Returns `None` if the target is no name or no JSON that the signature is for.
pub fn subject<'a>(
    library: &Library<'a>,
    signature: &'a Value,
    target: &'a Value,
) -> Option<Subject<'a>> {
    let text = |key| signature.get(key).and_then(Value::as_str);
    let graphic = match text("graphic") {
        Some(name) => Some(library.graphics.get_index_of(name)?),
        None => None,
    };
    let part = match (Signature::kind_of(signature), target.as_str()) {
        (ModuleKind::Type, Some(name)) if library.is_type(name, graphic) => {
            match library.layout_named(name) {
                Some(layout) if graphic.is_none() => library.layout(layout).1,
                _ => Part::whole(target, text("path").unwrap_or_default()),
            }
        }
        (ModuleKind::Graphic, Some(name)) => library.graphic(library.graphics.get_index_of(name)?),
        (ModuleKind::Style, Some(name)) => library.style_part(library.style(name, graphic)?),
        (ModuleKind::Items | ModuleKind::Bind, None) => {
            Part::whole(target, text("path").unwrap_or_default())
        }
        (ModuleKind::Child | ModuleKind::Sibling, None) => Part::whole(target, "<inserted>"),
        _ => return None,
    };
    Some(Subject {
        part,
        name: target.as_str().unwrap_or_default(),
        graphic,
    })
}

pub fn compile<'a>(
    mut lowering: Lowering<'a, '_>,
    signature: Signature<'a>,
    subject: &Subject<'a>,
) -> Result<(Module, Reach)> {
    let (table, anchor) = lowering.tree.anchor(&mut lowering.session.compiler);
    let context = Context {
        table,
        parent: Some(anchor),
        parent_kind: signature.parent.unwrap_or(ParentKind::Plain),
        states: STATES.map(|name| lowering.argument(name)),
        graphic: subject.graphic,
        needs_outcome: true,
        ..TOP
    };
    if let Some(graphic) = subject.graphic {
        resources::load_graphic(&mut lowering, graphic)?;
    }
    let passed = properties(&mut lowering, &signature, subject);
    if !matches!(signature.kind, ModuleKind::Graphic | ModuleKind::Style) {
        lowering
            .scope
            .begin_imports(signature.shadowed, signature.written);
    }
    lowering.scope.set_graphic_of_module(subject.graphic);
    let mode = if lowering.compiler().options.inlines_nothing {
        Mode::Nothing
    } else {
        Mode::Module
    };
    let mut inflater = Inflater::new(lowering, mode);
    let owner = signature.owner.as_ref();
    let choice = match signature.kind {
        ModuleKind::Graphic => {
            let results = graphics::module(&mut inflater, subject.name, context)?;
            return inflater.finish_module(results);
        }
        ModuleKind::Style => {
            let results = inflater.style_module(subject.name, context)?;
            return inflater.finish_module(results);
        }
        ModuleKind::Type => {
            let item = owner
                .cloned()
                .unwrap_or_else(|| subject.part.with_json(&NO_KEYS));
            Choice::always(inflater.expand(subject.name, &item, passed, context)?)
        }
        ModuleKind::Items => inflater.first_that_applies(
            &Alternative::all(subject.part.elements()),
            &passed,
            context,
        )?,
        ModuleKind::Bind => {
            let owner = owner.unwrap_or(&subject.part);
            Choice::always(inflater.with_bindings(
                signature.owner_kind,
                owner,
                &subject.part,
                &passed,
                context,
            )?)
        }
        ModuleKind::Child | ModuleKind::Sibling => {
            inserted(&mut inflater, &subject.part, signature.kind, context)?
        }
    };
    let results = item_results(inflater.lowering(), &choice, &subject.part, context)?;
    inflater.finish_module(results)
}

static NO_KEYS: Value = Value::Map(Vec::new());

/// The properties that the call hands down.
fn properties<'a>(
    lowering: &mut Lowering<'a, '_>,
    signature: &Signature<'a>,
    subject: &Subject<'a>,
) -> Written<'a> {
    let mut properties = Written::default();
    for (key, passed) in &signature.passed {
        let part = match passed {
            Passed::Json(part) => part.clone(),
            Passed::Argument(written) => {
                if let Some(written) = written {
                    lowering.scope.set_written_argument(key, written.clone());
                }
                subject.part.argument_entry(key)
            }
        };
        properties.insert(key, part);
    }
    if signature.takes_parameters {
        for name in calls::plain_parameters(lowering.library, subject.part.json) {
            properties
                .entry(name)
                .or_insert_with(|| subject.part.argument_entry(name));
        }
    }
    properties
}

/// An inserted item. Its `when` is decided once.
fn inserted<'a>(
    inflater: &mut Inflater<'a, '_>,
    item: &Part<'a>,
    kind: ModuleKind,
    context: Context,
) -> Result<Choice> {
    let lowering = inflater.lowering();
    if kind == ModuleKind::Sibling {
        for (name, argument) in [("length", LENGTH), ("index", INDEX)] {
            let cell = lowering.compiler().import(ImportKind::Argument, argument);
            lowering.define(name, Term::Cell(cell))?;
        }
    }
    let mut applies = Term::Constant(Word::TRUE);
    if let Some(when) = item.get("when") {
        let condition = lowering.begin(&when)?;
        let condition = lowering.graph().truth(condition);
        applies = lowering.keep(condition, Role::Latched, context.place(&when))?;
    }
    let (guard, context) = match applies {
        Term::Constant(Word::FALSE) => return Ok(Choice::default()),
        Term::Constant(_) => (None, context),
        Term::Cell(guard) => (Some(guard), context.guarded(guard)),
    };
    Ok(Choice {
        outcomes: inflater.item(item, &Written::default(), context)?,
        guards: vec![guard],
    })
}

fn item_results(
    lowering: &mut Lowering,
    choice: &Choice,
    part: &Part,
    context: Context,
) -> Result<Results> {
    let compiler = lowering.compiler();
    let stride = items::ordinal_stride(compiler, &choice.outcomes, context)?;
    let stride = compiler.bind(stride, context.place(part))?;
    compiler.graph.start_binding();
    let mut applies = compiler.graph.constant(Word::FALSE);
    for &guard in &choice.guards {
        let holds = match guard {
            Some(guard) => compiler.holds(guard, Word::TRUE),
            None => compiler.graph.constant(Word::TRUE),
        };
        applies = compiler.graph.or(holds, applies);
    }
    let applies = compiler.bind(applies, context.place(part))?;
    Ok(vec![
        (STRIDE.to_owned(), stride),
        (APPLIES.to_owned(), applies),
    ])
}
