# Untested: no cluster has run this file. Tests only parse the manifests and validate the lake folder.
#
# It needs Kubernetes 1.30, the image of deploy/Dockerfile, a PostgreSQL database and a bucket.
# Name the image below and the store in lake/gateway.json, and fill in secrets.env. Then, and after each change:
#
#   kubectl --namespace lakegate delete job lakegate-apply --ignore-not-found
#   kubectl apply --kustomize .
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: lakegate
resources: [namespace.yaml, apply.yaml, deployment.yaml, service.yaml, networkpolicy.yaml]

images:
  - {name: lakegate, newName: lakegate, newTag: latest}

# These are apart so that a change of policy restarts no replica, and one of gateway.json restarts all.
configMapGenerator:
  - name: lakegate-settings
    files: [gateway.json=lake/gateway.json]
  # A key cannot hold a slash, so apply.yaml gives each file its path back. Add a new file to both.
  - name: lakegate-policy
    files:
      - principals.json=lake/principals.json
      - main.workspace.json=lake/workspaces/main/workspace.json
      - main.lake.roles.json=lake/workspaces/main/lake.Lakehouse/roles.json

secretGenerator:
  - name: lakegate
    envs: [secrets.env]
