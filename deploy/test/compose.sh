#!/usr/bin/env bash
# Builds the image, and runs a suite through Compose while one worker is killed and another is cut off.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

name=fencewright-test-$$ dockerd=''
export IMAGE=$name SECRETS=$PWD/secrets PUBLISH=127.0.0.1: WORKER_THREADS=1
export FENCEWRIGHT_TOKEN_FILE=$SECRETS/token FENCEWRIGHT_TLS_CA=$SECRETS/ca.pem

compose() {
  docker-compose --project-name "$name" --file "$deploy/compose/compose.yaml" "$@"
}

clean_up() {
  compose logs --no-color || true
  compose down --volumes --timeout 0 || true
  docker rmi "$IMAGE" || true
  if [[ $dockerd ]]; then
    kill "$dockerd"
    wait "$dockerd"
  fi
}

# Each new container is published on another free port.
find_coordinator() {
  local address
  address=$(compose port coordinator 7400)
  export FENCEWRIGHT_CLUSTER=https://localhost:${address##*:}
}

is_healthy() {
  [[ $(docker inspect --format '{{.State.Health.Status}}' "$1") == healthy ]]
}

trap clean_up EXIT
if ! docker info >/dev/null; then
  dockerd &
  dockerd=$!
  eventually docker info >/dev/null
fi

"$deploy/image/build" "$(command -v fencewright)" "$IMAGE"
[[ $(docker run --rm --network none --entrypoint id "$IMAGE" -u) == 65532 ]]
docker run --rm --interactive --network none "$IMAGE" reach --expect reachable <"$examples/store-buffering.rmm"
passed "the image ($(docker images --format '{{.Size}}' "$IMAGE")) checks a program, and not as root"

"$deploy/make-secrets" "$SECRETS"
compose up --detach --scale worker=3
find_coordinator
eventually status_is '.workers | length == 3'
mapfile -t workers < <(compose ps --quiet worker)
passed "three workers join"

exits_with 1 env -u FENCEWRIGHT_TOKEN_FILE fencewright status 2>refusal
grep token refusal
passed "a client without the token is refused"

exits_with 1 docker exec "${workers[0]}" fencewright status 2>refusal
grep 'may only join as a worker' refusal
exits_with 1 docker exec "${workers[0]}" test -e /run/secrets/token
passed "a worker has only a worker's token"

write_suite fast 6
job=$(fencewright batch suite/suite.toml --detach)
eventually searching_on 3
docker kill "${workers[0]}"
eventually searching_on 2
docker network disconnect "${name}_cluster" "${workers[1]}"
eventually searching_on 1
timeout 200 fencewright results "$job" --jsonl results.jsonl
has_the_suites_verdicts results.jsonl
passed "a search outlives a killed worker and a cut-off one"

eventually is_healthy "$(compose ps --quiet coordinator)"
passed "the coordinator's health check passes"

compose up --detach --force-recreate --no-deps coordinator
find_coordinator
eventually status_is '.workers | length == 1'
timeout 60 fencewright results "$job" --jsonl kept.jsonl
has_the_suites_verdicts kept.jsonl
passed "a new coordinator finds the results on the volume, and the worker finds it"

# As the Kubernetes CronJob runs it.
install -d -o 65532 reports
for night in first second; do
  timeout 60 docker run --rm --network "${name}_cluster" --read-only --cap-drop ALL --entrypoint nightly \
    --volume "$PWD/reports:/reports" --volume "$PWD/suite:/suite:ro" \
    --volume "$SECRETS/token:/token:ro" --volume "$SECRETS/cert.pem:/cert.pem:ro" \
    --env FENCEWRIGHT_CLUSTER=https://coordinator:7400 --env FENCEWRIGHT_TOKEN_FILE=/token \
    --env FENCEWRIGHT_TLS_CA=/cert.pem --env KEEP_JOBS=100 --env "RUN_ID=$night" "$IMAGE" /reports /suite/suite.toml
done
has_the_suites_verdicts reports/baseline.jsonl
rows_are reports/baseline.jsonl 'all(.reused)'
passed "nightly runs in the image, and reuses the cluster's results"
