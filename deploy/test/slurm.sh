#!/usr/bin/env bash
# Runs suite.sbatch under a real Slurm of one node.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

# In namespaces of its own Slurm has only loopback, finds its ports free, and leaves no process behind.
if (($$ != 1)); then
  exec unshare --net --uts --pid --mount-proc --kill-child "$0"
fi
trap 'exit 130' INT TERM
trap 'tail -n 20 ./*.out fencewright-*/*.log || true' EXIT

start_slurm() {
  hostname localhost
  ip link set lo up
  # With no address but 127.0.0.1, getaddrinfo(AI_ADDRCONFIG) takes IPv4 to be absent.
  ip address add 127.0.0.2/8 dev lo
  mkdir state spool
  export SLURM_CONF=$PWD/slurm.conf
  sed "s|@|$PWD|" "$deploy/test/slurm.conf" >"$SLURM_CONF"
  mungekey --create --keyfile munge.key
  # --force, since the socket's folder is not open to all users.
  munged --force --key-file "$PWD/munge.key" --socket "$PWD/munge.socket" --pid-file "$PWD/munge.pid" \
    --log-file "$PWD/munge.log" --seed-file "$PWD/munge.seed"
  slurmctld -D &
  slurmd -D &
  eventually node_is_idle
}

node_is_idle() {
  [[ $(sinfo --noheader --format %T) == idle ]]
}

# Starts a job, and points the client's settings at its cluster.
submit() {
  rm -f fencewright-*/url
  job=$(sbatch --parsable --ntasks 2 --cpus-per-task 1 --mem-per-cpu 2G "$deploy/slurm/suite.sbatch" "$@")
  folder=${RUN_FOLDER:-fencewright-$job}
  eventually test -s "$folder/url"
  FENCEWRIGHT_CLUSTER=$(<"$folder/url")
  export FENCEWRIGHT_CLUSTER FENCEWRIGHT_TOKEN_FILE=$folder/secrets/token FENCEWRIGHT_TLS_CA=$folder/secrets/ca.pem
}

job_has() {
  [[ $(scontrol --oneliner show job "$job") =~ \ $1\  ]]
}

await_end() {
  eventually job_has 'JobState=(COMPLETED|FAILED|CANCELLED|TIMEOUT)'
}

has_checkpoint() {
  compgen -G "$folder/state/checkpoints/*.checkpoint"
}

# So any checkpoint is one that stopping has written.
export FENCEWRIGHT_CHECKPOINT_EVERY=3600
start_slurm

# Slurm looks at time limits only twice a minute, so this search must be one that takes much longer.
write_suite filter 8
submit suite/suite.toml
eventually searching_on 2
scontrol update "JobId=$job" TimeLimit=2
eventually job_has Restarts=1
has_checkpoint
scancel "$job"
await_end
passed "near the time limit the job checkpoints and requeues itself"

RUN_FOLDER=$folder submit suite/suite.toml
eventually grep peterson.rmm "slurm-$job.out"
eventually status_is '.workers | length == 2'
status_is '.jobs | length == 1'
passed "a new job in the same folder carries on with the suite"

scancel --signal KILL "$job.0"
await_end
job_has JobState=FAILED
grep 'all workers have died' "slurm-$job.out"
passed "a job that has lost all its workers fails"

# Here the same signal is sent by hand, to strike a search that can finish.
write_suite fast 6
submit suite/suite.toml
eventually searching_on 2
scancel --batch --signal USR1 "$job"
await_end
job_has JobState=COMPLETED
job_has Restarts=1
has_the_suites_verdicts "$folder/results.jsonl"
rows_are "$folder/results.jsonl" 'any(.[].notes[]?; . == "the search resumed from a checkpoint")'
passed "the requeued job resumes from the checkpoint, and finishes the suite"

write_suite filter 8
SBATCH_PARTITION=spare submit suite/suite.toml
eventually searching_on 2
sbatch --ntasks 2 --mem 100M --wrap true
eventually job_has Restarts=1
has_checkpoint
scancel "$job"
await_end
passed "a preempted job checkpoints and requeues itself"

MAX_REQUEUES=1 submit suite/suite.toml
eventually searching_on 2
scancel --batch --signal USR1 "$job"
eventually grep joined "$folder/coordinator.1.log"
scancel --batch --signal USR1 "$job"
await_end
job_has ExitCode=2:0
job_has Restarts=1
has_checkpoint
grep 'requeue 1 of at most 1' "slurm-$job.out"
grep "giving up.*RUN_FOLDER=.*$folder" "slurm-$job.out"
passed "a job requeues itself only so often, and says how to carry on"

MAX_REQUEUES=0 submit suite/suite.toml
scontrol requeue "$job"
eventually job_has ExitCode=2:0
grep 'giving up' "slurm-$job.out"
passed "a requeue by Slurm counts too"

write_suite filter 2 open
SBATCH_EXPORT=PATH,SLURM_CONF submit suite/suite.toml --format json
await_end
job_has ExitCode=3:0
passed "a wrong verdict fails the job with status 3, whatever it exports and prints"
