# Untested: no cluster has run this file.
# The admin port is left out. Reach it with: kubectl --namespace lakegate port-forward deployment/lakegate 9101
apiVersion: v1
kind: Service
metadata:
  name: lakegate
spec:
  selector: {app.kubernetes.io/name: lakegate, app.kubernetes.io/component: gateway}
  ports:
    - {name: data, port: 9100, targetPort: data}
