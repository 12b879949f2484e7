# What the parts share. `run` starts each in an empty folder, with its output in a log.
# shellcheck shell=bash
set -Eeuo pipefail
trap 'echo "${BASH_SOURCE[0]}:$LINENO: failed: $BASH_COMMAND" >&2' ERR

deploy=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
examples=$deploy/../examples

# Counts a test, all of whose commands have succeeded if it gets here. `run` reads descriptor 3, and shows 4.
passed() {
  echo "$1" >&3
  echo "ok $1" >&4
}

# exits_with STATUS COMMAND...
exits_with() {
  local status=0
  "${@:2}" || status=$?
  ((status == $1)) || { echo "status $status instead of $1 from: ${*:2}" >&2 && return 1; }
}

# Repeats a command until it succeeds.
eventually() {
  local deadline=$((SECONDS + 120))
  until "$@"; do
    ((SECONDS < deadline)) || { echo "timed out waiting for: $*" >&2 && return 1; }
    sleep 0.1
  done
}

# Whether a jq condition holds of the cluster's status.
status_is() {
  local status
  status=$(fencewright status --format json) && jq -e "$1" <<<"$status" >/dev/null
}

# Whether a job is unfinished, and exactly N workers are present and all hold a part of its search.
searching_on() {
  status_is "any(.jobs[]; .running > 0) and (.workers | length == $1 and all(.work.stored > 2000))"
}

# Whether a jq condition holds of the array of a JSON Lines report's rows.
rows_are() {
  jq -e --slurp "$2" "$1" >/dev/null || { echo "not true of $1: $2" >&2 && return 1; }
}

# Writes suite/suite.toml: two quick tasks, and long.rmm from `families "$@"`, which keeps all workers busy.
write_suite() {
  mkdir -p suite
  families "$@" >suite/long.rmm
  cp "$examples/store-buffering.rmm" "$examples/peterson.rmm" suite
  cat >suite/suite.toml <<'END'
[[tasks]]
files = ["store-buffering.rmm"]
analysis = "reach"
expect = "reachable"

[[tasks]]
files = ["peterson.rmm"]
analysis = "fencins"
expect = "fixable"

[[tasks]]
files = ["long.rmm"]
analysis = "reach"
engine = "backward"
expect = "unreachable"
END
}

has_the_suites_verdicts() {
  rows_are "$1" 'map(.verdict) | sort == ["fixable", "reachable", "unreachable"]'
}
