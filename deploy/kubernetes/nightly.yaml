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
      # Status 1 may only mean that the coordinator was away, as when its own node is drained.
      backoffLimit: 6
      podFailurePolicy:
        rules:
          # A drain or a preemption uses up no try.
          - action: Ignore
            onPodConditions:
              - {type: DisruptionTarget, status: "True"}
          # A limit or a regression would only come again.
          - action: FailJob
            onExitCodes: {operator: In, values: [2, 3]}
            # The schema of Kubernetes 1.27 wants the key.
            onPodConditions: []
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
                # The same in all pods of one night, so each picks up the job of the one before.
                - name: RUN_ID
                  valueFrom:
                    fieldRef: {fieldPath: "metadata.labels['batch.kubernetes.io/controller-uid']"}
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
            # A client needs no private key. It has the cluster's own token, since it prunes.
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
