#!/bin/bash
# One campaign on a Ray cluster over the job's nodes. It needs no SSH and no internet.
#
#     sbatch slurm/cluster.sbatch FOLDER WHAT... [flags of hdea campaign]
#
# Submit it from a shell in which hdea runs. docs/slurm.md has the steps.
#
#SBATCH --job-name=hdea
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
folder=$(realpath -m "${1:?give the folder for the campaign, and then what to run}")
shift

# A token, a port and a scratch folder of its own keep this job apart from others on its nodes.
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
HDEA_CACHE=$(python -c 'from solver.version import cache_folder; print(cache_folder())')
port=$(python -c 'import socket; s = socket.socket(); s.bind(("", 0)); print(s.getsockname()[1])')
scratch=$(mktemp -u /tmp/hdea-XXXXXXXX)
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN HDEA_CACHE RAY_USAGE_STATS_ENABLED=0
export RAY_worker_niceness=0 OPENBLAS_NUM_THREADS=1 scratch

# Ray would find a node's address by asking for a route to the internet.
address() {
    { getent ahostsv4 "$SLURMD_NODENAME"; hostname -I; } | awk '$1 !~ /^127\./ { print $1; exit }'
}

# Never `ray stop` here: that would end the user's other jobs on the node too.
node() {
    local log=$scratch/$SLURMD_NODENAME.log
    mkdir -p -m 700 "$scratch"
    # Without this file in its home, Ray asks the clouds' metadata addresses where it runs.
    echo 'provider: {type: local}' > "$scratch/ray_bootstrap_config.yaml"
    HOME=$scratch ray start --block "$@" --node-ip-address "$(address)" \
        --num-cpus "$SLURM_CPUS_PER_TASK" --num-gpus 0 --object-store-memory 500000000 \
        --min-worker-port 0 --max-worker-port 0 --dashboard-agent-listen-port 0 \
        > "$log" 2>&1 &
    local ray=$!
    # A second signal, or Ray's exit code, must not come between its end and the tidying up.
    trap 'trap "" TERM; kill $ray 2> /dev/null || true; wait $ray || true; rm -rf "$scratch"; exit' TERM
    wait $ray || tail -n 20 "$log" >&2 || true
    rm -rf "$scratch"
}
export -f address node

head=$(address):$port
PYTHONUNBUFFERED=1 node --head --port "$port" --temp-dir "$scratch/ray" --include-dashboard=false &
nodes=($!)
# Ending srun would kill the workers outright, so they are first told to tidy up.
trap 'scancel --quiet --signal=TERM "$SLURM_JOB_ID" && sleep 5
      kill "${nodes[@]}" 2> /dev/null || true; wait; rm -rf "$scratch"' EXIT
until grep -qs 'Ray runtime started' "$scratch/$SLURMD_NODENAME.log"; do
    kill -0 "${nodes[0]}"
    sleep 1
done
if ((SLURM_JOB_NUM_NODES > 1)); then
    others=$((SLURM_JOB_NUM_NODES - 1))
    srun --nodes "$others" --ntasks "$others" --cpus-per-task "$SLURM_CPUS_PER_TASK" \
        --exclude "$SLURMD_NODENAME" --quiet bash -c 'node --address "$0"' "$head" &
    nodes+=($!)
fi

finished() { find "$folder/runs" -name '*.json' 2> /dev/null | wc -l; }
before=$(finished) || true
[[ -e $folder/campaign.json ]] && place=--resume || place=--out
mkdir -p "$(dirname "$folder")"
# SQLite is not safe for two writers on a network file system, so each campaign has its store.
MLFLOW_TRACKING_URI=${MLFLOW_TRACKING_URI:-sqlite:///$folder.db} \
    hdea campaign "$@" "$place" "$folder" --address "$head" &
campaign=$!

# Shortly before the time limit: save, and queue again, unless not even one run has fitted.
at_the_limit() {
    kill "$campaign"
    wait "$campaign" || true
    if (($(finished) > before)); then
        scontrol requeue "$SLURM_JOB_ID"
    else
        echo "No run ended within the job's time, so it is not queued again. Raise --time." >&2
    fi
    exit 1
}
trap at_the_limit USR1
wait "$campaign"
