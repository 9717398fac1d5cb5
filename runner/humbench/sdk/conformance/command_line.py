"""The kit's pytest options. They exist only in a run that names the kit with `-p`."""

import signal
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from humbench.sdk.conformance.catalog import checks_for
from humbench.sdk.conformance.recording import Recording, read_recordings
from humbench.sdk.conformance.replay import replay
from humbench.sdk.driver import Connection, Driver
from humbench.sdk.yaml_drivers import yaml_driver

if TYPE_CHECKING:
    import pytest

_Tests = tuple[str, dict[str, Callable[[], None]]]  # a heading, and each test by its name


def pytest_addoption(parser: "pytest.Parser") -> None:
    add = parser.getgroup("humbench", "humbench's conformance kit").addoption
    add("--driver", help="an installed driver's name, or a YAML driver's file")
    add("--resource", help="the instrument's VISA address")
    add("--replay", metavar="FILE", help="a file from `humbench check --save`; needs no instrument")
    add("--outputs-are-safe", action="store_true", help="an output may come on, a chamber move")
    add("--visa-library", default="@py", help="as in a bench file")
    add(
        "--driver-option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="such as channel=2, max=30 or 'serial={baud: 19200}', in SI units",
    )


def pytest_configure(config: "pytest.Config") -> None:
    import pytest

    if config.getoption("help", False):
        return
    from humbench.sdk.conformance.suite import Suite

    try:
        suite = Suite(*(_replays(config) if config.getoption("replay") else _checks(config)))
    except ValueError as error:
        raise pytest.UsageError(str(error)) from None
    config.pluginmanager.register(suite)
    # So that being terminated, like Ctrl-C, still ends with the output off.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)


def _checks(config: "pytest.Config") -> _Tests:
    name, resource = config.getoption("driver"), config.getoption("resource")
    if not (name and resource):
        raise ValueError(
            "the conformance kit needs --driver NAME and --resource ADDRESS, or --replay FILE"
        )
    if config.getoption("numprocesses", None):
        raise ValueError("the checks share one instrument, so they cannot run with -n")
    driver = _driver(name)
    options = dict(map(_option, config.getoption("driver_option")))
    connection = Connection(
        driver.role, resource, options, visa_library=config.getoption("visa_library")
    )
    is_safe = config.getoption("outputs_are_safe")
    return f"{driver.name} as the {driver.role} at {resource}", {
        f"{driver.name}::{check}": partial(check.run, driver, connection, outputs_are_safe=is_safe)
        for check in checks_for(driver.role)
    }


def _replays(config: "pytest.Config") -> _Tests:
    """Every instrument in the file, or with --driver only the one in that driver's role."""
    path, name = Path(config.getoption("replay")), config.getoption("driver")
    if config.getoption("resource"):
        raise ValueError("a replay touches no instrument; leave out --resource")
    chosen = _driver(name) if name else None
    recordings = [each for each in read_recordings(path) if not chosen or each.role == chosen.role]
    if chosen and not recordings:
        raise ValueError(f"{path} holds no {chosen.role}")
    return f"replaying {path}", {
        f"{each.driver}::replays_its_recording_as_the_{each.role}": partial(_replay, each, chosen)
        for each in recordings
    }


def _replay(recording: Recording, driver: Driver | None) -> None:
    try:
        driver = driver or _installed(recording.driver)
    except ValueError as error:
        raise AssertionError(f"{error}\nName the driver to try with --driver.") from None
    replay(recording, driver)


def _driver(name: str) -> Driver:
    return yaml_driver(name) if Path(name).suffix.lower() in (".yaml", ".yml") else _installed(name)


def _installed(name: str) -> Driver:
    from humbench.parsing.problems import suggestion
    from humbench.plugins import installed_plugins

    plugins = installed_plugins()
    drivers = {each.name: each for each in plugins.drivers.values() if each.name != "manual"}
    if name not in drivers:
        cause = f"there is no programmable driver {name!r}; {suggestion(name, drivers)}"
        raise ValueError("\n".join([cause, *plugins.problems]))
    return drivers[name]


def _option(text: str) -> tuple[str, Any]:
    import yaml

    key, _, value = text.partition("=")
    try:
        if key and value:
            return key, yaml.safe_load(value)
    except yaml.YAMLError:
        pass
    raise ValueError(f"--driver-option {text!r} is not KEY=VALUE, such as channel=2")
