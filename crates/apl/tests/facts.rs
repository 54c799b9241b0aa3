//! APL's own notations.

use bindweed_apl::dimension::{self, Dimension};
use bindweed_apl::easing::Easing;
use bindweed_apl::{Viewport, color, metrics, number, time};

#[test]
fn a_device_knows_color_names_in_lower_case_only() {
    let on_device = [
        "red",
        "Red",
        "#FF0000",
        "RGB(255,0,0)",
        "rgba(#F00, 1)",
        "rgba(RED, 1)",
    ]
    .map(|text| color::parse(text, true).is_some());
    assert_eq!(on_device, [true, false, true, false, true, false]);
    assert_eq!(color::parse("rgba(RED, 1)", false), Some(0xff0000ff));
}

#[test]
fn dimensions_come_to_dp_by_the_viewport() {
    let metrics = metrics(&Viewport::new(1000, 500, 320));
    let parsed = ["8", "8px", "10vw", " 10 vh", "5%", "auto", "8em"]
        .map(|text| dimension::parse(text, &metrics));
    let [eight, four, fifty, twenty_five] =
        [8.0, 4.0, 50.0, 25.0].map(|dp| Some(Dimension::Dp(dp)));
    assert_eq!(
        parsed,
        [
            eight,
            four,
            fifty,
            twenty_five,
            Some(Dimension::Percent(5.0)),
            Some(Dimension::Auto),
            None
        ]
    );
}

#[test]
fn numbers_show_at_most_six_decimals() {
    let shown = [2.0, -0.0, 1.0 / 3.0, 0.9999999, -1.25].map(|value| {
        let mut text = String::new();
        number::write(&mut text, value);
        text
    });
    assert_eq!(shown, ["2", "0", "0.333333", "1", "-1.25"]);
    assert_eq!(
        ["1e2x", "0x1f", "50 %", "x"].map(number::leading_number),
        [Some(100.0), Some(31.0), Some(0.5), None]
    );
}

#[test]
fn an_easing_goes_through_its_points() {
    let path = Easing::parse("path(0.5, 0.25)").unwrap();
    assert_eq!(
        [-1.0, 0.25, 0.5, 2.0].map(|time| path.at(time)),
        [0.0, 0.125, 0.25, 1.0]
    );
    assert_eq!(Easing::parse("bounce"), None);
}

#[test]
fn a_time_format_has_fields_and_text() {
    let mut text = String::new();
    time::write(
        &mut text,
        time::tokens("YYYY-MM-DD h:mm:ss.S", false),
        1_567_786_974_710.0,
    );
    assert_eq!(text, "2019-09-06 4:22:54.7");
}
