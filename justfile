# Lists these recipes.
default:
    @just --list

# Runs the tests.
test:
    cargo test --workspace

# Runs all that CI does.
ci:
    .ci/run

# Runs the benchmark, or those whose names match FILTER. A whole run rewrites the figures in docs/performance.md.
bench *FILTER:
    -crates/web/build
    cargo build --release -p bindweed-capi
    cargo bench --manifest-path benches/Cargo.toml -- {{ FILTER }}

# Builds the npm package, and serves the playground on this machine.
playground port="8000":
    crates/web/build
    crates/web/playground/build --watch=forever --servedir=../../../target/web/playground --serve=127.0.0.1:{{ port }}

# Fuzzes each target; with the sanitizer `address`, several times slower. Needs nightly Rust and cargo-fuzz.
fuzz seconds="600" sanitizer="none" targets="parsers expressions documents circuits commands renderer limits loader":
    cargo run --release -p bindweed-testkit --example corpus fuzz/corpus
    for target in {{ targets }}; do \
        ASAN_OPTIONS=malloc_context_size=0:quarantine_size_mb=32 \
        cargo +nightly fuzz run -O -a --no-trace-compares --sanitizer {{ sanitizer }} \
            --features "{{ if sanitizer == "none" { "fast-malloc" } else { "" } }}" $target -- \
            -max_total_time={{ seconds }} -max_len=1024 -timeout=10 -detect_leaks=0 -entropic=0 || exit; \
    done

# Draws an animated document in the terminal.
live:
    cargo run --release -p bindweed --example live
