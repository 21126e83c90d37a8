apiVersion: apps/v1
kind: Deployment
metadata:
  name: sabl
  labels: {app.kubernetes.io/name: sabl}
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels: {app.kubernetes.io/name: sabl}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/name: sabl}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9090"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # They would fill the environment with SABL_* variables.
      # The drain, then a request's time limit, then as long again to read a batch's answer.
      terminationGracePeriodSeconds: 130
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: sabl}
      containers:
        - name: sabl
          image: sabl:2.0.0  # Build the Dockerfile, push it, and put its name here.
          ports:
            - {name: http, containerPort: 8000}
            - {name: metrics, containerPort: 9090}  # The service does not expose it.
          env:
            - {name: SABL_DRAIN_SECONDS, value: "5"}
            - name: SABL_API_KEYS
              valueFrom:
                secretKeyRef: {name: sabl, key: api-keys}
            - {name: SABL_REQUIRE_KEYS, value: "true"}
            - {name: SABL_METRICS_PORT, value: "9090"}
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {cpu: "2", memory: 4Gi}  # The CPU limit sets the number of workers.
          startupProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 1
            failureThreshold: 180
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 3
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 2Gi}  # For SABL_MAX_SPOOL_BYTES of tables, and the uploads.
