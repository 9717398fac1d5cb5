"""Groups of ports, which a data sheet quotes as one."""

import re
from collections import defaultdict

from humbench.plan.model import Plan

_NUMBERED = re.compile(r"(.*?\D)\d+")


def paths_matching(plan: Plan, pattern: str) -> list[str]:
    """A port stands for every path that begins or ends at it, and * for any characters."""
    pattern = re.sub(r"\s*>\s*", ">", pattern)
    form = re.compile(".*".join(map(re.escape, re.split(r"\*+", pattern))))
    return [
        path.name
        for path in plan.paths
        if any(map(form.fullmatch, [path.name] if ">" in pattern else path.name.split(">")))
    ]


def numbered_groups(plan: Plan) -> dict[str, tuple[str, ...]]:
    """Paths that differ only in a port's number, such as in>tap1 to in>tap8, as in>tap*."""
    found = defaultdict(list)
    for path in plan.paths:
        if (ending := _stem(path.to_port)) != path.to_port:
            found[f"{path.from_port}>{ending}"].append(path.name)
        if (beginning := _stem(path.from_port)) != path.from_port:
            found[f"{beginning}>{path.to_port}"].append(path.name)
    return {name: tuple(paths) for name, paths in found.items() if len(paths) > 1}


def _stem(port: str) -> str:
    return f"{match[1]}*" if (match := _NUMBERED.fullmatch(port)) else port
