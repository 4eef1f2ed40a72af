#!/usr/bin/env bash
# Copies into FOLDER the licences of Go and of each module linked into BINARY.
# Run it inside the module that built the binary.
set -euo pipefail

binary=${1:?usage: collect-licences.sh BINARY FOLDER}
folder=${2:?usage: collect-licences.sh BINARY FOLDER}

install -D -m 644 "$(go env GOROOT)/LICENSE" "$folder/go/LICENSE"
for module in $(go version -m "$binary" | awk '$1 == "mod" || $1 == "dep" { print $2 }'); do
	source=$(go list -m -f '{{.Dir}}' "$module")
	mkdir -p "$folder/$module"
	find "$source" -mindepth 1 -maxdepth 1 \( -iname '*licen[cs]e*' -o -iname 'notice*' -o -iname 'copying*' \) \
		-exec cp -R --no-preserve=mode -t "$folder/$module" {} +
done
