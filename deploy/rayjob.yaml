# A study on Kubernetes, through KubeRay 1.5.1 or later.
# Set the image (deploy/Dockerfile) and the bucket, then:
#   kubectl create configmap cyclex-specs --from-file=mine.toml
#   kubectl create secret generic cyclex-mirror --from-env-file=aws.env
#   kubectl apply -f deploy/rayjob.yaml
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: cyclex
spec:
  # The cluster is deleted with its folder, so the job succeeds only if the mirror is complete.
  entrypoint: >-
    bash -c 'cyclex run /specs/mine.toml --out /home/ray/runs/mine --no-report
    --mirror s3://BUCKET/mine && cyclex status s3://BUCKET/mine --check'
  backoffLimit: 3  # each retry has a new cluster, and resumes from the mirror
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 600
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions: {mode: token}  # the head of this Ray does not start without
    enableInTreeAutoscaling: true
    autoscalerOptions:
      idleTimeoutSeconds: 180
    headGroupSpec:
      rayStartParams: {num-cpus: "0"}
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: head
              image: REGISTRY/cyclex
              envFrom:
                - secretRef: {name: cyclex-mirror, optional: true}
              resources:
                requests: {cpu: "2", memory: 8Gi}
                limits: {cpu: "2", memory: 8Gi}
              volumeMounts:
                - {name: specs, mountPath: /specs}
          volumes:
            - name: specs
              configMap: {name: cyclex-specs}
    workerGroupSpecs:
      - groupName: trials
        replicas: 0
        minReplicas: 0
        maxReplicas: 16
        rayStartParams: {}
        template:
          spec:
            restartPolicy: Never
            containers:
              - name: worker
                image: REGISTRY/cyclex
                env:
                  # cyclex ends the one trial that exhausts a pod, and records it.
                  - {name: RAY_memory_monitor_refresh_ms, value: "0"}
                resources:
                  requests: {cpu: "15", memory: 28Gi}
                  limits: {cpu: "15", memory: 28Gi}
