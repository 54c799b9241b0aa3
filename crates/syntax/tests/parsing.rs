//! Trees, spans, errors and limits.

use bindweed_core::{Error, ErrorKind, Limit, Limits, Result};
use bindweed_dialects::{Delimiters, Dialect, Language, Mode};
use bindweed_syntax::{Expr, ExprId, Form, Tree, parse};

fn parse_within<'a>(dialect: Dialect, source: &'a str, limits: &Limits) -> Result<Tree<'a>> {
    parse(
        source,
        Form::of_lone(dialect),
        Language::new(dialect, Mode::Spec, None),
        limits,
    )
}

/// The tree in prefix notation, with each leaf as it is written.
fn shape(tree: &Tree, node: ExprId) -> String {
    let head = match &tree[node] {
        Expr::Unary(op, _) => format!("{op:?}"),
        Expr::Binary(op, ..) => format!("{op:?}"),
        Expr::Member(_, name) | Expr::Method(name, _) => format!(".{}", tree.text(*name)),
        Expr::Function(name, _) => tree.text(tree.span(*name)).to_owned(),
        Expr::Text(text) => return format!("{text:?}"),
        Expr::Subject => return "_".to_owned(),
        _ if tree.children(node).is_empty() => return tree.text(tree.span(node)).to_owned(),
        other => format!("{other:?}")
            .chars()
            .take_while(|letter| letter.is_alphabetic())
            .collect(),
    };
    let children: Vec<_> = tree
        .children(node)
        .into_iter()
        .map(|child| shape(tree, child))
        .collect();
    format!("({head} {})", children.join(" "))
}

#[track_caller]
fn assert_shape(dialect: Dialect, source: &str, wanted: &str) {
    let tree = parse_within(dialect, source, &Limits::default()).unwrap();
    assert_eq!(shape(&tree, tree.root()), wanted);
}

fn error_in(dialect: Dialect, source: &str) -> Error {
    parse_within(dialect, source, &Limits::default()).unwrap_err()
}

#[test]
fn apl_operators_bind_by_precedence_and_from_the_left() {
    assert_shape(
        Dialect::Apl,
        "${a - b - c * -d}",
        "(Subtract (Subtract a b) (Multiply c (Minus d)))",
    );
    assert_shape(
        Dialect::Apl,
        "${a || b && c == d < e}",
        "(Or a (And b (Equal c (Less d e))))",
    );
    assert_shape(
        Dialect::Apl,
        "${a ? b : c ? d : e}",
        "(Conditional a b (Conditional c d e))",
    );
    assert_shape(
        Dialect::Apl,
        "${!a.b[0](c)}",
        "(Not (Call (Index (.b a) 0) c))",
    );
}

#[test]
fn a_template_is_text_and_expressions_in_turn() {
    assert_shape(
        Dialect::Apl,
        "a ${b} c $<d>",
        r#"(Template "a " b " c " d)"#,
    );
    assert_shape(Dialect::Apl, "${'}' + x}", r#"(Add "}" x)"#);
}

#[test]
fn the_host_chooses_the_delimiters() {
    let language = Language::new(Dialect::Apl, Mode::Spec, Some(Delimiters::Braces));
    let tree = parse("$<b>${n}", Form::Template, language, &Limits::default()).unwrap();
    assert_eq!(shape(&tree, tree.root()), r#"(Template "$<b>" n)"#);
}

#[test]
fn soy_has_null_safe_chains_and_comprehensions() {
    assert_shape(Dialect::Soy, "$a?.b.c", "(NullSafe $a (.c (.b _)))");
    assert_shape(
        Dialect::Soy,
        "[$x * 2 for $x in $l if $x]",
        "(Comprehension (Multiply $x 2) $l $x)",
    );
}

#[test]
fn temen_pipes_a_value_into_its_filter() {
    assert_shape(
        Dialect::Temen,
        "a.b | trim | upper",
        "(.upper (.trim (.b a)))",
    );
}

#[test]
fn ax_has_lambdas_and_one_level_of_logic() {
    assert_shape(Dialect::Ax, "#a or #b and #c", "(And (Or #a #b) #c)");
    assert_shape(
        Dialect::Ax,
        "map(#l, [n -> #n // 2])",
        "(map #l (Lambda (WholeDivide #n 2)))",
    );
}

#[test]
fn an_error_points_at_the_token_and_says_what_to_write() {
    let error = error_in(Dialect::Apl, "é ${a === 1}");
    assert_eq!(
        (error.kind(), error.span(), error.help()),
        (
            ErrorKind::Syntax,
            Some(7..10),
            Some("write `==` to compare")
        )
    );
    assert!(
        error_in(Dialect::Soy, "'open")
            .message()
            .contains("never closed")
    );
    assert_eq!(error_in(Dialect::Ax, "1 + * 2").span(), Some(4..5));
}

#[test]
fn size_and_depth_are_held_to_their_limits() {
    let passed = |limit, most, source| {
        parse_within(Dialect::Soy, source, &Limits::default().with(limit, most))
            .err()
            .and_then(|error| error.limit())
    };
    for (limit, most, fits, too_much) in [
        (Limit::SourceSize, 3, "1+2", "1+23"),
        (Limit::Nesting, 3, "((1))", "((((1))))"),
        (Limit::ExpressionSize, 5, "1+2+3", "1+2+3+4"),
    ] {
        assert_eq!(
            (passed(limit, most, fits), passed(limit, most, too_much)),
            (None, Some(limit))
        );
    }
}

#[test]
fn the_deepest_nesting_needs_no_large_stack() {
    let source = format!("${{{}1{}}}", "[".repeat(990), "]".repeat(990));
    let deep = move || {
        parse_within(
            Dialect::Apl,
            &source,
            &Limits::default().with(Limit::Nesting, 1000),
        )
        .map(|tree| tree.size())
    };
    assert_eq!(
        std::thread::Builder::new()
            .stack_size(256 << 10)
            .spawn(deep)
            .unwrap()
            .join()
            .unwrap(),
        Ok(991)
    );
}
