# The autoscaler owns the number of replicas.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/component: worker}
    spec:
      # Time to hand shards over.
      terminationGracePeriodSeconds: 120
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: fencewright
          # The port is fixed for the probes and the network policy. The threads match the CPU request.
          args: [worker, --listen, "0.0.0.0:7401", --threads, "4"]
          envFrom:
            - configMapRef: {name: settings}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          ports:
            - {name: peers, containerPort: 7401}
          readinessProbe:
            tcpSocket: {port: peers}
          livenessProbe:
            tcpSocket: {port: peers}
            periodSeconds: 30
          resources:
            requests: {cpu: "4", memory: 8Gi}
            # The searches keep to three quarters of this.
            limits: {memory: 8Gi}
          volumeMounts:
            - {name: access, mountPath: /secrets, readOnly: true}
      volumes:
        - name: access
          secret:
            secretName: access
            items:
              - {key: worker-token, path: token}
              - {key: cert.pem, path: cert.pem}
              - {key: key.pem, path: key.pem}
---
# Queued tasks and hard searches both take every idle thread, so CPU load tells whether more workers would be used.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: worker}
  minReplicas: 1
  maxReplicas: 16
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
  behavior:
    scaleDown:
      # One at a time, since each hands its shards to the others.
      policies:
        - {type: Pods, value: 1, periodSeconds: 60}
