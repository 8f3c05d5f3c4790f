# shellcheck shell=bash
# Sourced by imsreg, test, lint and bench: installs and builds whatever is missing or stale.
#
# Each step writes a stamp that describes its inputs once it has finished, and removes the stamp
# before it starts. A step runs when its stamp is absent or describes other inputs.

root=$(CDPATH='' cd -- "${BASH_SOURCE[0]%/*}/.." && pwd -P)
venv=$root/.venv
stamps=$venv/imsreg-stamps
sources=(CMakeLists.txt bindings cmake models sim)
# Names the lock and the log. Work that may go on beside the rest takes another name.
lane=setup

# The Debian packages of each purpose. Those from PyPI are in requirements-PURPOSE.txt.
declare -A debian=(
  [run]="cmake g++ libboost-graph-dev libbotan-2-dev libns3-dev libpcap-dev libpugixml-dev
         nettle-dev ninja-build nlohmann-json3-dev pkgconf python3-dev python3-venv robin-map-dev"
  [test]="chromium clang fonts-dejavu-core libclang-rt-dev libgmock-dev libgtest-dev
          libosmocore-utils librapidcheck-dev libsofia-sip-ua-dev lld tshark"
  [lint]="clang-format clang-tidy libbenchmark-dev libgmock-dev libgtest-dev librapidcheck-dev
          libsofia-sip-ua-dev node-typescript shellcheck"
  # The last two are for Kamailio: see unpack_kamailio.
  [bench]="libbenchmark-dev libsofia-sip-ua-dev sip-tester libpcre3 libreadline8"
)

say() { printf 'imsreg set-up: %s\n' "$*" >&2; }

fail() {
  say "$@"
  exit 3
}

# logged WHAT COMMAND...: shows only the build's progress, and the end of the log on failure.
logged() {
  local what=$1 note="" log=$root/build/$lane.log
  shift
  [[ $lane == setup ]] || note=" of the $lane"
  say "$what"
  if ! "$@" 2>&1 | tee "$log" | show_progress "$note"; then
    tail -n 40 "$log" >&2
    fail "$what failed; the whole log is in $log"
  fi
}

show_progress() {
  local line shown=0 tenth
  while IFS= read -r line; do
    [[ $line =~ ^\ *\[([0-9]+)/([0-9]+)\] ]] || continue
    ((BASH_REMATCH[2] >= 20)) || continue
    tenth=$((10 * BASH_REMATCH[1] / BASH_REMATCH[2]))
    ((tenth == shown)) || say "  ${tenth}0%${1:-}"
    shown=$tenth
  done
}

# Sets `inputs` to the description of what a step depends on.
describe() {
  case $1 in
    debian-*) inputs=${debian[${1#*-}]} ;;
    pypi-*) inputs="$root $(<"$root/scripts/requirements-${1#*-}.txt")" ;;
    package)
      # Python files are read where they are, so only their names matter.
      inputs="$root $(<"$root/scripts/requirements-run.txt") $(
        cd "$root" && {
          find "${sources[@]}" pyproject.toml -type f ! -name '.*' -printf '%p %s %T@\n'
          find analysis -name __pycache__ -prune -o -type f ! -name '.*' -print
        } | LC_ALL=C sort
      )"
      ;;
  esac
}

is_fresh() {
  describe "$1"
  [[ -f $stamps/$1 && $(<"$stamps/$1") == "$inputs" ]] || return 1
  case $1 in
    debian-*) [[ ! /var/lib/dpkg/status -nt $stamps/$1 ]] ;;
    pypi-*) [[ -x $venv/bin/python ]] ;;
    package) [[ -x $venv/bin/imsreg ]] ;;
  esac
}

install_debian() {
  local package missing=() as_root=()
  # Elsewhere the user installs the equivalents, and CMake names any that is absent.
  command -v dpkg-query >/dev/null || return 0
  for package in ${debian[$1]}; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if [[ $(id -u) != 0 ]]; then
    say "installing Debian packages needs root, so trying sudo"
    if ! command -v sudo >/dev/null || ! sudo true; then
      fail "cannot become root. Have this run as root, then try again:" \
        "apt-get install ${missing[*]}"
    fi
    as_root=(sudo)
  fi
  as_root+=(env DEBIAN_FRONTEND=noninteractive)
  if compgen -G '/var/lib/dpkg/updates/*' >/dev/null; then
    logged "finishing an interrupted installation" "${as_root[@]}" dpkg --configure -a
  fi
  # One unreachable source fails the update, but need not be the one that has these packages.
  "${as_root[@]}" apt-get update -qq || true
  logged "installing ${missing[*]}" "${as_root[@]}" apt-get install -y --no-install-recommends \
    -o DPkg::Lock::Timeout=600 "${missing[@]}"
}

