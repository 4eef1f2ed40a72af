#!/usr/bin/env bash
# Installs the Debian or Ubuntu packages that the native backends and
# install-scs.sh need, and any that are given as arguments. It touches nothing
# when they are all there.
set -euo pipefail

packages=(ca-certificates gcc libc6-dev make libsdp-dev liblapacke-dev libopenblas-dev "$@")

# Any Python will do that has pip.
python3 -m pip --version >/dev/null 2>&1 || packages+=(python3-pip)

if ! command -v apt-get >/dev/null; then
	echo "This needs Debian or Ubuntu. Elsewhere, install the equivalents of" >&2
	echo "  ${packages[*]}" >&2
	echo "and run: scripts/install-scs.sh .native" >&2
	exit 1
fi

missing=()
for package in "${packages[@]}"; do
	status=$(dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null) || true
	[[ $status == *"ok installed"* ]] || missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=120)
[ "$(id -u)" -eq 0 ] || apt=(sudo "${apt[@]}")

# An unrelated source that is out of reach must not stop the installation.
"${apt[@]}" update || echo "apt-get update failed; trying the package lists at hand" >&2
"${apt[@]}" install --yes --no-install-recommends "${missing[@]}"
