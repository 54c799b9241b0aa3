//! Styles. Each is resolved once for each state that a component can be in, and a component whose style or state can
//! change chooses among those.

use std::rc::Rc;

use bindweed_apl::schema::{self, PropertyType};
use bindweed_compiler::{Id, Term};
use bindweed_core::{Limit, Result, descend};
use bindweed_vm::Word;
use indexmap::IndexMap;

use super::scope::View;
use super::{Context, Inflater, Part, TOP};

const ALWAYS: Term = Term::Constant(Word::TRUE);

/// For each property, its values with their conditions. The last whose condition holds applies.
pub type Style<'a> = IndexMap<&'a str, Vec<(Term, Term)>, ahash::RandomState>;

fn set<'a>(style: &mut Style<'a>, name: &'a str, (condition, value): (Term, Term)) {
    let values = style.entry(name).or_default();
    if condition == ALWAYS {
        values.clear();
    }
    values.push((condition, value));
}

impl<'a> Inflater<'a, '_> {
    /// The styles that a component may have, each with the condition under which it does.
    pub(super) fn styles_of(
        &mut self,
        name: &Part<'a>,
        state: [Term; 2],
        context: Context,
    ) -> Result<Vec<(Term, Rc<Style<'a>>)>> {
        let (chosen, names) = self.choice_of_names(name, context)?;
        let names: Vec<&str> = match names {
            Some(names) => names.iter().filter_map(|name| Some(*self.styles.get_key_value(name.as_str())?.0)).collect(),
            None => self.styles.keys().copied().collect(),
        };
        let mut styles = Vec::new();
        for style in names {
            for flags in [[false, false], [true, false], [false, true], [true, true]] {
                self.graph().start_binding();
                let compiler = &mut self.session.compiler;
                let (chosen, own) = (compiler.read(chosen), compiler.graph.text(style)?);
                let mut applies = if compiler.graph.as_constant(chosen).is_some() {
                    compiler.read(ALWAYS)
                } else {
                    compiler.graph.equal(chosen, own)
                };
                for (term, flag) in state.into_iter().zip(flags) {
                    let actual = compiler.read(term);
                    let matches = compiler.graph.is_word(actual, flag.into());
                    applies = if compiler.graph.as_constant(matches).is_some() {
                        compiler.graph.and(matches, applies)
                    } else {
                        compiler.graph.and(applies, matches)
                    };
                }
                let applies = compiler.bind(applies, context.place(name))?;
                if applies != Term::Constant(Word::FALSE) {
                    styles.push((applies, self.style(style, flags, 0)?));
                }
            }
        }
        Ok(styles)
    }

    /// The node for a property that only styles set. Where none does, it is unset.
    pub(super) fn styled(&mut self, name: &str, styles: &[(Term, Rc<Style<'a>>)]) -> (Id, bool) {
        let compiler = &mut self.session.compiler;
        compiler.graph.start_binding();
        let (mut result, mut in_dp) = (compiler.graph.constant(Word::UNSET), false);
        for (applies, style) in styles {
            for &(condition, value) in style.get(name).into_iter().flatten() {
                let (applies, condition, value) =
                    (compiler.read(*applies), compiler.read(condition), compiler.read(value));
                let (both, coerced) = (
                    compiler.graph.and(applies, condition),
                    compiler.graph.coerce_property(value, schema::property(name)),
                );
                (result, in_dp) = (compiler.graph.select(both, coerced.0, result), coerced.1);
            }
        }
        (result, in_dp)
    }

    fn style(&mut self, name: &'a str, flags: [bool; 2], depth: usize) -> Result<Rc<Style<'a>>> {
        if let Some(known) = self.resolved_styles.get(&(name, flags)) {
            return Ok(Rc::clone(known));
        }
        let Some(definition) = self.styles.get(name).cloned() else { return Ok(Rc::default()) };
        self.session
            .compiler
            .options
            .limits
            .check(Limit::Recursion, depth + 1)
            .map_err(|error| error.with_path(&definition.path))?;
        let mut style = Style::default();
        for base in definition.elements_of(["extend", "extends"]).iter().filter_map(|base| base.json.as_str()) {
            for (property, values) in descend(|| self.style(base, flags, depth + 1))?.iter() {
                self.graph().spend(values.len())?;
                values.iter().for_each(|&value| set(&mut style, property, value));
            }
        }
        let state = self.graph().heap().import(&bindweed_apl::state(flags), false)?;
        let outside = std::mem::replace(&mut self.scope.view, View::Document(Some(state)));
        for block in definition.elements_of(["values", "value"]) {
            let condition =
                block.get("when").map_or(Ok(ALWAYS), |when| self.term(&when, PropertyType::Boolean, TOP))?;
            let is_property =
                |key: &str| key != "description" && !schema::is_structural(key) && !schema::is_handler(key);
            for (property, part) in
                block.entries().filter(|(key, _)| condition != Term::Constant(Word::FALSE) && is_property(key))
            {
                set(&mut style, property, (condition, self.term(&part, PropertyType::Any, TOP)?));
            }
        }
        self.scope.view = outside;
        Ok(Rc::clone(self.resolved_styles.entry((name, flags)).or_insert(Rc::new(style))))
    }
}
