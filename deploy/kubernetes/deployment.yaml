# Untested: no cluster has run this file.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: lakegate
spec:
  replicas: 3
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: lakegate, app.kubernetes.io/component: gateway}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lakegate, app.kubernetes.io/component: gateway}
    spec:
      terminationGracePeriodSeconds: 85 # above the pause and the drain together
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: lakegate, app.kubernetes.io/component: gateway}
      containers:
        - name: gateway
          image: lakegate
          args: [serve, --lake, /lake, --listen, ":9100", --admin-listen, ":9101", --drain-timeout, 60s]
          envFrom:
            - secretRef: {name: lakegate}
          ports:
            - {name: data, containerPort: 9100}
            - {name: admin, containerPort: 9101}
          # With TLS on the admin port, each probe needs "scheme: HTTPS".
          startupProbe:
            httpGet: {path: /healthz, port: admin}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: admin}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: admin}
            periodSeconds: 2
            timeoutSeconds: 2
          lifecycle:
            # SIGTERM closes the data port at once, so the Service must first stop sending to it.
            preStop:
              sleep: {seconds: 10}
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: settings, mountPath: /lake, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: settings, configMap: {name: lakegate-settings}}
        - {name: tmp, emptyDir: {}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lakegate
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: lakegate, app.kubernetes.io/component: gateway}
