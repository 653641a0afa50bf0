# The Bevy plug-in: its lints, each feature alone, its headless tests, and that its games and its measurement build.
cd integrations/bevy
# The `bevy` crate, which Avian and the games need, names a newer compiler than it turns out to need.
newer=--ignore-rust-version

cargo fmt --all --check
for feature in "" assets debug level parallel; do
    cargo clippy --no-default-features --features "$feature" -- -D warnings
done
cargo clippy $newer --workspace --all-targets --all-features -- -D warnings
RUSTDOCFLAGS="-D warnings" cargo doc $newer --no-deps --all-features
cargo test $newer --all-features
cargo build $newer --package wrangle-bevy-games
