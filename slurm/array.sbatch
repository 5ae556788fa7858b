#!/bin/bash
# One campaign in shares, each on a node's cores with a Ray of its own. Number the tasks from 1.
#
#     sbatch --array=1-20 slurm/array.sbatch FOLDER WHAT... [flags of hdea campaign]
#     hdea merge FOLDER/share-*/ --out FOLDER/all
#
# To repeat only some tasks, say how many there are: SHARES=20 sbatch --array=3,7 ...
#
#SBATCH --job-name=hdea
#SBATCH --array=1-8
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
all=$(realpath -m "${1:?give the folder for the shares, and then what to run}")
folder=$all/share-$SLURM_ARRAY_TASK_ID
shift

# Not every cluster confines a task to its cores.
export LOKY_MAX_CPU_COUNT=$SLURM_CPUS_PER_TASK
finished() { find "$folder/runs" -name '*.json' 2> /dev/null | wc -l; }
before=$(finished) || true
[[ -e $folder/campaign.json ]] && place=--resume || place=--out
mkdir -p "$all"
# SQLite is not safe for two writers on a network file system, so each share has its store.
MLFLOW_TRACKING_URI=sqlite:///$folder.db \
    hdea campaign "$@" "$place" "$folder" --address local \
    --shard "$SLURM_ARRAY_TASK_ID/${SHARES:-$SLURM_ARRAY_TASK_MAX}" &
campaign=$!

# Shortly before the time limit: save, and queue again, unless not even one run has fitted.
at_the_limit() {
    kill "$campaign"
    wait "$campaign" || true
    if (($(finished) > before)); then
        # The last task has the array's own job id, which would mean all of them.
        scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
    else
        echo "No run ended within the job's time, so it is not queued again. Raise --time." >&2
    fi
    exit 1
}
trap at_the_limit USR1
wait "$campaign"
