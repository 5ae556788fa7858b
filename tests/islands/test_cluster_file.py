import yaml

from tests.commands import ROOT


def test_the_cluster_file_meets_rays_schema_and_keeps_authentication_on(monkeypatch):
    from ray.autoscaler._private.util import prepare_config, validate_config

    monkeypatch.chdir(ROOT)
    config = yaml.safe_load((ROOT / "ray_cluster.yaml").read_text())
    starts = [config[f"{role}_start_ray_commands"][-1] for role in ("head", "worker")]
    validate_config(prepare_config(config))
    assert all("RAY_AUTH_MODE=token" in command for command in starts)
    assert "~/.ray/auth_token" in config["file_mounts"]
