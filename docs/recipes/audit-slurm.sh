#!/bin/sh
# Audits a collection as a Slurm job array, and joins the shards into WORK/all.jsonl and WORK/all.html.
#
#     audit-slurm.sh SHARDS COLLECTION WORK [SBATCH-OPTION...]
#     audit-slurm.sh 64 /archive/disks /archive/audit --cpus-per-task 4 --time 2:00:00
#
# Run it on a login node. Every node must have flopsy, and see COLLECTION and WORK under the same paths. A task
# that is requeued continues where it stopped, and so does the whole array if the command is given again.
set -eu
flopsy=${FLOPSY:-flopsy}

case ${1-} in
--task) # An exit status cannot tell an unreadable disk from a task cut short, but only a finished one has this.
    shards=$2 collection=$3 work=$4 finished=$4/$SLURM_ARRAY_TASK_ID.txt
    rm -f "$finished"
    "$flopsy" audit --jobs "${SLURM_CPUS_PER_TASK:-1}" --shard "$SLURM_ARRAY_TASK_ID/$shards" --resume \
        --report "$work/$SLURM_ARRAY_TASK_ID.jsonl" --report "$finished" -- "$collection" >/dev/null || true
    test -f "$finished"
    ;;
--join)
    shards=$2 work=$3
    rm -f "$work/all.html"
    set --
    for number in $(seq "$shards"); do
        set -- "$@" "$work/$number.jsonl"
    done
    "$flopsy" report --report "$work/all.jsonl" --report "$work/all.html" -- "$@" || true
    test -f "$work/all.html"
    ;;
*)
    if [ $# -lt 3 ]; then
        echo "usage: $0 SHARDS COLLECTION WORK [SBATCH-OPTION...]" >&2
        exit 2
    fi
    shards=$1 collection=$2 work=$3
    shift 3
    mkdir -p "$work"
    array=$(sbatch --parsable --job-name flopsy --array "1-$shards" --requeue --output "$work/%a.log" "$@" \
        "$0" --task "$shards" "$collection" "$work")
    sbatch --job-name flopsy-join --dependency "afterok:${array%%;*}" --kill-on-invalid-dep yes \
        --output "$work/all.log" "$@" "$0" --join "$shards" "$work"
    ;;
esac
