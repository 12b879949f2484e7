# Run `../make-secrets secrets` here first.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: fencewright

resources:
  - namespace.yaml
  - coordinator.yaml
  - workers.yaml
  - nightly.yaml
  - network-policy.yaml

images:
  - name: fencewright
    newName: registry.example.org/fencewright
    newTag: 0.2.0

# The generated names end in a hash of the contents, so a change restarts the pods.
secretGenerator:
  - name: access
    files: [secrets/token, secrets/access-list, secrets/worker-token, secrets/cert.pem, secrets/key.pem]

configMapGenerator:
  - name: settings
    literals:
      - FENCEWRIGHT_CLUSTER=https://coordinator:7400
      - FENCEWRIGHT_TOKEN_FILE=/secrets/token
      - FENCEWRIGHT_TLS_CA=/secrets/cert.pem
      - FENCEWRIGHT_TLS_CERT=/secrets/cert.pem
      - FENCEWRIGHT_TLS_KEY=/secrets/key.pem
      - FENCEWRIGHT_LOG_FORMAT=json
