# Untested: no cluster has run this file.
# A network plugin that does not enforce policies ignores these without a word.

# Only the data port is open. Probes come from a pod's own node, which no policy blocks.
# To scrape /metrics, add a rule that opens 9101 to Prometheus alone.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: lakegate
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: lakegate}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 9100}]
---
# Every other pod in this namespace is taken for the store or the database, so that a missing label opens nothing.
# They are open to the gateway and to each other: run no client here. A store elsewhere needs a rule of its own.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: lakegate-backends
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: NotIn, values: [lakegate]}
  policyTypes: [Ingress]
  ingress:
    - from: [{podSelector: {}}]
