//! No text crashes a parser, and whatever parses means the same to every engine.

use bindweed_apl::easing::Easing;
use bindweed_apl::schema::PropertyType;
use bindweed_apl::{color, dimension, time};
use bindweed_core::{Error, json, path};
use bindweed_dialects::temen;
use bindweed_syntax::Form;

use super::{compare_expression, host};
use crate::{Choices, generate, seeded};

/// Gives the text after two bytes of settings to every parser.
pub fn parsers(bytes: &[u8]) {
    let Some((settings, bytes)) = bytes.split_at_checked(2) else {
        return;
    };
    let options = generate::options(&mut Choices::new(settings));
    let text = &*String::from_utf8_lossy(bytes);
    let dialect = options.dialect.unwrap_or_default();
    let device = settings[1] % 2 == 1;
    for form in [Form::Bare, Form::Template] {
        if let Err(error) =
            bindweed_syntax::parse(text, form, options.language(dialect), &options.limits)
        {
            check_span(&error);
        }
    }
    let _ = (
        color::parse(text, device),
        dimension::parse(text, &options.metrics()),
        path::parse(text),
    );
    Easing::parse(text).map(|easing| [-1.0, 0.0, 0.3, 1.0, f64::NAN].map(|at| easing.at(at)));
    for instant in [0.0, -1.0, 1567786974710.0, 1e300] {
        time::write(&mut String::new(), time::tokens(text, device), instant);
        let _ = temen::write_timestamp(&mut String::new(), instant as i64, text);
    }
    let data = generate::data(&mut Choices::new(&seeded(settings[1].into())), dialect);
    if let Ok(json::Parsed {
        value: document, ..
    }) = json::read(bytes, &options.limits)
    {
        let mut findings = bindweed_check::check(&document, Some(&data), &options, &host(&options));
        json::locate(text, findings.iter_mut().map(|finding| &mut finding.error));
        for finding in &findings {
            check_span(&finding.error);
        }
        for warning in
            bindweed_document::compile(&document, &options, &host(&options), true).warnings
        {
            check_span(&warning);
        }
    }
    // `isNonnull` is a host function for the VM alone.
    let is_comparable = !["random", "now", "uuid", "nonnull"]
        .iter()
        .any(|name| text.to_lowercase().contains(name));
    if is_comparable {
        compare_expression(text, PropertyType::Any, &options, &[data.clone(), data]);
    }
}

fn check_span(error: &Error) {
    if let (Some(text), Some(span)) = (error.text(), error.span()) {
        assert!(
            text.get(span).is_some(),
            "the span is not in the text: {error:?}"
        );
    }
}
