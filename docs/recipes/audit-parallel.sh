#!/bin/sh
# Audits a collection in shards under GNU parallel, and joins them into WORK/all.jsonl and WORK/all.html.
#
#     audit-parallel.sh SHARDS COLLECTION WORK [PARALLEL-OPTION...]
#     audit-parallel.sh 64 /archive/disks /archive/audit --sshloginfile nodes
#
# Every machine must have flopsy, and see COLLECTION and WORK under the same paths. After a failure, run the
# same command again: each shard continues where it stopped. The exit status is that of one whole audit.
set -eu
if [ $# -lt 3 ]; then
    echo "usage: $0 SHARDS COLLECTION WORK [PARALLEL-OPTION...]" >&2
    exit 2
fi
shards=$1 collection=$2 work=$3
shift 3
flopsy=${FLOPSY:-flopsy}
mkdir -p "$work"

# An exit status cannot tell an unreadable disk from a shard that was cut short, but only a finished shard
# writes its text report. parallel gives each core a shard, so each takes one.
# shellcheck disable=SC2016 # the shell that parallel starts is to expand these
shard='rm -f "$3/$4.txt"
"$1" audit --jobs 1 --no-progress --shard "$4/$5" --resume --report "$3/$4.jsonl" --report "$3/$4.txt" \
    -- "$2" >/dev/null
test -f "$3/$4.txt"'
if ! seq "$shards" | parallel --quote "$@" sh -c "$shard" sh "$flopsy" "$collection" "$work" {} "$shards"; then
    echo "$0: some shards did not finish; run the same command again" >&2
    exit 2
fi

set --
for number in $(seq "$shards"); do
    set -- "$@" "$work/$number.jsonl"
done
exec "$flopsy" report --report "$work/all.jsonl" --report "$work/all.html" -- "$@"
