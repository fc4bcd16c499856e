#!/usr/bin/env bash
# Usage: slurm.sh SHARDS DIRECTORY VERIFY_ARGUMENTS…
#
# Runs the shards of a verify as a Slurm job array, waits for it, and merges them. Run it again to redo those that left
# no result; use a new directory for a new run. The nodes must share it. SBATCH_* variables choose partition and limits.
set -euo pipefail
shards=$1 results=$2 adjusted=${ADJUSTED:-adjusted}
shift 2
mkdir -p "$results"
verify=$(printf '%q ' "$adjusted" verify --json --out "$results")
rest=$(printf '%q ' "$@")
file=$(printf %q "$results")/\$SLURM_ARRAY_TASK_ID

# A shard's file appears only once it has a verdict: status 0, or 1 for a violation.
sbatch --wait --array "1-$shards" --output "$results/%a.log" <<JOB || true
#!/usr/bin/env bash
test -e $file.jsonl && exit
$verify --shard \$SLURM_ARRAY_TASK_ID/$shards $rest >$file.part
test \$? -le 1 && mv $file.part $file.jsonl
JOB
exec "$adjusted" merge "$results"/*.jsonl
