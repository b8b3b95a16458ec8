# Shared by the scripts beside it.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
# Large things that the portability scripts fetch and may use again.
# shellcheck disable=SC2034
cache=${XDG_CACHE_HOME:-${HOME:-/tmp}/.cache}/gr-cubesplit

say() { printf '%s\n' "$*" >&2; }

die() {
  say "error: $*"
  exit 1
}

have() { command -v "$1" >/dev/null; }

# Installs the named Debian packages, if any, after saying so.
apt_install() {
  [ $# -gt 0 ] || return 0
  have apt-get || die "this system has no apt. Install its equivalent of: $*"
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  if [ "$(id -u)" -eq 0 ]; then
    say "Installing with apt: $*"
  else
    have sudo || die "sudo is missing. As root, run: apt-get install $*"
    say "Installing with sudo apt: $*"
    apt=(sudo "${apt[@]}")
  fi
  # One unreachable repository fails the update, yet is seldom the one that is needed.
  "${apt[@]}" update >&2 || say "Some package lists could not be updated; going on."
  "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null
}

# Prints its arguments as PACKAGE for each COMMAND:PACKAGE whose command is missing.
packages_lacking() {
  local pair
  for pair; do
    have "${pair%%:*}" || echo "${pair#*:}"
  done
}

# Copies the files that git tracks or would track to the folder $1, which keeps its other files.
copy_checkout() {
  mkdir -p "$1"
  git -C "$root" ls-files -z --cached --others --exclude-standard |
    tar -C "$root" --null --files-from=- --ignore-failed-read -c | tar -C "$1" --no-same-owner -x
}

# Builds a Debian tree in the folder $1 unless it is there. $2 is the release; mmdebstrap gets the rest.
debian_tree() {
  local tree=$1 release=$2 keyring=/usr/share/keyrings/debian-archive-keyring.gpg mirror
  shift 2
  [ ! -d "$tree" ] || return 0
  # shellcheck disable=SC2016
  mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)}
  [ -n "$mirror" ] || die "apt knows no Debian mirror. Run apt-get update, or set DEBIAN_MIRROR."
  need mmdebstrap:mmdebstrap
  [ -f "$keyring" ] || apt_install debian-archive-keyring
  say "Fetching Debian $release into $tree"
  mkdir -p "$(dirname "$tree")"
  local partial
  partial=$(mktemp -d "$tree.XXXX")
  chmod 755 "$partial"
  mmdebstrap --keyring="$keyring" \
    --aptopt="$(apt-config -o Acquire::Retries=3 dump Acquire::{Retries,http,https})" "$@" "$release" "$partial" "$mirror"
  mv "$partial" "$tree"
}

# Installs the package of each COMMAND:PACKAGE whose command is missing.
need() {
  local packages
  mapfile -t packages < <(packages_lacking "$@")
  apt_install "${packages[@]}"
}

# Installs clang and its sanitizers. Arguments go to `need`.
need_sanitizers() {
  need clang++:clang "$@"
  compgen -G "$(clang++ -print-runtime-dir)/libclang_rt.asan*" >/dev/null || apt_install libclang-rt-dev
}
