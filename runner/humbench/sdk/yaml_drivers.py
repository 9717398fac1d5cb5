"""A driver from a YAML file of its commands."""

import fnmatch
import os
from pathlib import Path

from humbench.sdk.driver import Driver
from humbench.sdk.link import Framing


def yaml_driver(path: str | os.PathLike[str]) -> Driver:
    """Raises ValueError with every problem in the file, each as `file:line:column: cause; fix`."""
    # Imported here because YAML and jsonschema take longer to load than all the rest of the SDK.
    from humbench.sdk.yaml_reader import read_driver_file
    from humbench.sdk.yaml_roles import CLASSES

    role, file = read_driver_file(Path(path))
    identities = file["identity"] if isinstance(file["identity"], list) else [file["identity"]]
    error_query = file.get("error_query", "SYST:ERR?")
    ends = {key: file[key] for key in ("write_end", "read_end") if key in file}
    attributes = {
        "identity_pattern": "|".join(f"^{fnmatch.translate(f'*{each}*')}" for each in identities),
        "identity_query": file.get("identity_query", "*IDN?"),
        "error_query": None if error_query.lower() == "none" else error_query,
        "framing": Framing(**ends, serial=file.get("serial", {})),
        "file": file,
        "section": file[role],
    }
    create = type(file["name"], (CLASSES[role],), attributes)
    return Driver(file["name"], role, tuple(file["models"]), create, file.get("basis", "manual"))
