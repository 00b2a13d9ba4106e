# shellcheck shell=bash
# What tools/paper and tools/race share. They need Python packages that the product does not, so
# these go into a virtual environment under build/.

caller_folder=$PWD
# shellcheck source=tools/setup/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../setup/common.sh"

# launch MODULE "PACKAGE..." ARGUMENT...
# Builds the programs first, unless HOMS_BIN names a folder that has them.
launch() {
  local module=$1 packages top=$PWD environment=$PWD/build/experiments
  read -ra packages <<<"$2"
  shift 2
  install_packages "${program_packages[@]}" python3-venv
  if [[ -z ${HOMS_BIN:-} ]]; then
    configure build -DCMAKE_BUILD_TYPE=Release >&2
    cmake --build build --target homsc homsvm --parallel "$(nproc)" >&2
  fi
  [[ -x $environment/bin/pip ]] || python3 -m venv "$environment"
  "$environment/bin/pip" install --quiet --disable-pip-version-check --prefer-binary "${packages[@]}"
  cd "$caller_folder" || exit
  PYTHONPATH=$top/tools PYTHONDONTWRITEBYTECODE=1 \
    exec "$environment/bin/python" -m "experiments.$module" "$@"
}
