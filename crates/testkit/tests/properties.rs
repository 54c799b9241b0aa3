//! Each fuzz target, on fixed seeds. `cargo run -p bindweed-testkit --example survey` shrinks a
//! failure.

use bindweed_testkit::generate::{self, Writer};
use bindweed_testkit::{Choices, check, seeded};

#[test]
fn every_engine_gives_one_answer_for_an_expression() {
    for seed in 0..6000 {
        check::expressions(&seeded(seed));
    }
}

#[test]
fn edits_give_what_a_fresh_run_gives_and_exactly_the_real_changes() {
    for seed in 0..2500 {
        check::documents(&seeded(seed));
    }
}

#[test]
fn a_circuit_gives_what_its_kernels_give() {
    let mut frames = 0;
    let mut eager = 0;
    let mut natural = 0;
    for coverage in (0..3000).map(|seed| check::circuits(&seeded(seed))) {
        frames += coverage.frames;
        eager += coverage.circuit_frames[0];
        natural += coverage.circuit_frames[1];
    }
    assert!(
        frames > 30_000 && eager > frames / 2 && natural > frames / 8,
        "{eager} and {natural} of {frames} frames"
    );
}

#[test]
fn presses_and_time_do_what_they_do_in_the_oracle() {
    let frames: usize = (0..500).map(|seed| check::commands(&seeded(seed))).sum();
    assert!(frames > 3000, "{frames} frames");
}

#[test]
fn an_animation_with_commands_does_what_it_does_in_the_oracle() {
    let mut frames = 0;
    let mut eager = 0;
    let mut natural = 0;
    for coverage in (0..600).map(|seed| check::renderer(&seeded(seed))) {
        frames += coverage.frames;
        eager += coverage.circuit_frames[0];
        natural += coverage.circuit_frames[1];
    }
    assert!(
        frames > 6000 && eager > frames / 2 && natural > frames / 8,
        "{eager} and {natural} of {frames} frames"
    );
}

#[test]
fn an_instance_at_a_limit_settles_to_what_a_fresh_one_gives() {
    let met = (0..3000)
        .filter(|&seed| check::limits(&seeded(seed)) > 0)
        .count();
    assert!(met > 300, "{met} of 3000 met their limit");
}

#[test]
fn whatever_loads_runs() {
    let loaded = (0..4000)
        .filter(|&seed| check::loader(&seeded(seed)))
        .count();
    assert!(loaded > 500, "{loaded} of 4000 loaded");
}

#[test]
fn damaged_text_is_refused_or_means_one_thing() {
    for bytes in (0..6000).map(seeded) {
        let choices = &mut Choices::new(&bytes);
        let dialect = generate::options(choices).dialect.unwrap();
        let mut text = Writer::new(dialect).lone(choices).into_bytes();
        for _ in 0..choices.below(3) {
            let place = choices.below(text.len());
            text[place] = choices.pick(b" ()[]{}'\"\\$#@.,:?-+!=<>0e\xe2");
        }
        check::parsers(&[&bytes[..2], &text].concat());
    }
}
