# Untested: no cluster has run this file.
apiVersion: v1
kind: Namespace
metadata:
  name: lakegate
