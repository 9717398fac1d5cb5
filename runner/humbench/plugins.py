"""Loads plug-ins one at a time, so that a broken one stops nothing that does not use it."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import pluggy

from humbench.sdk import Driver, Reporter, hooks
from humbench.sdk.roles import ROLES


@dataclass
class Plugins:
    manager: pluggy.PluginManager
    drivers: dict[tuple[str, str], Driver] = field(default_factory=dict)  # by role and name
    reporters: dict[str, Reporter] = field(default_factory=dict)
    owners: dict[str, str] = field(default_factory=dict)  # driver name: package
    versions: dict[str, str] = field(default_factory=dict)  # package: version
    problems: list[str] = field(default_factory=list)

    def add(self, entry: EntryPoint) -> None:
        package = entry.dist.name if entry.dist else entry.module
        label = f"plug-in {entry.name!r} of {package}"
        plugin = None
        try:
            plugin = entry.load()
            self.manager.register(plugin, name=f"{package}:{entry.name}")
            drivers = self._offered(plugin, "humbench_drivers", Driver)
            reporters = self._offered(plugin, "humbench_reporters", Reporter)
        except (Exception, SystemExit) as error:
            if self.manager.has_plugin(f"{package}:{entry.name}"):
                self.manager.unregister(plugin)
            self.problems.append(f"{label} failed to load: {type(error).__name__}: {error}")
            return
        self.versions[package] = entry.dist.version if entry.dist else "unknown"
        for driver in drivers:
            self._add_driver(driver, package, label)
        for reporter in reporters:
            if self.reporters.setdefault(reporter.name, reporter) is not reporter:
                self.problems.append(f"{label} claims the format {reporter.name!r}, which is taken")

    def _offered(self, plugin: object, hook: str, kind: type) -> list[Any]:
        offers = [
            offer
            for implementation in getattr(self.manager.hook, hook).get_hookimpls()
            if implementation.plugin is plugin
            for offer in implementation.function() or ()
        ]
        if not all(isinstance(offer, kind) for offer in offers):
            raise TypeError(f"{hook} must return {kind.__name__} objects")
        return offers

    def _add_driver(self, driver: Driver, package: str, label: str) -> None:
        owner = self.owners.get(driver.name, package)
        if driver.role not in ROLES:
            self.problems.append(f"{label} gives {driver.name!r} the unknown role {driver.role!r}")
        elif (
            driver.name == "auto" or owner != package or (driver.role, driver.name) in self.drivers
        ):
            self.problems.append(
                f"{label} claims the driver name {driver.name!r}, which is taken; it is ignored"
            )
        else:
            self.owners[driver.name] = package
            self.drivers[driver.role, driver.name] = driver


def load_plugins(entries: Iterable[EntryPoint]) -> Plugins:
    manager = pluggy.PluginManager("humbench")
    manager.add_hookspecs(hooks)
    plugins = Plugins(manager)
    # humbench's own come first, so that no other package can take their names.
    for entry in sorted(entries, key=_own_first):
        plugins.add(entry)
    return plugins


@functools.cache
def installed_plugins() -> Plugins:
    return load_plugins(entry_points(group="humbench"))


def _own_first(entry: EntryPoint) -> tuple[bool, str, str]:
    package = entry.dist.name if entry.dist else ""
    return package != "humbench", package, entry.name
