# Shared by the scripts beside it.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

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
