#!/usr/bin/env bash
# Checks the Kubernetes manifests and the CI example against their schemas.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

python3 -m venv venv
venv/bin/pip install --quiet --requirement "$deploy/test/requirements.txt"

mkdir kubernetes
cp "$deploy"/kubernetes/*.yaml kubernetes
"$deploy/make-secrets" kubernetes/secrets
# Without a network, since some builds of kubectl call the current cluster whatever the command.
unshare --net kubectl kustomize kubernetes >all.yaml

for version in 1.27 1.37; do
  venv/bin/kubernetes-validate --strict --kubernetes-version "$version" all.yaml | tee validated
  # A kind that has no schema is only warned of.
  [[ $(grep -c 'passed for resource' validated) == "$(grep -c '^kind:' all.yaml)" ]]
  passed "the manifests fit the schemas of Kubernetes $version"
done

sed 's/readinessProbe/readynessProbe/' all.yaml >mistyped.yaml
exits_with 1 venv/bin/kubernetes-validate --strict --kubernetes-version 1.37 mistyped.yaml
passed "a mistyped key does not"

venv/bin/check-jsonschema --builtin-schema vendor.gitlab-ci "$deploy/ci/gitlab-ci.yml"
passed "the CI example fits GitLab's schema"
