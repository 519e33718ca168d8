apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: rdap-redirector
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: rdap-redirector}
  minReplicas: 3
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
