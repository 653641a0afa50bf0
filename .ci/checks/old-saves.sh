# The last release's program saves each of its scenes. This one resumes with everyone where they were, and plays on.
old=$WORK/$RELEASED
[[ -d $old ]] || { mkdir -p "$old" && git archive "$RELEASED" | tar -x -C "$old"; }
(cd "$old" && cargo build --locked --package wrangle-demo --no-default-features)
CARGO_TARGET_DIR=$WORK/native cargo build --package wrangle-demo --no-default-features
before=$old/target/debug/wrangle now=$WORK/native/debug/wrangle

# The counts that show a scene to have reached its end.
outcome() {
    "$1" run --resume save --json | grep -oE '"(scene|arrived|penned|in_place)":[^,}]+' || echo "$1 failed"
}

mkdir -p "$WORK/saves" && cd "$WORK/saves"
for scene in $("$before" list | cut -d' ' -f1); do
    for body in point-mass turn-first root-motion; do
        "$before" run "$scene" --body "$body" --duration 6 --save save >/dev/null
        "$before" run --resume save --duration 0 --trace before.csv >/dev/null
        "$now" run --resume save --duration 0 --trace now.csv >/dev/null
        cmp before.csv now.csv
        diff <(outcome "$before") <(outcome "$now")
    done
    echo "$scene resumes"
done
