#!/usr/bin/env bash
# Usage: run.sh BUILD_DIRECTORY. Records a program, takes the advice, verifies the advised object and times it.
set -euo pipefail
build=$1
"$build/examples/visits" record "$build/visits.jsonl"
"$build/adjusted" advise "$build/visits.jsonl" | tee /dev/stderr | grep -F adjusted/owned_map.hpp >/dev/null
"$build/adjusted" verify owned_map --threads 2 --ops 2
"$build/examples/visits" time
