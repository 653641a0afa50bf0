# The pinned hashes hold on wasm32 under node, and on aarch64 under qemu.
wasm=wasm32-wasip1 arm=aarch64-unknown-linux-gnu

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

missing=()
command -v node >/dev/null || missing+=(nodejs)
command -v qemu-aarch64 >/dev/null || missing+=(qemu-user)
command -v aarch64-linux-gnu-gcc >/dev/null || missing+=(gcc-aarch64-linux-gnu libc6-dev-arm64-cross)
if ((${#missing[@]})); then
    as_root apt-get update -qq && as_root apt-get install -y -qq "${missing[@]}"
fi

# Where rustup cannot fetch the targets, Debian's compiler builds their standard libraries from source.
use_debians_compiler() {
    local root=$WORK/debian
    if [[ ! -d $root/usr ]]; then
        as_root apt-get update -qq
        mkdir -p "$root"
        (cd "$root" && apt-get download rustc-web rust-web-src libstd-rust-web-dev wasi-libc \
            "$(apt-cache depends libstd-rust-web-dev | grep -oE 'libstd-rust-web-[0-9.]+')" \
            $(apt-cache depends --recurse --important libstd-rust-web-dev | grep -E '^(libllvm|libz3)'))
        for package in "$root"/*.deb; do dpkg -x "$package" "$root"; done
    fi
    local linker
    linker=$(rustc --print sysroot)/lib/rustlib/$(rustc --print host-tuple)/bin/rust-lld
    export RUSTC=$root/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=$WORK/cross-debian
    export LD_LIBRARY_PATH=$root/usr/lib/x86_64-linux-gnu:$root/usr/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
    export CARGO_TARGET_WASM32_WASIP1_LINKER=$linker
    export CARGO_TARGET_WASM32_WASIP1_RUSTFLAGS="-L $root/usr/lib/wasm32-wasi -C link-self-contained=no -C link-arg=$root/usr/lib/wasm32-wasi/crt1-command.o"
    flags=(-Zbuild-std=std,panic_abort,panic_unwind)
}

flags=()
export CARGO_TARGET_DIR=$WORK/cross CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
if [[ -n ${WITHOUT_RUSTUP:-} ]] || ! rustup target add $wasm $arm; then
    use_debians_compiler
fi
cargo build "${flags[@]}" --release --package wrangle-demo --no-default-features --target $wasm --target $arm

check() {
    local hash arguments
    while read -r hash arguments; do
        # shellcheck disable=SC2086
        "${@:2}" run $arguments --json </dev/null | grep -q "\"state_hash\":\"$hash\"" || {
            echo "On $1, \`$arguments\` does not give $hash." >&2
            exit 1
        }
    done <crates/demo/tests/pinned.txt
    echo "The pinned hashes hold on $1."
}

check $wasm node --no-warnings .ci/checks/wasi.mjs "$CARGO_TARGET_DIR/$wasm/release/wrangle.wasm"
check $arm qemu-aarch64 -L /usr/aarch64-linux-gnu "$CARGO_TARGET_DIR/$arm/release/wrangle"
