apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: rdap-redirector
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: rdap-redirector}
