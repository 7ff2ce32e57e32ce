"""Names and seeds from values: the same on every machine, in every release."""

import hashlib
import json
from typing import Any

_as_json = json.JSONEncoder(sort_keys=True).encode


def digest(*values: Any) -> str:
    return hashlib.blake2b(_as_json(values).encode(), digest_size=16).hexdigest()


def seed_from(*values: Any) -> int:
    return int(digest(*values), 16)
