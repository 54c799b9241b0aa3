//! The choice of the instruction set that vector loops run in.
#![cfg_attr(
    target_arch = "x86_64",
    expect(
        unsafe_code,
        reason = "CONTRIBUTING.md measures AVX2 and AVX-512 against portable code"
    )
)]

/// How many bindings are run at once: as columns where they share code, and as a circuit where they
/// do not. The results are the same in every case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Columns {
    /// Many at once, with the widest vectors that Bindweed has code for and the processor supports.
    #[default]
    Native,
    /// Many at once, with only the instructions that the build's target guarantees.
    Portable,
    /// One at a time.
    Off,
}

/// Runs `work`. What is inlined into it is compiled once for each instruction set.
#[inline(always)]
#[cfg_attr(
    not(target_arch = "x86_64"),
    expect(unused_variables, reason = "there is only one instruction set")
)]
pub fn dispatch<T>(columns: Columns, work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if columns == Columns::Native
        && is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
    {
        #[target_feature(enable = "avx2,bmi1")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has just been found to support both features.
        return unsafe { with_avx2(work) };
    }
    work()
}

/// Runs `work` as `dispatch` does. It is for work on whole [`Lanes`](crate::Lanes), which gains
/// from wider vectors still.
#[inline(always)]
pub fn dispatch_lanes<T>(columns: Columns, work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if columns == Columns::Native && has_avx512() {
        #[target_feature(enable = "avx512f,avx512dq,avx512vl,bmi1")]
        fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has just been found to support all four features.
        return unsafe { with_avx512(work) };
    }
    dispatch(columns, work)
}

/// VBMI is not used. It leaves out the first processors with AVX-512, which lower their clock for
/// it.
#[cfg(target_arch = "x86_64")]
#[inline]
fn has_avx512() -> bool {
    is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("bmi1")
}
