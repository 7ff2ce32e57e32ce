# A Ray cluster on AWS: a head that runs no trials, and spot workers that come and go with demand.
# Run `ray up cluster.yaml` from the root of this checkout. See docs/clusters.md.
cluster_name: cyclex

max_workers: 16
upscaling_speed: 4.0
idle_timeout_minutes: 3

provider:
  type: aws
  # Ray knows a machine image for 15 regions. In another, add an ImageId to each node_config.
  region: us-west-2
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

# The same Python and Ray on every node. Keep the tag at the Ray version in constraints.txt.
docker:
  image: rayproject/ray:2.61.0-py311-cpu
  container_name: cyclex
  run_options: ["--ulimit nofile=65536:65536"]

head_node_type: head

available_node_types:
  head:
    resources: {CPU: 0}
    node_config:
      InstanceType: m6i.xlarge  # on demand, since it holds the results
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 256, VolumeType: gp3}
  spot:
    min_workers: 0
    max_workers: 16
    resources: {CPU: 16}
    node_config:
      InstanceType: c6i.4xlarge
      InstanceMarketOptions: {MarketType: spot}
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 256, VolumeType: gp3}

# Not the whole checkout: the launcher reads every file of a mount to hash it, excluded or not,
# and so would read .venv and runs. A test holds that these build the same wheel as the checkout.
file_mounts:
  ~/cyclex/analysis: analysis
  ~/cyclex/cyclex: cyclex
  ~/cyclex/study: study
  ~/cyclex/tasks: tasks
  ~/cyclex/pyproject.toml: pyproject.toml
  ~/cyclex/constraints.txt: constraints.txt
  ~/cyclex/README.md: README.md
  ~/cyclex/LICENSE: LICENSE
rsync_exclude: ["**/__pycache__"]
rsync_filter: []

setup_commands:
  - pip install --constraint ~/cyclex/constraints.txt ~/cyclex
head_setup_commands:
  - pip install boto3

# Ray's memory monitor is off: cyclex ends the one trial that exhausts a node, and records it.
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; RAY_memory_monitor_refresh_ms=0
    ray start --head --port=6379 --object-manager-port=8076 --num-cpus=0
    --autoscaling-config=~/ray_bootstrap_config.yaml --disable-usage-stats

worker_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; RAY_memory_monitor_refresh_ms=0
    ray start --address=$RAY_HEAD_IP:6379 --object-manager-port=8076
