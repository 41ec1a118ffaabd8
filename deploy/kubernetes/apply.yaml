# Untested: no cluster has run this file.
# Commits the lake folder to the database. Replicas exit, and are restarted, until it has done so once.
apiVersion: batch/v1
kind: Job
metadata:
  name: lakegate-apply
spec:
  backoffLimit: 4
  template:
    metadata:
      labels: {app.kubernetes.io/name: lakegate, app.kubernetes.io/component: apply}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: apply
          image: lakegate
          args: [apply, --lake, /lake]
          envFrom:
            - secretRef: {name: lakegate}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: lake, mountPath: /lake, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: lake
          projected:
            sources:
              - configMap:
                  name: lakegate-settings
                  items:
                    - {key: gateway.json, path: gateway.json}
              - configMap:
                  name: lakegate-policy
                  items:
                    - {key: principals.json, path: principals.json}
                    - {key: main.workspace.json, path: workspaces/main/workspace.json}
                    - {key: main.lake.roles.json, path: workspaces/main/lake.Lakehouse/roles.json}
        - {name: tmp, emptyDir: {}}
