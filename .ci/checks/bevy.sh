# The Bevy example. Clippy stands in for the compiler, so that Bevy is built once and not checked first.
cd examples/bevy
cargo fmt --check
RUSTC_WORKSPACE_WRAPPER=clippy-driver CLIPPY_ARGS="-Dwarnings" cargo run
