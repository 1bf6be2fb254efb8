# shellcheck shell=bash
# Rust for another target, for the scripts that build for one.
#
# `rust_for TRIPLE` makes `cargo` able to build for it. The standard library comes from rustup. Where
# that cannot fetch it, Debian's Rust is unpacked in the target folder, and builds it from source.

# need PACKAGES TOOL...
need() {
    local tool
    for tool in "${@:2}"; do
        command -v "$tool" >/dev/null || { echo "error: no $tool; run: apt-get install $1" >&2 && exit 1; }
    done
}

# The package lists are our own, so that this needs no root and changes nothing on the system.
unpack_debians_rust() {
    local apt=$1/apt needed
    local options=(-qq -o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt" -o "APT::Sandbox::User=$(id -un)")
    mkdir -p "$apt/lists/partial" "$apt/archives/partial"
    apt-get "${options[@]}" update
    # The compiler's own libraries are named after their versions.
    needed=$(apt-cache "${options[@]}" depends libstd-rust-web-dev | grep -o 'libstd-rust-web-[0-9.]\+' | sort -u)
    needed+=" $(apt-cache "${options[@]}" depends $needed | grep -o 'libllvm[0-9]\+\|libz3-[0-9]\+' | sort -u)"
    (cd "$apt" && apt-get "${options[@]}" download rustc-web libstd-rust-web-dev rust-web-src $needed)
    for package in "$apt"/*.deb; do dpkg-deb --extract "$package" "$1"; done
    cat >"$1/rustc" <<END
#!/bin/sh
LD_LIBRARY_PATH="$1/usr/lib/$(gcc -dumpmachine)" exec "$1/usr/bin/rustc" --sysroot "$1/usr" "\$@"
END
    chmod +x "$1/rustc"
}

rust_for() {
    local triple=$1 debian
    [ ! -d "$(rustc --print target-libdir --target "$triple")" ] || return 0
    ! rustup target add "$triple" 2>/dev/null || return 0
    command -v apt-get >/dev/null ||
        { echo "error: Rust has no library for $triple; run: rustup target add $triple" >&2 && exit 1; }
    debian=$(mkdir -p "${CARGO_TARGET_DIR:-target}" && cd "${CARGO_TARGET_DIR:-target}" && pwd)/debian-rust
    [ -x "$debian/rustc" ] || unpack_debians_rust "$debian"
    case $triple in
    wasm32-*)
        CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$(rustc --print target-libdir)/../bin/rust-lld
        export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER
        ;;
    *-windows-gnu)
        # Cargo does not build the two objects that begin and end each program.
        local name libraries=$debian/usr/lib/rustlib
        mkdir -p "$libraries/$triple/lib"
        for name in rsbegin rsend; do
            RUSTC_BOOTSTRAP=1 "$debian/rustc" --target "$triple" --emit=obj -o "$libraries/$triple/lib/$name.o" \
                "$libraries/src/rust/library/rtstartup/$name.rs"
        done
        ;;
    esac
    export RUSTC=$debian/rustc RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_abort,panic_unwind
}
