#!/usr/bin/env bash
# Runs a suite on a cluster that lives in one allocation, with a worker for each Slurm task.
# Shortly before the time limit it checkpoints and requeues itself, and the next run carries on, MAX_REQUEUES times at most.
#
#   sbatch [SBATCH OPTION...] suite.sbatch PATH... [BATCH OPTION...]
#
#SBATCH --job-name=fencewright
#SBATCH --ntasks=4
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=2G
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# The job keeps its number when it is requeued, and so finds its state again.
folder=${RUN_FOLDER:-$PWD/fencewright-$SLURM_JOB_ID}
host=${COORDINATOR_HOST:-$(hostname)}
requeues=${SLURM_RESTART_COUNT:-0} max_requeues=${MAX_REQUEUES:-20}
coordinator='' workers='' client=''

fail() {
  echo "suite.sbatch: $1" >&2
  exit 1
}

is_alive() {
  kill -0 "$1" 2>/dev/null
}

# Nodes are shared, so even a one-node cluster is locked. Each run may start on another host, and needs its own name.
make_secrets() {
  local secrets=$folder/secrets
  rm -rf "$secrets"
  fencewright secrets "$secrets" "$host"
  unset FENCEWRIGHT_TOKEN
  export FENCEWRIGHT_TOKEN_FILE=$secrets/token FENCEWRIGHT_TLS_KEY=$secrets/key.pem
  export FENCEWRIGHT_TLS_CERT=$secrets/cert.pem FENCEWRIGHT_TLS_CA=$secrets/ca.pem
}

# Another job on this node may hold any fixed port, so the coordinator takes a free one and logs it.
start_coordinator() {
  local log=$folder/coordinator.$requeues.log port=''
  : >"$log"
  FENCEWRIGHT_LOG=info fencewright coordinator --listen "$host:0" --state "$folder/state" 2>>"$log" &
  coordinator=$!
  until [[ $port ]]; do
    sleep 0.1
    is_alive "$coordinator" || fail "the coordinator did not start: $(<"$log")"
    port=$(sed -nE 's|.*listening on https://[^ "]*:([0-9]+).*|\1|p' "$log")
  done
  export FENCEWRIGHT_CLUSTER=https://$host:$port
  echo "$FENCEWRIGHT_CLUSTER" >"$folder/url"
}

start_workers() {
  local threads=${SLURM_CPUS_PER_TASK:-1} memory=()
  # Workers on one node share a memory limit, so none can tell its own part from the node.
  if [[ ${SLURM_MEM_PER_CPU-} ]]; then
    memory=(--memory "$((SLURM_MEM_PER_CPU * threads * 3 / 4))M")
  fi
  # The cluster outlives a lost worker, so srun must not end the others.
  # srun inherits any --export of sbatch, which would keep the URL and the secrets from the workers.
  srun --export=ALL --cpus-per-task="$threads" --kill-on-bad-exit=0 --no-kill --wait=0 \
    fencewright worker --threads "$threads" "${memory[@]}" 2>>"$folder/workers.log" &
  workers=$!
}

# The coordinator goes before the workers, whose searches it is saving.
stop() {
  local process
  for process in $client $coordinator $workers; do
    kill "$process" 2>/dev/null || true
    wait "$process" || true
  done
  coordinator='' workers='' client=''
}

is_preempted() {
  [[ $(SLURM_TIME_FORMAT=standard scontrol show job "$SLURM_JOB_ID") =~ PreemptTime=[0-9] ]]
}

# With the status of a limit that is reached.
give_up() {
  echo "suite.sbatch: giving up, since MAX_REQUEUES is $max_requeues; to carry on, submit again with RUN_FOLDER=$folder" >&2
  exit 2
}

requeue() {
  echo "suite.sbatch: $1; checkpointing" >&2
  stop
  ((requeues < max_requeues)) || give_up
  echo "suite.sbatch: requeue $((requeues + 1)) of at most $max_requeues" >&2
  scontrol requeue "$SLURM_JOB_ID"
  exit
}

(($# > 0)) || fail "usage: sbatch suite.sbatch PATH... [BATCH OPTION...]"
command -v fencewright >/dev/null || fail "fencewright is not on the PATH"
[[ $max_requeues =~ ^(0|[1-9][0-9]{0,8})$ ]] || fail "MAX_REQUEUES is \`$max_requeues\`, not a whole number"
# Slurm also requeues a job by itself, as when a node fails.
((requeues <= max_requeues)) || give_up
trap stop EXIT
trap 'requeue "the time is nearly up"' USR1
# Slurm has signalled the coordinator too, and a second signal would cut its checkpoint short.
trap 'trap - EXIT; wait; exit 143' TERM

mkdir -p "$folder"
rm -f "$folder/url"
make_secrets
start_coordinator
start_workers

[[ -s $folder/job ]] || fencewright batch "$@" --detach --format text >"$folder/job"
fencewright results "$(<"$folder/job")" ${BASELINE:+--baseline "$BASELINE"} \
  --jsonl "$folder/results.jsonl" --csv "$folder/results.csv" --junit "$folder/junit.xml" --html "$folder/report.html" &
client=$!

# The client would wait for a dead cluster until the time limit.
while is_alive "$client"; do
  is_alive "$coordinator" || fail "the coordinator has died; its log is in $folder"
  if ! is_alive "$workers"; then
    # A preemption with a grace time begins with SIGTERM to the workers alone.
    is_preempted || fail "all workers have died; their log is in $folder"
    requeue "the job is being preempted"
  fi
  sleep 1
done
wait "$client"
