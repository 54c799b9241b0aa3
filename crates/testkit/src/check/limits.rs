//! What must hold of a case that meets a limit. The oracle counts work differently, so the VM is
//! compared with itself.

use std::sync::Arc;

use bindweed_core::{Limit, Limits, Result, Value};
use bindweed_dialects::Options;
use bindweed_runtime::{Input, Instance, Program};

use super::mirror::Mirror;
use super::{apply_edit, host, is_identical, is_limit, outcome};
use crate::Choices;
use crate::generate::{self, Case, DataEdit};

/// A frame that runs out of instructions still gets something done, if only one binding of
/// thousands of rows. No case has this much to do.
const MOST_FRAMES: usize = 200_000;
/// What an instance may really take for each byte of its memory limit, and for buffers of a fixed
/// size.
const REAL_BYTES_PER_BYTE: u64 = 3;
const FIXED_BYTES: u64 = 48 << 10;

/// Runs a generated document under one small limit. Tells how many of its frames met that.
pub fn limits(bytes: &[u8]) -> usize {
    let choices = &mut Choices::new(bytes);
    let (limit, least) = choices.pick(&[
        (Limit::Memory, 6 << 10),
        (Limit::Memory, 6 << 10),
        (Limit::Instructions, 64),
        (Limit::Instructions, 64),
        (Limit::Components, 8),
        (Limit::StringSize, 16),
        (Limit::ListSize, 10),
        (Limit::Recursion, 1),
    ]);
    let amount = least * choices.pick(&[1, 1, 1, 2, 2, 3, 5, 12]);
    let mut case = generate::case(choices);
    case.options.limits = case.options.limits.with(limit, amount);
    if limit == Limit::Memory {
        // The text that is being built is not charged yet, and only this bounds it.
        case.options.limits = case.options.limits.with(Limit::StringSize, amount);
    }
    compare_at_limits(&case)
}

/// Panics unless, after each group of edits, an instance:
///
/// - comes to rest, and has reported each change on the way;
/// - has no error of a limit where a fresh one with half the room has none;
/// - without such an error, holds what one with more room does;
/// - has taken no more real memory than its limit allows for.
///
/// Tells how many of the groups left such an error.
pub fn compare_at_limits(case: &Case) -> usize {
    let Case {
        document, options, ..
    } = case;
    let compile = |scale: fn(usize) -> usize| {
        let options = Options {
            limits: scaled(options.limits, scale),
            ..options.clone()
        };
        bindweed_document::compile(document, &options, &host(&options), true)
            .program
            .ok()
            .map(Arc::new)
    };
    let (Some(program), Some(roomy)) = (compile(|amount| amount), compile(|amount| 4 * amount))
    else {
        return 0;
    };
    let mut cramped = None;
    // What a device decides once, it decides later where a limit was in the way.
    let has_history = options.tree_in(document).is_some() && !options.is_reactive(document);
    let mut tested = Instance::new(Arc::clone(&program));
    let mut roomy = Instance::new(roomy);
    let mut mirror = Mirror::default();
    let groups = edits_of_data(case);
    let mut accepted = Vec::new();
    let mut met = 0;
    let mut is_roomy_in_step = true;
    for (number, group) in groups.iter().enumerate() {
        let fail = |problem: &str| -> ! {
            panic!("{problem}\n{:?}\n{}", options.limits, case.describe(number))
        };
        for step in group {
            if edit(&mut tested, step).is_ok() {
                // With more room an instance may have kept more, such as errors in full, and so
                // have less to spare.
                is_roomy_in_step &= edit(&mut roomy, step).is_ok();
                accepted.push(step);
            }
        }
        let follow = |instance: &Instance| {
            if options.tree_in(document).is_some() {
                mirror
                    .apply(instance)
                    .unwrap_or_else(|problem| fail(&problem));
            }
        };
        if !settle(&mut tested, follow) || !settle(&mut roomy, |_| {}) {
            fail("it does not come to rest");
        }
        if !is_identical(&mirror.tree(), &Mirror::of(&tested).tree()) {
            fail("the changes do not add up to the tree");
        }
        met += usize::from(has_met_limit(&tested));
        if has_history {
            continue;
        } else if has_met_limit(&tested) {
            let Some(cramped) = cramped.get_or_insert_with(|| compile(|amount| amount / 2)) else {
                continue;
            };
            let mut fresh = Instance::new(Arc::clone(cramped));
            let has_all_data = accepted.iter().all(|step| edit(&mut fresh, step).is_ok());
            if has_all_data && settle(&mut fresh, |_| {}) && !has_met_limit(&fresh) {
                fail(&format!(
                    "a fresh run lacks {:?}",
                    tested.results().errors().collect::<Vec<_>>()
                ));
            }
        } else if is_roomy_in_step
            && let [got, wanted] = [&tested, &roomy].map(Instance::to_value)
            && !is_limit(&got)
            && outcome(&got).ok() != outcome(&wanted).ok()
        {
            fail(&format!("got:    {got:?}\nwanted: {wanted:?}"));
        }
    }
    check_real_memory(case, program, &groups);
    met
}

/// The limits of a running instance, scaled.
fn scaled(limits: Limits, scale: fn(usize) -> usize) -> Limits {
    let of_instances = [Limit::Memory, Limit::Instructions, Limit::Components];
    of_instances.into_iter().fold(limits, |scaled, limit| {
        scaled.with(limit, scale(limits.get(limit)))
    })
}

/// The first data, and then each group of edits. A bound variable goes with its component, which a
/// limit can take away.
fn edits_of_data(case: &Case) -> Vec<Vec<DataEdit>> {
    let first = generate::VARIABLES.into_iter().filter_map(|(path, _)| {
        let value: &Value = case.data.get(path)?;
        Some(DataEdit {
            id: None,
            path,
            edit: bindweed_oracle::Edit::Set(value.clone()),
        })
    });
    let later = case.frames.iter().map(|group| {
        group
            .iter()
            .filter(|step| step.id.is_none())
            .cloned()
            .collect()
    });
    [first.collect()].into_iter().chain(later).collect()
}

fn edit(instance: &mut Instance, step: &DataEdit) -> Result<()> {
    Input::new(instance.program(), step.path)
        .and_then(|input| apply_edit(instance, &input, &step.edit))
}

/// Runs frames until none is needed, and tells whether that came.
fn settle(instance: &mut Instance, mut after_frame: impl FnMut(&Instance)) -> bool {
    (0..MOST_FRAMES).any(|_| {
        instance.run();
        after_frame(instance);
        !instance.has_work()
    })
}

fn has_met_limit(instance: &Instance) -> bool {
    instance
        .results()
        .errors()
        .any(|error| error.limit().is_some())
}

fn check_real_memory(case: &Case, program: Arc<Program>, groups: &[Vec<DataEdit>]) {
    let limit = case.options.limits.get(Limit::Memory) as u64;
    // No case comes near a large limit, and what `eval()` and patterns compile has bounds of its
    // own.
    if limit > 1 << 20
        || ["eval", "re_"]
            .iter()
            .any(|name| case.document.to_string().contains(name))
    {
        return;
    }
    let mut instance = Instance::new(program);
    let measured = allocation_counter::measure(|| {
        for group in groups {
            for step in group {
                _ = edit(&mut instance, step);
            }
            settle(&mut instance, |_| {});
        }
    });
    let real = measured.bytes_max;
    let allowed = REAL_BYTES_PER_BYTE * limit + FIXED_BYTES;
    assert!(
        real <= allowed,
        "{real} bytes under a limit of {limit}\n{}",
        case.describe(case.frames.len())
    );
}
