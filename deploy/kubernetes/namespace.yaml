apiVersion: v1
kind: Namespace
metadata:
  name: fencewright
  labels:
    pod-security.kubernetes.io/enforce: restricted
