import json
import re
from pathlib import Path

import jsonschema
import ray
import yaml

ROOT = Path(__file__).parents[2]
CONFIG = yaml.safe_load((ROOT / "cluster.yaml").read_text())


def test_it_fits_ray_s_schema():
    schema = Path(ray.__file__).parent / "autoscaler" / "ray-schema.json"
    jsonschema.validate(CONFIG, json.loads(schema.read_text()))


def test_trials_run_on_spot_workers_that_scale_from_none():
    workers = dict(CONFIG["available_node_types"])
    head = workers.pop(CONFIG["head_node_type"])
    assert head["resources"]["CPU"] == 0
    assert "InstanceMarketOptions" not in head["node_config"]
    assert workers
    for worker in workers.values():
        assert worker["node_config"]["InstanceMarketOptions"]["MarketType"] == "spot"
        assert worker["min_workers"] == 0 < worker["max_workers"] <= CONFIG["max_workers"]


def test_the_image_has_the_ray_that_setup_installs():
    pins = re.search(r"--constraint ~/cyclex/(\S+)", " ".join(CONFIG["setup_commands"]))[1]
    version = re.search(r"^ray==(\S+)", (ROOT / pins).read_text(), re.MULTILINE)[1]
    assert CONFIG["docker"]["image"].startswith(f"rayproject/ray:{version}-")
