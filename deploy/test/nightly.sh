#!/usr/bin/env bash
# Runs `nightly` through the nights of a lock that is broken, and then accepted as it is.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

night() {
  exits_with "$1" "$deploy/nightly" reports "${2:-programs}"
}

mkdir programs
families filter 2 >programs/lock.rmm
night 0
rows_are reports/baseline.jsonl 'map(.verdict) == ["unreachable"]'
[[ -s reports/junit.xml && -s reports/report.html ]]
passed "the first night sets the baseline"

cp "$examples/store-buffering.rmm" programs
night 0
rows_are reports/baseline.jsonl 'length == 2'
passed "a good night moves the baseline"

families filter 2 open >programs/lock.rmm
night 3
night 3
passed "a regression fails every night"

cp reports/results.jsonl reports/baseline.jsonl
night 0
passed "an accepted change passes"

night 1 missing
[[ ! -e reports/junit.xml && -s reports/baseline.jsonl ]]
passed "a night that cannot start keeps the baseline and leaves no old report"

mkdir long
families filter 8 >long/lock.rmm
cp "$examples/store-buffering.rmm" long
"$deploy/nightly" stopped long --engine backward --threads 2 --timeout 100 >stopped.log &
eventually grep store-buffering stopped.log
kill $!
exits_with 143 wait $!
rows_are stopped/results.jsonl 'any(.reason == "the task was cancelled")'
[[ ! -e stopped/baseline.jsonl ]]
passed "SIGTERM cancels the night's job, and sets no baseline"

fencewright coordinator --listen 127.0.0.1:0 --state state 2>coordinator.log &
servers=($!)
trap 'kill -KILL "${servers[@]}"' EXIT
eventually grep 'listening on' coordinator.log
FENCEWRIGHT_CLUSTER=$(grep -o 'http://[0-9.:]*' coordinator.log)
export FENCEWRIGHT_CLUSTER KEEP_JOBS=100

# drained RUN_ID JOBS: a try gets SIGTERM once the cluster has so many jobs. There is no worker, so none can finish.
drained() {
  RUN_ID=$1 "$deploy/nightly" retried programs --timeout 100 --csv retried.csv &
  eventually status_is ".jobs | length == $2"
  kill $!
  exits_with 143 wait $!
}

drained monday 1
status_is '.jobs | map(.cancelled) == [false]'
passed "with RUN_ID, SIGTERM leaves the night's job running"

drained tuesday 2
status_is '.jobs | sort_by(.job) | map(.cancelled) == [true, false]'
passed "the next night cancels a job that was given up"

"$deploy/nightly" cancelled programs &
eventually status_is '.jobs | length == 3'
fencewright cancel 3
exits_with 2 wait $!
[[ -s cancelled/results.jsonl && ! -e cancelled/baseline.jsonl ]]
passed "a night that somebody cancels sets no baseline"

fencewright worker --threads 1 &
servers+=($!)
RUN_ID=tuesday "$deploy/nightly" retried programs --timeout 100 --csv retried.csv --slowdown=1e9
status_is '.jobs | length == 3'
rows_are retried/baseline.jsonl 'map(.verdict) == ["reachable", "reachable"]'
[[ -s retried.csv && -s retried/junit.xml && ! -e retried/pending ]]
passed "a retry picks up the same job"

families filter 2 >programs/lock.rmm
RUN_ID=wednesday night 3
RUN_ID=thursday exits_with 1 "$deploy/nightly" reports programs "--cluster=$FENCEWRIGHT_CLUSTER"
status_is '.jobs | length == 4'
passed "with RUN_ID a regression still fails, and the cluster must be a setting"
