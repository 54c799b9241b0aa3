//! Checks the fields of `viewport` and `environment`.

use bindweed_core::{Error, ErrorKind, Value, text};
use bindweed_dialects::{Dialect, Options};
use bindweed_syntax::{Expr, ExprId, Tree};

use crate::expression::Use;
use crate::{Checker, Severity};

/// What a device's `environment` has beyond ours.
const ONLY_ON_A_DEVICE: [&str; 2] = ["packages", "_coreRepositoryVersion"];

pub struct Globals {
    viewport: Value,
    environment: Value,
}

impl Globals {
    pub fn new(options: &Options) -> Self {
        let on_a_device = ONLY_ON_A_DEVICE.map(|name| (name.to_owned(), Value::Null));
        let environment =
            bindweed_apl::environment(&[&on_a_device[..], &options.environment].concat(), None);
        Self {
            viewport: options.viewport.to_value(),
            environment,
        }
    }
}

impl Checker<'_> {
    /// The part of a global that a node names.
    fn global(&self, tree: &Tree, node: ExprId) -> Option<&Value> {
        let (variable, field) = match tree[node] {
            Expr::Member(subject, name) if tree.text(name) == "timing" => (subject, Some("timing")),
            _ => (node, None),
        };
        let Expr::Variable(name) = tree[variable] else {
            return None;
        };
        let global = match tree.text(name) {
            name if self.language.dialect != Dialect::Apl || self.is_hidden(name) => return None,
            "viewport" => &self.globals.viewport,
            "environment" => &self.globals.environment,
            _ => return None,
        };
        field.map_or(Some(global), |field| global.get(field))
    }

    /// For `node`, which reads `field` of `subject`.
    pub(crate) fn field_of_global(
        &mut self,
        tree: &Tree,
        (node, subject): (ExprId, ExprId),
        field: &str,
        usage: Use,
    ) {
        let Some(global) = self
            .global(tree, subject)
            .filter(|global| global.get(field).is_none())
        else {
            return;
        };
        let known = global
            .as_map()
            .unwrap_or_default()
            .iter()
            .map(|(name, _)| name);
        let message = format!(
            "`{}` has no field `{}`",
            tree.text(tree.span(subject)),
            text::brief(field)
        );
        let error = Error::new(ErrorKind::Missing, message);
        let mut help = self.suggestion(field, known.clone());
        if help.is_none()
            && usage != Use::Test
            && let Some(prefix) = known.clone().find(|name| field.starts_with(*name))
        {
            help = Some(format!("did you mean `{prefix}`?"));
        }
        match help {
            Some(help) => self.report(Severity::Error, error.with_help(help), tree, node),
            None if usage == Use::Test => {}
            None => self.report(
                Severity::Warning,
                error.with_help("it is null, unless the host adds it"),
                tree,
                node,
            ),
        }
    }
}
