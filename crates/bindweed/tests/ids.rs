//! Reading a frame by ids, as a renderer does.

mod support;

use bindweed::{Engine, KindId, PropertyId, ValueRef};
use serde_json::json;
use support::{Screen, apl};

fn renderer() -> Engine {
    Engine::new().typed(true).commands(true)
}

/// Sets the time, and gives the property of each change with its number.
fn numbers_at(screen: &mut Screen, time: f64) -> Vec<(PropertyId, Option<f64>)> {
    screen
        .instance
        .set(&screen.program.input("elapsedTime").unwrap(), time)
        .unwrap();
    let mut changes: Vec<_> = screen
        .instance
        .run()
        .changes()
        .map(|it| (it.property_id(), it.as_number()))
        .collect();
    changes.sort_by_key(|&(property, _)| property);
    changes
}

#[test]
fn both_spellings_of_a_property_have_one_id() {
    for key in ["filter", "filters"] {
        let image = json!({"type": "Image", "source": "a.png", key: {"type": "Blur", "radius": "${elapsedTime}"}});
        let mut screen = Screen::new(&renderer(), apl(image), json!({}));
        assert_eq!(numbers_at(&mut screen, 3.0), [(PropertyId::FILTERS, None)]);
        let change = screen.instance.frame().change(0).unwrap();
        assert_eq!(
            (change.property(), change.component().unwrap().kind_id()),
            (Some(key), KindId::IMAGE)
        );
        assert!(screen.instance.frame().change(1).is_none());
    }
}

#[test]
fn a_name_outside_the_table_has_no_id() {
    let mut screen = Screen::new(
        &Engine::new(),
        apl(json!({"type": "Text", "needle": "${elapsedTime}"})),
        json!({}),
    );
    assert_eq!(
        numbers_at(&mut screen, 3.0),
        [(PropertyId::OTHER, Some(3.0))]
    );
    assert_eq!(
        screen.instance.frame().change(0).unwrap().property(),
        Some("needle")
    );

    let mut screen = Screen::new(
        &Engine::new(),
        json!({"width": "${elapsedTime}"}),
        json!({}),
    );
    assert_eq!(
        numbers_at(&mut screen, 3.0),
        [(PropertyId::OTHER, Some(3.0))]
    );
    assert_eq!(
        screen.instance.frame().change(0).unwrap().component_id(),
        None
    );
}

#[test]
fn a_change_gives_the_component_of_its_row() {
    let row = json!({"type": "Frame", "opacity": "${elapsedTime * (index + 1) / 1000}"});
    let document = apl(json!({"type": "Sequence", "data": "${rows}", "item": row}));
    let mut screen = Screen::new(&renderer(), document, json!({"rows": vec![0; 150]}));
    assert_eq!(numbers_at(&mut screen, 1.0).len(), 150);
    for change in screen.instance.frame().changes() {
        let component = screen
            .instance
            .component(change.component_id().unwrap())
            .unwrap();
        assert_eq!(
            change.as_number(),
            Some((component.position() + 1) as f64 / 1000.0)
        );
    }
}

#[test]
fn a_number_is_a_float_or_a_length_in_dp() {
    let item = json!({
        "type": "Text",
        "width": "${elapsedTime}",
        "height": "${elapsedTime}%",
        "minWidth": "${elapsedTime > 0 ? '2dp' : '50%'}",
        "text": "${elapsedTime}",
    });
    let mut screen = Screen::new(&renderer(), apl(item), json!({}));
    let wanted = [
        (PropertyId::WIDTH, Some(3.0)),
        (PropertyId::HEIGHT, None),
        (PropertyId::MIN_WIDTH, Some(2.0)),
        (PropertyId::TEXT, None),
    ];
    assert_eq!(numbers_at(&mut screen, 3.0), wanted);
}

#[test]
fn a_property_that_becomes_unset_offers_its_default_without_allocating() {
    let mut document =
        apl(json!({"type": "Text", "style": "${elapsedTime > 0 ? 'plain' : 'dim'}"}));
    document["styles"] = json!({"plain": {"values": {}}, "dim": {"values": {"opacity": 0.5, "textAlign": "center"}}});
    let mut screen = Screen::new(&renderer(), document, json!({}));
    numbers_at(&mut screen, 1.0);
    let mut unset = Vec::with_capacity(8);
    let counted = allocation_counter::measure(|| {
        for change in screen
            .instance
            .frame()
            .changes()
            .filter(|change| change.is_unset())
        {
            unset.push((
                change.property_id(),
                change.value().unwrap(),
                change.value_or_default().unwrap(),
            ));
        }
    });
    unset.sort_by_key(|&(property, ..)| property);
    let wanted = [
        (PropertyId::OPACITY, ValueRef::Null, ValueRef::Number(1.0)),
        (
            PropertyId::TEXT_ALIGN,
            ValueRef::Null,
            ValueRef::Text("auto"),
        ),
    ];
    assert_eq!((&unset[..], counted.count_total), (&wanted[..], 0));
}

#[test]
fn colors_dimensions_and_transforms_have_plain_accessors() {
    let transform = json!([{"translateX": "10%"}, {"scale": 2}]);
    let item = json!({"type": "Text", "id": "t", "color": "red", "width": "50%", "height": 8, "transform": transform});
    let screen = Screen::new(&renderer(), apl(item), json!({}));
    let text = screen.instance.find("t").unwrap();
    let value = |property| text.value_or_default(property).unwrap().unwrap();
    assert_eq!(value(PropertyId::COLOR).as_color(), Some(0xff00_00ff));
    assert_eq!(
        (
            value(PropertyId::WIDTH).as_percent(),
            value(PropertyId::WIDTH).to_dp(300.0)
        ),
        (Some(50.0), Some(150.0))
    );
    assert_eq!(
        (
            value(PropertyId::HEIGHT).as_dp(),
            value(PropertyId::WIDTH).as_dp()
        ),
        (Some(8.0), None)
    );
    // It doubles about the center, at (50, 20), and then moves right by a tenth of the width.
    assert_eq!(
        value(PropertyId::TRANSFORM).to_matrix(100.0, 40.0),
        Some([2.0, 0.0, 0.0, 2.0, -40.0, -20.0])
    );
    assert_eq!(value(PropertyId::MAX_LINES), ValueRef::Number(0.0));
    assert!(text.value_or_default(PropertyId::BORDER_WIDTH).is_none());
    assert_eq!(text.properties_by_id().count(), 5);
}
