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
