# A Ray cluster on your own machines. docs/cluster.md goes through it step by step.
# Fill in the addresses, the user and the key, and run `ray up ray_cluster.yaml` in this folder.
cluster_name: hdea

provider:
  type: local
  head_ip: HEAD_ADDRESS
  worker_ips: [WORKER_1_ADDRESS, WORKER_2_ADDRESS]

auth:
  ssh_user: USER
  # The head gets a copy, to reach the workers. So make a key for the cluster alone.
  ssh_private_key: ~/.ssh/hdea

# Both are the number of worker_ips.
min_workers: 2
max_workers: 2

# Every node gets the same token and the same code. `ray get-auth-token --generate` makes the token.
file_mounts:
  ~/.ray/auth_token: ~/.ray/auth_token
  ~/hdea/source: .
# These hold for `ray rsync-down` too, so results are left to the clone's own .gitignore.
rsync_exclude: ["**/.git", "**/.venv"]
rsync_filter: [.gitignore]

setup_commands:
  - chmod 600 ~/.ray/auth_token
  - test -d ~/hdea/venv || python3 -m venv ~/hdea/venv
  - rm -rf ~/hdea/source/build
  - ~/hdea/venv/bin/pip install --quiet --constraint ~/hdea/source/constraints.txt ~/hdea/source
  # `ray up` and `ray job` run their commands in an interactive login shell, which reads this.
  - grep -qs hdea/venv ~/.bashrc || echo 'export PATH="$HOME/hdea/venv/bin:$PATH" RAY_AUTH_MODE=token' >> ~/.bashrc

# `ray stop` ends every Ray process of this user on the node, so give the cluster a user of its own.
# A node goes by the address at which SSH reached it. Ray's newer autoscaler starts only one of the
# listed workers.
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; RAY_AUTH_MODE=token RAY_worker_niceness=0 RAY_enable_autoscaler_v2=0
    ray start --head --port=6379 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
    --node-ip-address=$(echo $SSH_CONNECTION | cut -d" " -f3)

worker_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; RAY_AUTH_MODE=token RAY_worker_niceness=0
    ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
    --node-ip-address=$(echo $SSH_CONNECTION | cut -d" " -f3)
