# A Ray cluster on your own machines. docs/cluster.md goes through it step by step.
# Fill in the addresses and the user, and run `ray up ray_cluster.yaml` in this folder.
cluster_name: hdea

provider:
  type: local
  head_ip: HEAD_ADDRESS
  worker_ips: [WORKER_1_ADDRESS, WORKER_2_ADDRESS]

auth:
  ssh_user: USER
  # ssh_private_key: ~/.ssh/id_ed25519

# Both are the number of worker_ips.
min_workers: 2
max_workers: 2

# Every node gets the same token and the same code. `ray get-auth-token --generate` makes the token.
file_mounts:
  ~/.ray/auth_token: ~/.ray/auth_token
  ~/hdea/source: .
rsync_exclude: ["**/.git", "**/.venv", "**/build", "**/results", "**/mlruns", "**/mlflow.db"]
rsync_filter: [.gitignore]

setup_commands:
  - chmod 600 ~/.ray/auth_token
  - test -d ~/hdea/venv || python3 -m venv ~/hdea/venv
  - ~/hdea/venv/bin/pip install --quiet --constraint ~/hdea/source/constraints.txt ~/hdea/source
  # `ray up` and `ray job` run their commands in an interactive login shell, which reads this.
  - grep -qs hdea/venv ~/.bashrc || echo 'export PATH="$HOME/hdea/venv/bin:$PATH" RAY_AUTH_MODE=token' >> ~/.bashrc

# `ray stop` ends every Ray process of this user on the node, so give the cluster a user of its own.
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; RAY_AUTH_MODE=token RAY_worker_niceness=0
    ray start --head --port=6379 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; RAY_AUTH_MODE=token RAY_worker_niceness=0
    ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
