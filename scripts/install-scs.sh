#!/usr/bin/env bash
# Builds a pinned release of SCS as a static library, under the folder given:
# PREFIX/include/scs and PREFIX/lib. It does nothing when that is up to date.
# It needs a C compiler, make, tar and python3 with pip: see install-packages.sh.
set -euo pipefail

version=3.3.1
sha256=dd9d43c1f2f189a84e84c26721e2c5129abf921a6a8acc48c154abae993357b1
prefix=${1:?usage: install-scs.sh PREFIX}

# The stamp covers this whole file, so a change of version or flags rebuilds.
docs=$prefix/share/doc/scs
stamp="$version $(uname -sm) $(cksum <"$0")"
if [ -f "$prefix/lib/libscsdir.a" ] && [ -f "$prefix/include/scs/scs.h" ] &&
	[ "$(cat "$docs/stamp" 2>/dev/null)" = "$stamp" ]; then
	exit 0
fi
echo "Building SCS $version into $prefix"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

quietly() {
	"$@" >"$work/log" 2>&1 || { cat "$work/log" >&2; exit 1; }
}

# The authors' Python source distribution carries the C library, and pip finds
# it and checks its hash. pip also asks the package's build backend for its name
# and version, and the real one would fetch unpinned tools and compile the
# extension to answer. This stand-in answers at once, whatever pip's version.
mkdir "$work/backend"
cat >"$work/backend/mesonpy.py" <<PY
import pathlib

def prepare_metadata_for_build_wheel(metadata_directory, config_settings=None):
    info = pathlib.Path(metadata_directory, "scs-$version.dist-info")
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: scs\nVersion: $version\n")
    return info.name
PY
echo "scs==$version --hash=sha256:$sha256" >"$work/requirements.txt"
quietly env PYTHONPATH="$work/backend${PYTHONPATH:+:$PYTHONPATH}" python3 -m pip download \
	--no-deps --no-binary scs --no-build-isolation --ignore-requires-python --require-hashes \
	-r "$work/requirements.txt" -d "$work"
tar --no-same-owner -xzf "$work/scs-$version.tar.gz" -C "$work"
source=$work/scs-$version/scs_source

# OPT leaves out -march=native, so that the library runs on other machines.
# CTRLC=1 keeps the interrupt check, whose functions package scs replaces with
# its own: they cancel a solve, and touch no signal.
quietly make --silent -C "$source" -j "$(getconf _NPROCESSORS_ONLN)" OPT="-O3 -fno-math-errno" CTRLC=1 NO_PRINTING=1 NO_READ_WRITE=1 \
	out/libscsdir.a

mkdir -p "$prefix/include/scs" "$prefix/lib" "$docs"
cp "$source"/include/{scs,scs_types,aa_stats}.h "$prefix/include/scs"
# SCS's headers do not name their release, which package scs compares with the library's.
printf '\n#define LQRFIT_SCS_VERSION "%s"\n' "$version" >>"$prefix/include/scs/scs.h"
cp "$source/LICENSE.txt" "$docs"
cp "$source/linsys/external/amd/LICENSE.txt" "$docs/LICENSE-amd.txt"
cp "$source/linsys/external/qdldl/LICENSE" "$docs/LICENSE-qdldl.txt"
cp "$source/out/libscsdir.a" "$prefix/lib"
echo "$stamp" >"$docs/stamp"
