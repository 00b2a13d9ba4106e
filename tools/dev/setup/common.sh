# shellcheck shell=bash
# What the scripts in tools/ share: installing Debian packages, and building. Sourcing this file
# moves to the top of the project.

cd "$(dirname "${BASH_SOURCE[0]}")/../../.." || exit

# Each entry is PACKAGE or PACKAGE:SUBSTITUTE. The substitute is a command or a file that makes the
# package needless, so that apt never replaces a Boost or a gnuplot that is already there.
program_packages=(
  g++:g++ cmake:cmake ninja-build:ninja gnuplot-nox:gnuplot
  libboost-dev:/usr/include/boost/version.hpp libcli11-dev libeigen3-dev libfmt-dev libgmp-dev
  libhwy-dev libmpfr-dev libqd-dev libsleef-dev nlohmann-json3-dev
)
# shellcheck disable=SC2034 # These are for the scripts that source this file.
{
  test_packages=("${program_packages[@]}" catch2:/usr/include/catch2 dpkg-dev file)
  clang_packages=("${test_packages[@]}" clang libclang-rt-dev)
  python_packages=(python3-dev python3-venv)
}

say() {
  printf '==> %s\n' "$*" >&2
}

is_present() {
  local package=${1%%:*} substitute=${1#*:}
  [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
    { [[ $1 == *:* ]] && { [[ -e $substitute && $substitute == /* ]] || command -v "$substitute" >/dev/null; }; }
}

# install_packages ENTRY...
install_packages() {
  local entry missing=() as_root=()
  for entry in "$@"; do
    is_present "$entry" || missing+=("${entry%%:*}")
  done
  ((${#missing[@]} > 0)) || return 0
  if ! command -v apt-get >/dev/null; then
    say "This is not Debian. Going on, in the hope that it has its own form of: ${missing[*]}"
    return 0
  fi
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      say "Packages are missing, and there is no sudo. As root, run: apt-get install ${missing[*]}"
      return 1
    fi
    as_root=(sudo)
  fi
  say "Installing ${as_root[*]:+with sudo }the missing packages: ${missing[*]}"
  "${as_root[@]}" apt-get update -qq || say "Some package lists could not be updated."
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends --no-remove "${missing[@]}"
}

# Where this system's apt gets Debian from, unless DEBIAN_MIRROR names another place.
debian_mirror() {
  local mirror=${DEBIAN_MIRROR:-}
  # shellcheck disable=SC2016 # This is apt's variable.
  [[ -n $mirror ]] || mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  if [[ -z $mirror ]]; then
    say "apt knows no mirror of Debian. Run 'apt-get update', or set DEBIAN_MIRROR to one."
    return 1
  fi
  echo "$mirror"
}

# Debian's own Python is the one whose headers and venv module the set-up installs.
system_python() {
  command -v "${PYTHON:-/usr/bin/python3}" || echo python3
}

# configure FOLDER CMAKE_OPTION...
configure() {
  local folder=$1 options=()
  shift
  # A folder that plain CMake has made keeps its own generator.
  if [[ ! -f $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then
    options+=(-G Ninja)
  fi
  # Set each time, so that a folder still builds after ccache has been removed.
  options+=("-DCMAKE_CXX_COMPILER_LAUNCHER=${CMAKE_CXX_COMPILER_LAUNCHER-$(command -v ccache || true)}")
  cmake -S . -B "$folder" "${options[@]}" --log-level=WARNING "$@"
}

# build FOLDER CMAKE_OPTION...
build() {
  say "Building in $1"
  configure "$@"
  cmake --build "$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"
}

# run_tests FOLDER CTEST_OPTION...
run_tests() {
  ctest --test-dir "$1" --parallel "$(nproc)" --output-on-failure --no-tests=error "${@:2}"
}
