# The program, installed from a git URL and from the packaged crates, runs from another folder. Both take the last commit.
root=$WORK/install
export CARGO_TARGET_DIR=$WORK/install-target
rm -rf "$root" && mkdir -p "$root/elsewhere" "$root/crates"

cargo install --locked --git "file://$PWD" wrangle-demo --root "$root/from-git"

git clone --quiet . "$root/clone"
(cd "$root/clone" && cargo package --no-verify)
patches=()
for package in "$CARGO_TARGET_DIR"/package/wrangle-*.crate; do
    name=$(basename "$package" | cut -d- -f1,2)
    mkdir "$root/crates/$name" && tar -xzf "$package" -C "$root/crates/$name" --strip-components 1
    # The packages stand in for a registry's copies of each other.
    [[ $name == wrangle-demo ]] || patches+=(--config "patch.crates-io.$name.path='$root/crates/$name'")
done
printf '[workspace]\nmembers = ["wrangle-*"]\nresolver = "3"\n' >"$root/crates/Cargo.toml"
cargo install "${patches[@]}" --path "$root/crates/wrangle-demo" --root "$root/from-packages"
rm -rf "$root/clone" "$root/crates" "$CARGO_TARGET_DIR/package"

cd "$root/elsewhere"
for program in "$root"/from-*/bin/wrangle; do
    rm -f herd.gif castle.png
    env -u DISPLAY -u WAYLAND_DISPLAY "$program" >/dev/null
    "$program" run herd --json | grep -q '"penned":24'
    "$program" run castle --png castle.png --json | grep -q '"fewest_stops":[1-9]'
    [[ -s herd.gif && -s castle.png ]]
    echo "$program runs the herd and the castle."
done
