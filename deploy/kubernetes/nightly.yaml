# The baseline and the last night's reports.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: reports
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: nightly
spec:
  schedule: "0 2 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      # A regression would only fail again.
      backoffLimit: 0
      activeDeadlineSeconds: 72000
      template:
        metadata:
          labels: {app.kubernetes.io/component: client}
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          securityContext:
            runAsNonRoot: true
            fsGroup: 65532
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: nightly
              image: fencewright
              command: [nightly, /reports, /suite/suite.toml]
              env:
                - {name: KEEP_JOBS, value: "100"}
              envFrom:
                - configMapRef: {name: settings}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              resources:
                requests: {cpu: 100m, memory: 1Gi}
                limits: {memory: 1Gi}
              volumeMounts:
                - {name: access, mountPath: /secrets, readOnly: true}
                - {name: suite, mountPath: /suite, readOnly: true}
                - {name: reports, mountPath: /reports}
          volumes:
            # A client needs no private key.
            - name: access
              secret:
                secretName: access
                items:
                  - {key: token, path: token}
                  - {key: cert.pem, path: cert.pem}
            # Yours to make: suite.toml and its programs.
            - name: suite
              configMap: {name: suite}
            - name: reports
              persistentVolumeClaim: {claimName: reports}
