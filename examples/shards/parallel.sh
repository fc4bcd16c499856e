#!/usr/bin/env bash
# Usage: parallel.sh SHARDS DIRECTORY VERIFY_ARGUMENTS…
#
# Runs the shards of a verify with GNU parallel, and merges them. Run it again to redo those that left no result; use a
# new directory for a new run. To use other machines that share the directory, set PARALLEL="--sshlogin a,b --workdir .".
set -euo pipefail
shards=$1 results=$2 adjusted=${ADJUSTED:-adjusted}
shift 2
mkdir -p "$results"
verify=$(printf '%q ' "$adjusted" verify --json --jobs 1 --out "$results")
rest=$(printf '%q ' "$@")
file=$(printf %q "$results")/{}

# A shard's file appears only once it has a verdict: status 0, or 1 for a violation.
seq "$shards" | parallel "test -e $file.jsonl || { $verify --shard {}/$shards $rest >$file.part; test \$? -le 1 && mv $file.part $file.jsonl; }" || true
exec "$adjusted" merge "$results"/*.jsonl
