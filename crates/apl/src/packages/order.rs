//! The order in which one list of imports loads.
//!
//! A device goes round the list, and passes over an entry until all that it names under `loadAfter`
//! have had their turn. This works out in which round that is, without going round.

use std::collections::HashMap;

use bindweed_core::{Result, text};

use super::fault;
use super::selectors::Import;

/// The positions of `imports`, in that order.
pub fn of_loading(imports: &[Import]) -> Result<Vec<usize>> {
    // A name has had its turn when its last entry has.
    let last: HashMap<&str, usize> = imports
        .iter()
        .enumerate()
        .map(|(at, import)| (import.name.as_str(), at))
        .collect();
    let mut followers = vec![Vec::new(); imports.len()];
    for (position, import) in imports.iter().enumerate() {
        for name in &import.load_after {
            let unknown = || {
                format!(
                    "`loadAfter` names `{}`, which this list does not import",
                    text::brief(name)
                )
            };
            followers[*last
                .get(name.as_str())
                .ok_or_else(|| fault(unknown(), &import.path))?]
            .push(position);
        }
    }
    let mut waits: Vec<usize> = imports
        .iter()
        .map(|import| import.load_after.len())
        .collect();
    let mut rounds = vec![0; imports.len()];
    let mut ready: Vec<usize> = (0..imports.len())
        .filter(|&position| waits[position] == 0)
        .collect();
    while let Some(position) = ready.pop() {
        for &follower in &followers[position] {
            rounds[follower] =
                rounds[follower].max(rounds[position] + usize::from(follower < position));
            waits[follower] -= 1;
            if waits[follower] == 0 {
                ready.push(follower);
            }
        }
    }
    if let Some(stuck) = waits.iter().position(|&count| count > 0) {
        let Import { name, path, .. } = &imports[stuck];
        return Err(fault(
            format!(
                "`{}` never loads, since `loadAfter` makes a loop",
                text::brief(name)
            ),
            path,
        ));
    }
    let mut order: Vec<usize> = (0..imports.len()).collect();
    order.sort_by_key(|&position| rounds[position]);
    Ok(order)
}
