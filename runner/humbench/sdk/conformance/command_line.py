"""The kit's pytest options. They exist only in a run that names the kit with `-p`."""

import signal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from humbench.sdk.driver import Connection, Driver
from humbench.sdk.yaml_drivers import yaml_driver

if TYPE_CHECKING:
    import pytest


def pytest_addoption(parser: "pytest.Parser") -> None:
    add = parser.getgroup("humbench", "humbench's conformance kit").addoption
    add("--driver", help="an installed driver's name, or a YAML driver's file")
    add("--resource", help="the instrument's VISA address")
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
    try:
        driver, connection = _target(config)
    except ValueError as error:
        raise pytest.UsageError(str(error)) from None
    from humbench.sdk.conformance.suite import Suite

    config.pluginmanager.register(Suite(driver, connection, config.getoption("outputs_are_safe")))
    # So that being terminated, like Ctrl-C, still ends with the output off.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)


def _target(config: "pytest.Config") -> tuple[Driver, Connection]:
    name, resource = config.getoption("driver"), config.getoption("resource")
    if not (name and resource):
        raise ValueError("the conformance kit needs --driver NAME and --resource ADDRESS")
    if config.getoption("numprocesses", None):
        raise ValueError("the checks share one instrument, so they cannot run with -n")
    driver = (
        yaml_driver(name) if Path(name).suffix.lower() in (".yaml", ".yml") else _installed(name)
    )
    options = dict(map(_option, config.getoption("driver_option")))
    library = config.getoption("visa_library")
    return driver, Connection(driver.role, resource, options, visa_library=library)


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
