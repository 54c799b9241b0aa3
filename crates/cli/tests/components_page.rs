//! The tables in `docs/components.md` are written from the table of components. `BLESS=1` writes
//! them again.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use bindweed_apl::schema::{
    Children, Following, GRAPHIC, Group, Kind, ParentKind, Property, PropertyType, Vocabulary,
    loose_type,
};

const START: &str =
    "<!-- tables: written by `BLESS=1 cargo test -p bindweed-cli --test components_page` -->\n";

fn type_name(ty: PropertyType) -> String {
    match ty {
        PropertyType::Enum(words) => format!("`{}`", words.replace(' ', "` `")),
        PropertyType::Compound(form) => form.name().to_owned(),
        PropertyType::DefiniteDimension => "extent".to_owned(),
        PropertyType::AbsoluteDimension => "absolute".to_owned(),
        PropertyType::PlainText => "plain text".to_owned(),
        other => format!("{other:?}").to_lowercase(),
    }
}

fn row(property: &Property) -> String {
    let names: Vec<_> = property
        .spellings()
        .map(|name| format!("`{name}`"))
        .collect();
    let [dark, light] = [false, true].map(|is_light| {
        let value = property.default.value(is_light).with_whole_numbers();
        let tag = value
            .to_string()
            .strip_prefix("{\"$")
            .map(|rest| rest.trim_end_matches('}').replace('"', ""));
        match tag.as_ref().and_then(|tag| tag.split_once(':')) {
            Some(("dp", amount)) => format!("`{amount}dp`"),
            Some(("auto", _)) => "`auto`".to_owned(),
            Some((_, color)) => format!("`{color}`"),
            None => format!("`{value}`"),
        }
    });
    let notes = [
        (property.is_required, "required"),
        (!property.is_styled, "no style"),
        (property.follows == Following::Nothing, "fixed"),
        (property.follows == Following::Everything, "deep"),
    ];
    let notes: Vec<_> = notes
        .into_iter()
        .filter_map(|(holds, note)| holds.then_some(note))
        .collect();
    let default = if dark == light {
        dark
    } else {
        format!("{dark}; light theme {light}")
    };
    format!(
        "| {} | {} | {default} | {} |\n",
        names.join(" or "),
        type_name(property.ty),
        notes.join(", ")
    )
}

fn table(out: &mut String, title: &str, properties: &[Property]) {
    let rows: String = properties.iter().map(row).collect();
    _ = write!(
        out,
        "\n### {title}\n\n| Property | Type | Default | |\n|---|---|---|---|\n{rows}"
    );
}

fn section<'k>(out: &mut String, title: &str, kinds: impl Iterator<Item = &'k Kind>) {
    _ = write!(
        out,
        "\n## {title}\n\n| Type | Children | Has the properties of |\n|---|---|---|\n"
    );
    let mut groups = Vec::<&Group>::new();
    for kind in kinds {
        let children = match kind.children {
            Children::None => "none",
            Children::One => "one",
            Children::Many => "many",
            Children::Chosen => "one, or all if the player chooses",
        };
        let titles: Vec<_> = kind.groups.iter().map(|group| group.title).collect();
        _ = writeln!(
            out,
            "| `{}` | {children} | {} |",
            kind.name,
            titles.join("; ")
        );
        let new = kind
            .groups
            .iter()
            .filter(|group| groups.iter().all(|known| known.title != group.title));
        groups.extend(new.copied().collect::<Vec<_>>());
    }
    for group in &groups {
        table(out, group.title, group.properties);
    }
}

/// The properties that are converted without the setting, by type.
fn list_loose_properties(out: &mut String) {
    // `inheritParentState` is in no table, for the compiler acts on it.
    let mut names = vec!["inheritParentState"];
    for kind in Vocabulary::Screen.kinds() {
        for property in kind.properties(ParentKind::Container) {
            names.extend(property.spellings());
        }
    }
    let mut by_type = BTreeMap::<String, BTreeSet<&str>>::new();
    for name in names {
        let ty = loose_type(name);
        if ty != PropertyType::Any {
            by_type.entry(type_name(ty)).or_default().insert(name);
        }
    }
    assert_eq!(
        by_type.values().map(BTreeSet::len).sum::<usize>(),
        88,
        "hosts rely on these"
    );
    *out += "\n## Without the setting\n\n| Type | Properties |\n|---|---|\n";
    for (ty, names) in by_type {
        _ = writeln!(out, "| {ty} | `{}` |", Vec::from_iter(names).join("` `"));
    }
}

#[test]
fn the_page_has_todays_table() {
    let mut tables = String::new();
    section(
        &mut tables,
        "Components of a screen",
        Vocabulary::Screen.kinds().iter(),
    );
    table(
        &mut tables,
        "Children of a Container",
        ParentKind::Container.properties(),
    );
    for parent in [
        ParentKind::FlexSequence,
        ParentKind::Sequence,
        ParentKind::GridSequence,
    ] {
        let names: Vec<_> = parent
            .properties()
            .iter()
            .map(|property| property.name)
            .collect();
        _ = write!(
            tables,
            "\nOf these, the children of a `{parent:?}` have `{}`.\n",
            names.join("`, `")
        );
    }
    section(
        &mut tables,
        "Elements of a graphic",
        [&GRAPHIC].into_iter().chain(Vocabulary::Graphic.kinds()),
    );
    section(
        &mut tables,
        "APL for Audio",
        Vocabulary::Audio.kinds().iter(),
    );
    section(
        &mut tables,
        "Character displays",
        Vocabulary::Characters.kinds().iter(),
    );

    list_loose_properties(&mut tables);

    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/components.md");
    let page = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let wanted = [page.split_once(START).unwrap().0, START, &tables].concat();
    if std::env::var_os("BLESS").is_some() {
        return std::fs::write(path, wanted).unwrap();
    }
    assert!(
        page == wanted,
        "the page is out of date: run this test with BLESS=1"
    );
}
