apiVersion: apps/v1
kind: Deployment
metadata:
  name: rdap-redirector
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels: {app.kubernetes.io/name: rdap-redirector}
  strategy:
    # A new pod is not ready while the source, the override or the supplement is down, so the old ones must stay.
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/name: rdap-redirector}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9090"}
    spec:
      automountServiceAccountToken: false
      # They would add variables that start with RDAP_REDIRECTOR_.
      enableServiceLinks: false
      # The drain, and up to 20 s for requests in flight.
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: rdap-redirector}
      containers:
        - name: rdap-redirector
          image: rdap-redirector:devel # build the Dockerfile, push it, and name it here
          args:
            - --listen=:8080
            - --admin-listen=:9090
            - --cache-dir=/var/cache/rdap-redirector
            - --drain=10s
            - --log-format=json
          env:
            # Go's collector then works harder near the limit, before the kernel would kill the pod.
            # Keep it at 90% of limits.memory, as Go does not count all of the process's memory.
            - name: GOMEMLIMIT
              value: 230MiB
          ports:
            - {name: http, containerPort: 8080}
            - {name: metrics, containerPort: 9090}
          # Liveness waits for this, so a slow start is no crash loop.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 1
            failureThreshold: 60
          readinessProbe:
            # A layer that is not set is not needed.
            httpGet: {path: "/readyz?need=override,supplement", port: http}
            periodSeconds: 2
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
          resources:
            requests: {cpu: 250m, memory: 64Mi}
            limits: {memory: 256Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: cache, mountPath: /var/cache/rdap-redirector}
      volumes:
        - name: cache
          emptyDir: {sizeLimit: 256Mi}
