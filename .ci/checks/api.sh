# Nothing that the last release offered is removed, renamed or narrowed.
PATH=$PATH:$WORK/tools/bin
if ! cargo semver-checks --version >/dev/null 2>&1; then
    # It reads rustdoc's unstable output, so its version goes with the toolchain's.
    cargo install cargo-semver-checks --version '^0.51' --locked --debug --root "$WORK/tools"
fi
for crate in locomotion steering navigation action; do
    cargo semver-checks --package "wrangle-$crate" --baseline-rev "$RELEASED" --release-type minor --all-features
done
