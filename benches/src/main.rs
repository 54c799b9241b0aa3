//! Bindweed beside its peers, in one run. Each workload first checks that all of them give the same
//! answers.
//!
//! A run without a filter rewrites the figures in `docs/performance.md` and its chart.

mod chart;
mod dashboard;
mod dialects;
mod documents;
mod expressions;
mod frames;
mod game;
mod lottie;
mod process;
mod report;
mod scaling;
mod scripts;
mod start;
mod suite;
mod unlike;

use suite::Suite;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn main() -> Outcome {
    report::write(&Suite::run(|suite| {
        expressions::run(suite)?;
        frames::run(suite)?;
        game::run(suite)?;
        dialects::run(suite)?;
        start::run(suite)?;
        scaling::run(suite)
    })?)
}

/// A Lua state with its JIT compiler on or off, and its name in the tables.
fn lua(jit: bool) -> Outcome<(&'static str, mlua::Lua)> {
    let lua = mlua::Lua::new();
    // With its default limits, LuaJIT keeps flushing its traces on a large screen.
    lua.load(if jit {
        "jit.opt.start('maxtrace=60000', 'maxmcode=262144')"
    } else {
        "jit.off()"
    })
    .exec()?;
    assert_eq!(lua.load("return (jit.status())").eval::<bool>()?, jit);
    Ok((if jit { "LuaJIT" } else { "LuaJIT, JIT off" }, lua))
}
