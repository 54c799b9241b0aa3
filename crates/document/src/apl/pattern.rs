//! A graphic's pattern. It is a tree of elements that a resource holds as a value, so it is compiled
//! as a separate program, and run once.

use std::sync::Arc;

use bindweed_apl::schema::PATTERN;
use bindweed_compiler::{Compiler, Id, Term};
use bindweed_core::{Result, Value, descend};
use bindweed_runtime::Instance;
use bindweed_vm::heap::Copier;

use super::context::{Context, TOP};
use super::definitions::GraphicId;
use super::graphics;
use super::inflater::Inflater;
use super::inlining::Mode;
use super::lowering::Lowering;
use super::part::Part;
use super::survey;
use crate::session::Session;

/// The node for a pattern's value.
pub fn value<'a>(outer: &mut Lowering<'a, '_>, part: &Part<'a>, graphic: GraphicId) -> Result<Id> {
    let options = outer.compiler().options;
    let language = outer.compiler().language;
    let metrics = outer.compiler().metrics();
    let mut compiler = Compiler::new(options, outer.host, language, metrics, true)?;
    compiler.graph.spend(outer.graph().size())?;
    let mut lowering = Lowering::new(Session::new(compiler), outer.library, outer.host, false);
    copy_resources(outer, &mut lowering, part, graphic)?;
    let mut inflater = Inflater::new(lowering, Mode::Everything);
    let written = graphics::properties_of_top(part, &PATTERN);
    let context = Context {
        graphic: Some(graphic),
        ..TOP
    };
    inflater.component(&PATTERN, part, part.get("bind").as_ref(), &written, context)?;
    let size = inflater
        .lowering()
        .graph()
        .size()
        .saturating_sub(outer.graph().size());
    outer.graph().spend(size)?;
    let (compiled, _) = inflater.finish()?;
    outer.session.warn_of_all(compiled.warnings);
    let program = compiled
        .program
        .map_err(|mut errors| errors.swap_remove(0))?;
    let mut instance = Instance::new(Arc::new(program));
    instance.run();
    outer
        .graph()
        .spend(instance.instructions_spent() as usize / 16)?;
    outer.graph().value(&instance.to_value()?)
}

/// Gives the pattern's program those of the resources that are constant and that it may name.
fn copy_resources(
    outer: &mut Lowering,
    inner: &mut Lowering,
    part: &Part,
    graphic: GraphicId,
) -> Result<()> {
    // A style, or an expression that puts a name together, may lead to any.
    let may_name_any = survey::has_text(part.json, &|text| {
        text.contains("eval") || text.contains("'@") || text.contains("\"@")
    });
    let mut names = Vec::new();
    if may_name_any || add_names(part.json, &mut names) {
        names = outer.scope.resources.names(Some(graphic));
    }
    outer.graph().spend(names.len() / 4)?;
    for name in names {
        let compiler = &mut outer.session.compiler;
        if let Some(Term::Constant(word)) =
            outer
                .scope
                .resources
                .value(compiler, Some(graphic), &name)?
        {
            let copy = Copier::new(compiler.graph.heap()).copy(inner.graph().heap(), word)?;
            inner
                .scope
                .resources
                .define(None, name, Term::Constant(copy));
        }
    }
    Ok(())
}

/// Adds each `@name` in the strings of `json`. Returns whether that has a `style` anywhere.
fn add_names(json: &Value, names: &mut Vec<String>) -> bool {
    let mut has_style = json.get("style").is_some();
    if let Some(text) = json.as_str() {
        if text.starts_with('@') {
            names.push(text.to_owned());
        }
        for rest in text.split('@').skip(1) {
            let length = rest
                .find(|next: char| !next.is_alphanumeric() && next != '_')
                .unwrap_or(rest.len());
            names.push(format!("@{}", &rest[..length]));
        }
    }
    let entries = json
        .as_map()
        .unwrap_or_default()
        .iter()
        .map(|(_, entry)| entry);
    for inner in json.as_list().unwrap_or_default().iter().chain(entries) {
        has_style |= descend(|| add_names(inner, names));
    }
    has_style
}
