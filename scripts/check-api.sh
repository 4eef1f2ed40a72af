#!/usr/bin/env bash
# Fails if a package that the commit RELEASE let others import has since changed
# incompatibly. Build tags come from GOFLAGS.
set -euo pipefail

usage="usage: check-api.sh APIDIFF RELEASE"
apidiff=${1:?$usage}
release=${2:?$usage}

if ! git cat-file -e "$release^{commit}"; then
	echo "The release $release is not in this clone. If the clone is shallow, run git fetch --unshallow." >&2
	exit 1
fi

old=$(mktemp -d)
trap 'rm -rf "$old"' EXIT
git archive "$release" | tar -x -C "$old"
ln -s "$PWD/.native" "$old/.native"

# Prints the incompatible changes to a package. Finding some is no error to apidiff.
changes() {
	(cd "$old" && "$apidiff" -w api "$1") && "$apidiff" -incompatible -allow-internal "$old/api" "$1"
}

status=0
report() {
	if [ -n "$2" ]; then
		printf '%s breaks programs written against the release:\n%s\n' "$1" "$2" >&2
		status=1
	fi
}

public=$(go list -C "$old" -f '{{if ne .Name "main"}}{{.ImportPath}}{{end}}' ./... | grep -v /internal/)
for package in $public; do
	found=$(changes "$package")
	report "$package" "$found"
done

# apidiff does not look behind an alias, and each InputError is one for valid.Error.
found=$(changes ./internal/valid | sed -En '/^- (\(\*)?Error[.:)]/p')
report InputError "$found"

exit $status
