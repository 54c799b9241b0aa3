//! The example in `docs/commands.md` is this test.

use bindweed::{Engine, State};

#[test]
#[rustfmt::skip]
fn a_tap_becomes_a_send_event() -> bindweed::Result<()> {
    let order_json = include_str!("../../../docs/examples/order.json");
    let program = Engine::new().commands(true).compile(order_json)?;
    let time = program.input("elapsedTime")?;
    let mut screen = program.instance();
    screen.run();
    let button = screen.find("order").unwrap().id();

    // 1. A finger goes down on what the renderer's own hit test has found. The style follows.
    screen.interrupt()?;
    screen.set_state(button, State::Pressed, true)?;
    assert_eq!(screen.run().changes().next().unwrap().property(), Some("backgroundColor"));

    // 2. It lifts. The time comes first, since the press acts at the time that was last set.
    screen.set(&time, 1000.0)?;
    screen.press(button)?;

    // 3. Frames run for as long as the instance asks for them.
    let mut sent = Vec::new();
    while let Some(due) = screen.next_frame() {
        screen.set(&time, due + 16.0)?;
        let frame = screen.run();
        // 4. The renderer applies `frame.changes()` as ever, and carries out what only it can.
        for command in frame.commands().filter(|command| command.kind() == "SendEvent") {
            sent.push(command.property("arguments").unwrap().to_value().with_whole_numbers().to_string());
        }
    }
    assert_eq!(sent, [r#"["tea",1]"#]);
    Ok(())
}

#[test]
fn the_page_has_that_code() {
    let page = include_str!("../../../docs/commands.md");
    let example = page
        .split("```rust")
        .nth(1)
        .and_then(|rest| rest.split("```").next())
        .unwrap();
    assert!(
        example.lines().count() > 20
            && example
                .lines()
                .all(|line| include_str!("tap.rs").contains(line.trim()))
    );
}
