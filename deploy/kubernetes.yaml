# The API and workers, against a Redis of your own (docs/operations.md says how to set that up). First:
#   kubectl create secret generic marksurv --from-literal=MARKSURV_REDIS_URL=... --from-literal=MARKSURV_API_KEYS=...
# Then put the image that you built from the Dockerfile in place of marksurv:latest.
apiVersion: apps/v1
kind: Deployment
metadata: {name: marksurv-api}
spec:
  selector: {matchLabels: {app: marksurv-api}}
  template:
    metadata: {labels: {app: marksurv-api}}
    spec:
      enableServiceLinks: false # They would be variables that start with MARKSURV_.
      containers:
        - name: api
          image: marksurv:latest
          args: [marksurv, api, --host, 0.0.0.0]
          envFrom: [{secretRef: {name: marksurv}}]
          livenessProbe: {httpGet: {path: /healthz, port: 8000}, initialDelaySeconds: 20, timeoutSeconds: 3}
          readinessProbe: {httpGet: {path: /readyz/store, port: 8000}, timeoutSeconds: 3}
          resources: {requests: {cpu: 500m, memory: 2Gi}, limits: {memory: 10Gi}}
          securityContext: {runAsNonRoot: true, readOnlyRootFilesystem: true, allowPrivilegeEscalation: false}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
      volumes: [{name: tmp, emptyDir: {}}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: marksurv-worker}
spec:
  replicas: 2
  selector: {matchLabels: {app: marksurv-worker}}
  template:
    metadata: {labels: {app: marksurv-worker}}
    spec:
      enableServiceLinks: false
      containers:
        - name: worker
          image: marksurv:latest
          args: [marksurv, worker] # One process for each core of its limit.
          envFrom: [{secretRef: {name: marksurv}}]
          resources: {requests: {cpu: "2", memory: 2Gi}, limits: {cpu: "2", memory: 10Gi}}
          securityContext: {runAsNonRoot: true, readOnlyRootFilesystem: true, allowPrivilegeEscalation: false}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
      volumes: [{name: tmp, emptyDir: {}}]
---
apiVersion: v1
kind: Service
metadata: {name: marksurv}
spec:
  selector: {app: marksurv-api}
  ports: [{port: 80, targetPort: 8000}]
