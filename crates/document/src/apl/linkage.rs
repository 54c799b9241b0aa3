//! What a program that calls modules offers them all.

use bindweed_apl as apl;
use bindweed_compiler::{Place, Term};
use bindweed_core::Result;
use bindweed_runtime::plan::{Cell, Linkage};

use super::lowering::Lowering;
use super::resource_scope::ALL_RESOURCES;
use super::scope;
use super::survey;

/// No variable may be in scope.
pub fn linkage(lowering: &mut Lowering) -> Result<Linkage> {
    let library = lowering.library;
    let survey = library.survey();
    let is_full = lowering.is_full();
    let has_calls = !lowering.reach.calls.is_empty();
    let Lowering { session, scope, .. } = lowering;
    let compiler = &mut session.compiler;
    compiler.graph.start_binding();
    let mut globals = Vec::new();
    for (position, name) in apl::TIMES.into_iter().enumerate() {
        let time = compiler.time(name)?;
        let time = compiler.bind(time, Place::default())?;
        globals.push((name.to_owned(), time));
        if survey.styles_read_time && compiler.language.device {
            globals.push((
                scope::first_time_name(name),
                scope.first_time(compiler, position)?,
            ));
        }
        // Which modules read a time is not known yet.
        let may_be_read = |&(json, _): &_| survey::has_text(json, &|text| text.contains(name));
        if let Term::Cell(cell) = time
            && has_calls
            && library.sources.iter().any(may_be_read)
        {
            compiler.note_read(cell);
        }
    }
    let display_state = scope::display_state(compiler)?;
    globals.push((
        apl::DISPLAY_STATE.0.to_owned(),
        compiler.bind(display_state, Place::default())?,
    ));
    if let Some(all) = scope.resources.map(compiler, None)? {
        globals.push((ALL_RESOURCES.to_owned(), all));
    }
    let (constants, computed) = scope.resources.split(compiler)?;
    globals.extend(computed);
    globals.sort_unstable_by(|(a, _), (b, _)| a.cmp(b));
    let mut slots = Vec::new();
    for (name, value) in globals {
        if let Cell::Slot(slot) = compiler.cell_of(value) {
            slots.push((compiler.add_string(&name), slot));
        }
    }
    let mut preserved_names = None;
    if !survey.has_computed_preserve {
        preserved_names = Some(
            survey
                .preserved_names
                .iter()
                .map(|name| compiler.add_string(name))
                .collect(),
        );
    }
    let has_preserve = survey.has_computed_preserve || !survey.preserved_names.is_empty();
    let is_reactive = compiler.options.is_reactive(library.document().json);
    Ok(Linkage {
        globals: slots,
        resources: compiler.add_constant(constants),
        is_full,
        is_reactive,
        preserves: is_full && is_reactive && has_preserve,
        preserved_names,
    })
}