# Installing Kamailio's package would enable and start a SIP server on every interface.
unpack_kamailio() {
  local place=$root/build/kamailio
  if [[ -d $place ]] || PATH=$PATH:/usr/sbin command -v kamailio >/dev/null; then return; fi
  command -v apt-get >/dev/null || fail "install Kamailio and SIPp, then try again"
  rm -rf "$place.new"
  mkdir "$place.new"
  (cd "$place.new" && logged "fetching Kamailio" apt-get download kamailio)
  logged "unpacking Kamailio" dpkg-deb --extract "$place.new"/kamailio_*.deb "$place.new"
  mv "$place.new" "$place"
}

# A virtual environment names its own path in its scripts, so one that was moved is useless.
make_venv() {
  local python=/usr/bin/python3 # The one that python3-dev has the headers of.
  [[ -x $python ]] || python=python3
  if [[ $("$venv/bin/pip" --version 2>/dev/null) != *" from $venv/"* ]]; then
    logged "making $venv" "$python" -m venv --clear "$venv"
  fi
}

install_pypi() {
  local again=() begun=$stamps/pypi-$1.begun
  make_venv
  mkdir -p "$stamps"
  # pip takes a package that was cut off half-way for an installed one.
  [[ ! -e $begun ]] || again=(--force-reinstall)
  : >"$begun"
  logged "installing Python packages ($1)" "$venv/bin/python" -m pip install "${again[@]}" \
    --disable-pip-version-check -r "$root/scripts/requirements-$1.txt"
  rm "$begun"
}

# Makes a build tree safe to continue in.
prepare_tree() {
  local tree=$1
  # Made for a checkout in another place, or cut off while it was being configured.
  if [[ ! -f $tree/build.ninja ]] ||
    ! grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$tree/CMakeCache.txt"; then
    rm -rf "$tree"
  fi
  # A file put back from a copy keeps its old time, which would hide the change from Ninja.
  if [[ -f $tree/.ninja_log ]]; then
    (cd "$root" && find "${sources[@]}" tests -type f -cnewer "$tree/.ninja_log" \
      ! -newer "$tree/.ninja_log" -exec touch {} +)
  fi
}

install_package() {
  local tree=$root/build/python
  prepare_tree "$tree"
  [[ -d $tree ]] || say "the first build takes a few minutes"
  describe package # Before the build, so that an edit made during it is seen next time.
  CMAKE_GENERATOR=Ninja CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)} \
    logged "building the simulator" "$venv/bin/python" -m pip install --verbose \
    --disable-pip-version-check --no-build-isolation --no-deps \
    --config-settings=build-dir=build/python --editable "$root"
}

# locked COMMAND...: one at a time in this checkout, away from the caller's input and output.
locked() {
  { mkdir -p "$root/build" && : >>"$root/build/$lane.lock"; } || fail "cannot write in $root/build"
  (
    flock -n 9 || { say "waiting for another set-up in this checkout" && flock 9; }
    "$@"
  ) 9>>"$root/build/$lane.lock" </dev/null >&2
}

run_steps() {
  local step inputs
  for step; do
    if is_fresh "$step"; then continue; fi
    rm -f "$stamps/$step"
    case $step in
      debian-*) install_debian "${step#*-}" ;;
      pypi-*) install_pypi "${step#*-}" ;;
      package) install_package ;;
    esac
    mkdir -p "$stamps"
    printf '%s' "$inputs" >"$stamps/$step"
  done
}

# set_up STEP...: a step is debian-PURPOSE, pypi-PURPOSE or package.
set_up() {
  local step inputs
  for step; do
    if ! is_fresh "$step"; then
      locked run_steps "$@"
      return
    fi
  done
}

# configure TREE OPTION...: a CMake tree with the C++ tests in it.
configure() {
  local tree=$1
  shift
  prepare_tree "$tree"
  logged "configuring $tree" cmake -S "$root" -B "$tree" -G Ninja -DIMSREG_TESTS=ON "$@"
}
