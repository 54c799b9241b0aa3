//! A renderer in the terminal: `cargo run --release -p bindweed --example live`.
//!
//! It keeps its own tree of widgets, and after each frame applies only what the engine says has
//! changed. It knows nothing of gardens: each key raises a handler of `live.json`, which does the
//! rest.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use bindweed::{Component, ComponentId, Engine, Frame, Program, PropertyId, Value, ValueRef};
use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, KeyModifiers};
use ratatui::style::{Color, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, Padding, Paragraph};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const FRAME: Duration = Duration::from_micros(16_667);

#[derive(Default)]
struct Widget {
    parent: Option<ComponentId>,
    children: Vec<ComponentId>,
    text: Option<String>,
    percent: Option<f64>,
    color: Color,
}

impl Widget {
    fn set(&mut self, property: PropertyId, value: ValueRef) {
        match (property, value) {
            (PropertyId::TEXT, ValueRef::Text(text)) => {
                text.clone_into(self.text.get_or_insert_default());
            }
            (PropertyId::WIDTH, ValueRef::Percent(percent)) => self.percent = Some(percent),
            (PropertyId::COLOR | PropertyId::BACKGROUND_COLOR, ValueRef::Color(rgba)) => {
                self.color = Color::from_u32(rgba >> 8);
            }
            _ => {}
        }
    }
}

/// The widgets. The one under `None` holds the document's root.
#[derive(Default)]
struct Scene(HashMap<Option<ComponentId>, Widget>);

impl Scene {
    fn widget(&mut self, id: Option<ComponentId>) -> &mut Widget {
        self.0.entry(id).or_default()
    }

    fn apply(&mut self, frame: Frame) -> Outcome {
        for id in frame.removed() {
            let parent = self.widget(Some(id)).parent;
            self.widget(parent).children.retain(|&child| child != id);
            self.forget(id);
        }
        for component in frame.added() {
            self.add(component)?;
        }
        for change in frame.changes() {
            self.widget(change.component_id())
                .set(change.property_id(), change.value_or_default()?);
        }
        Ok(())
    }

    fn add(&mut self, component: Component) -> Outcome {
        let parent = component.parent().map(Component::id);
        self.widget(parent)
            .children
            .insert(component.position(), component.id());
        let widget = self.widget(Some(component.id()));
        widget.parent = parent;
        for (property, value) in component.properties_by_id() {
            widget.set(property, value?);
        }
        for child in component.children() {
            self.add(child)?;
        }
        Ok(())
    }

    fn forget(&mut self, id: ComponentId) {
        for child in self
            .0
            .remove(&Some(id))
            .into_iter()
            .flat_map(|widget| widget.children)
        {
            self.forget(child);
        }
    }

    /// The whole layout: each widget is a line, and its children follow.
    fn lines<'a>(&'a self, id: Option<ComponentId>, width: f64, lines: &mut Vec<Line<'a>>) {
        let Some(widget) = self.0.get(&id) else {
            return;
        };
        lines.extend(
            widget
                .text
                .as_deref()
                .map(|text| Line::from(text).fg(widget.color)),
        );
        lines.extend(widget.percent.map(|percent| {
            Line::from("█".repeat((width * percent / 100.0) as usize)).fg(widget.color)
        }));
        for &child in &widget.children {
            self.lines(Some(child), width, lines);
        }
    }
}

fn animate(terminal: &mut DefaultTerminal, program: &Program) -> Outcome {
    let mut screen = program.instance();
    let time = program.input("elapsedTime")?;
    let mut scene = Scene::default();
    let start = Instant::now();
    let mut due = start;
    let mut last = start;
    let mut period = FRAME.as_secs_f64();
    let mut evaluation = 0.0;
    loop {
        screen.set(&time, start.elapsed().as_secs_f64() * 1e3)?;
        let before = Instant::now();
        let frame = screen.run();
        evaluation += (before.elapsed().as_secs_f64() - evaluation) / 30.0;
        period += ((before - std::mem::replace(&mut last, before)).as_secs_f64() - period) / 30.0;
        scene.apply(frame)?;
        if frame.commands().any(|command| command.kind() == "Finish") {
            return Ok(());
        }

        let status = format!(
            " {:.0} fps, evaluated in {:.1} µs, {} changed ",
            1.0 / period,
            evaluation * 1e6,
            frame.change_count()
        );
        let keys = " ↑↓ choose  ←→ water  a add  d delete  q quit ";
        terminal.draw(|canvas| {
            let block = Block::bordered()
                .title(status)
                .title_bottom(keys)
                .padding(Padding::proportional(1));
            let mut lines = Vec::new();
            scene.lines(None, block.inner(canvas.area()).width.into(), &mut lines);
            canvas.render_widget(Paragraph::new(lines).block(block), canvas.area());
        })?;

        due = (due + FRAME).max(Instant::now());
        while event::poll(due.saturating_duration_since(Instant::now()))? {
            let Some(key) = event::read()?.as_key_press_event() else {
                continue;
            };
            if key.modifiers.contains(KeyModifiers::CONTROL) {
                return Ok(());
            }
            let event = Value::from_iter([(
                "keyboard",
                Value::from_iter([("key", key.code.to_string())]),
            )]);
            screen.raise(screen.root().map(Component::id), "handleKeyDown", &event)?;
        }
    }
}

fn main() -> Outcome {
    let program = Engine::new()
        .typed(true)
        .commands(true)
        .compile(include_str!("live.json"))?;
    let mut terminal =
        ratatui::try_init().map_err(|error| format!("this example needs a terminal: {error}"))?;
    let outcome = animate(&mut terminal, &program);
    ratatui::restore();
    outcome
}
