# shellcheck shell=bash
# Builds for Windows on Debian, with MinGW. The other scripts source this after packages.sh.

windows_target=x86_64-pc-windows-gnu
windows_build=${CARGO_TARGET_DIR:-$PWD/target}/windows
windows_exe=$windows_build/$windows_target/release/talkburst.exe

need_windows_build_packages() {
  if ! have apt-get; then
    echo "Building for Windows needs Debian 12, whose Rust comes with the source of its standard library." >&2
    exit 1
  fi
  need 'have cc' gcc
  need 'dpkg -s libc6-dev' libc6-dev
  need 'have make' make
  need 'have cmake' cmake
  need 'have x86_64-w64-mingw32-gcc' gcc-mingw-w64-x86-64-win32
  need 'have x86_64-w64-mingw32-g++' g++-mingw-w64-x86-64-win32
  for package in rustc-web cargo-web rust-web-src; do need "dpkg -s $package" $package; done
}

# Fills a folder that the linker looks in first.
prepare_windows_libraries() (
  mkdir -p "$windows_build/static"
  cd "$windows_build/static" || exit
  # libopus uses MinGW's stack protector. Left to choose, the linker would take that from a DLL
  # which Windows does not have.
  cp "$(x86_64-w64-mingw32-gcc -print-file-name=libssp.a)" .
  # The winsafe crate names two functions that are newer than Debian's MinGW. We call neither.
  printf '%s\n' 'LIBRARY user32.dll' EXPORTS {Get,Set}ThreadDpiHostingBehavior >newer.def
  x86_64-w64-mingw32-dlltool --input-def newer.def --output-lib libnewer.a
  echo "INPUT($(x86_64-w64-mingw32-gcc -print-file-name=libuser32.a) -lnewer)" >libuser32.a
)

# cargo_for_windows SUBCOMMAND ARGUMENTS...
cargo_for_windows() {
  prepare_windows_libraries
  PATH=/usr/bin:/bin RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=$windows_build \
    CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS="-L $windows_build/static -C strip=symbols \
      -C link-arg=-ladvapi32 -C link-arg=-lmsvcrt -C link-arg=-lkernel32" \
    cargo "$1" --release --locked -Zbuild-std=std,panic_unwind --target $windows_target "${@:2}"
}

build_windows_exe() {
  cargo_for_windows build
  local known='^(api-ms-win-.*|advapi32|bcrypt|bcryptprimitives|combase|comdlg32|iphlpapi|kernel32|mmdevapi|msvcrt|ntdll|ole32|oleaut32|propsys|rpcrt4|shell32|user32|userenv|ws2_32)\.dll$'
  if x86_64-w64-mingw32-objdump -p "$windows_exe" | sed -n 's/.*DLL Name: //p' | grep -viE "$known"; then
    echo "The exe needs the DLLs above, which are not known to be part of Windows." >&2
    exit 1
  fi
}
