# shellcheck shell=bash
# Installs missing system packages. The other scripts source this.

have() { command -v "$1" >/dev/null 2>&1; }

# Where tools such as nft live, off an ordinary user's path; and where rustup puts cargo.
PATH="$PATH:/usr/sbin:/sbin:${CARGO_HOME:-${HOME:-}/.cargo}/bin"
missing=()

manager=none
for candidate in apt-get dnf pacman brew; do
  if have "$candidate"; then manager=$candidate && break; fi
done

# need CHECK APT [DNF [PACMAN [BREW]]]: notes the package unless the command CHECK succeeds.
# A name that is left out is the same as APT's, and "-" means that none is needed.
need() {
  if eval "$1" >/dev/null 2>&1; then return; fi
  local name=$2
  case $manager in
    dnf) name=${3:-$2} ;;
    pacman) name=${4:-$2} ;;
    brew) name=${5:-$2} ;;
  esac
  if [ "$name" != - ]; then missing+=("$name"); fi
}

need_build_packages() {
  if ! have cargo; then
    echo "talkburst needs Rust. Install it with rustup (https://rustup.rs), then run this again." >&2
    exit 1
  fi
  need 'have cc' gcc gcc gcc -
  need 'have make' make make make -
  need 'have cmake' cmake
  if [ "$(uname)" = Linux ]; then
    need 'echo "#include <stdio.h>" | cc -E -' libc6-dev glibc-devel glibc
    need 'have pkg-config' pkg-config pkgconf-pkg-config pkgconf
    need 'pkg-config --exists alsa' libasound2-dev alsa-lib-devel alsa-lib alsa-lib
  fi
}

# Everything goes to stderr, because stdout may be a headless client's events.
install_missing() {
  if [ ${#missing[@]} -eq 0 ]; then return; fi
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  if [ "$(id -u)" -ne 0 ] && [ $manager != brew ]; then
    if have sudo; then as_root=(sudo "${as_root[@]}"); else manager=none; fi
  fi
  if [ $manager = none ]; then
    echo "Please install these, or their equivalents, and run this again: ${missing[*]}" >&2
    exit 1
  fi
  echo "Installing with $manager: ${missing[*]}" >&2
  case $manager in
    apt-get)
      "${as_root[@]}" apt-get update -qq || true
      "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" ;;
    dnf) "${as_root[@]}" dnf install -y "${missing[@]}" ;;
    pacman) "${as_root[@]}" pacman -S --needed --noconfirm "${missing[@]}" ;;
    brew) brew install "${missing[@]}" ;;
  esac >&2 </dev/null
  missing=()
}

# For the tests that drive real programs in network namespaces, which only Linux has.
need_system_test_packages() {
  need 'have unshare && have nsenter && have setpriv' util-linux
  need 'have ip' iproute2 iproute
  need 'have nft' nftables
  need 'have ps' procps procps-ng procps-ng
  need 'have tmux' tmux
  need 'have python3' python3 python3 python
  need 'have faketime' faketime libfaketime libfaketime
  need 'have tshark' tshark wireshark-cli wireshark-cli
  need 'have pulseaudio' pulseaudio
  need 'have pactl' pulseaudio-utils pulseaudio-utils libpulse
  need 'have pipewire-pulse' pipewire-pulse pipewire-pulseaudio
  need 'have wireplumber' wireplumber
  need 'have dbus-daemon' dbus-daemon dbus-daemon dbus
  need 'have dbus-send' dbus-bin dbus-tools dbus
  need '/usr/bin/python3 -c "import dbusmock"' python3-dbusmock python3-dbusmock python-dbusmock
  need '/usr/bin/python3 -c "import gi"' python3-gi python3-gobject-base python-gobject
  need 'ls /usr/lib*/xdg-desktop-portal' xdg-desktop-portal
  need 'have Xvfb' xvfb xorg-x11-server-Xvfb xorg-server-xvfb
  need 'have xdotool' xdotool
  need 'have setxkbmap' x11-xkb-utils setxkbmap xorg-setxkbmap
  need 'have xprop' - xprop xorg-xprop
  need 'have xev' x11-utils xev xorg-xev
  need 'have chromium || have chromium-browser' chromium
  need 'have espeak-ng' espeak-ng
  need 'have avahi-daemon' - avahi
  need 'have avahi-browse' - avahi-tools -
  need 'have sox' sox
  need 'have ffprobe' ffmpeg ffmpeg-free
  need 'have gst-launch-1.0' gstreamer1.0-tools gstreamer1 gstreamer
  need 'gst-inspect-1.0 --exists opusenc' gstreamer1.0-plugins-base gstreamer1-plugins-base gst-plugins-base
  need 'gst-inspect-1.0 --exists rtpopuspay' gstreamer1.0-plugins-good gstreamer1-plugins-good gst-plugins-good
  need 'gst-inspect-1.0 --exists srtpdec' gstreamer1.0-plugins-bad gstreamer1-plugins-bad-free gst-plugins-bad
}

# Debian starts Avahi as it installs it, which would announce this machine on its network. So there
# it is only unpacked, and the tests run it in a namespace.
unpack_avahi() {
  local folder=$PWD/target/avahi
  if [ $manager != apt-get ] || [ -x "$folder/usr/sbin/avahi-daemon" ]; then return; fi
  local packages=(avahi-daemon avahi-utils libavahi-{core7,common3,client3} libdaemon0 libgdbm6)
  mkdir -p "$folder"
  (
    cd "$folder" || exit 1
    apt-get download -qq "${packages[@]}"
    for package in *.deb; do dpkg -x "$package" .; done
  ) >&2
}
