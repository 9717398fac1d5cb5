"""Loads plug-ins one at a time, so that a broken one stops nothing that does not use it."""

import functools
import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

import pluggy

from humbench.sdk import Driver, Method, Reporter, hooks, yaml_driver
from humbench.sdk.roles import ROLES

DRIVER_FOLDERS = "HUMBENCH_DRIVERS"


@dataclass
class Plugins:
    manager: pluggy.PluginManager
    drivers: dict[tuple[str, str], Driver] = field(default_factory=dict)  # by role and name
    reporters: dict[str, Reporter] = field(default_factory=dict)
    owners: dict[str, str] = field(default_factory=dict)  # driver name: package
    versions: dict[str, str] = field(default_factory=dict)  # package: version, or file: hash
    problems: list[str] = field(default_factory=list)

    def add(self, entry: EntryPoint) -> None:
        package = entry.dist.name if entry.dist else entry.module
        label = f"plug-in {entry.name!r} of {package}"
        plugin = None
        try:
            plugin = entry.load()
            self.manager.register(plugin, name=f"{package}:{entry.name}")
            self.manager.check_pending()  # a misspelt hook would otherwise never be called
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

    @functools.cached_property
    def methods(self) -> dict[str, Method]:
        """Asked for on first use, since their analysis loads numpy."""
        methods: dict[str, Method] = {}
        for name, plugin in self.manager.list_name_plugin():
            try:
                offered = self._offered(plugin, "humbench_methods", Method)
            except (Exception, SystemExit) as error:
                self.problems.append(f"plug-in {name} failed to offer its methods: {error!r}")
                continue
            for method in offered:
                if methods.setdefault(method.name, method) is not method:
                    self.problems.append(
                        f"plug-in {name} claims the method {method.name!r}, which is taken"
                    )
        return methods

    def add_folder(self, folder: Path) -> None:
        """Add each YAML driver in it. Such a driver's package is its file."""
        try:
            files = sorted(folder.absolute().iterdir())
        except OSError as error:
            self.problems.append(
                f"{DRIVER_FOLDERS} names {folder}, which is not a folder that can be read: "
                f"{error.strerror}"
            )
            return
        for file in files:
            if file.suffix.lower() in (".yaml", ".yml") and not file.name.startswith("."):
                self._add_file(file)

    def _add_file(self, file: Path) -> None:
        try:
            driver = yaml_driver(file)
            digest = hashlib.sha256(file.read_bytes()).hexdigest()
        except (ValueError, OSError) as error:
            self.problems += str(error).splitlines()
            return
        self.versions[str(file)] = f"sha256:{digest}"
        self._add_driver(driver, str(file), str(file))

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
        elif isinstance(driver.models, str) or isinstance(driver.options, str):
            self.problems.append(
                f"{label} must give {driver.name!r} its models and options as tuples"
            )
        elif (
            driver.name == "auto" or owner != package or (driver.role, driver.name) in self.drivers
        ):
            self.problems.append(
                f"{label} claims the driver name {driver.name!r}, which is taken; it is ignored"
            )
        else:
            self.owners[driver.name] = package
            self.drivers[driver.role, driver.name] = driver


def load_plugins(entries: Iterable[EntryPoint], folders: Iterable[Path] = ()) -> Plugins:
    manager = pluggy.PluginManager("humbench")
    manager.add_hookspecs(hooks)
    plugins = Plugins(manager)
    # humbench's own come first, so that no other package can take their names.
    for entry in sorted(entries, key=_own_first):
        plugins.add(entry)
    for folder in folders:
        plugins.add_folder(folder)
    return plugins


@functools.cache
def installed_plugins() -> Plugins:
    names = os.environ.get(DRIVER_FOLDERS, "").split(os.pathsep)
    folders = dict.fromkeys(Path(name.strip('"')) for name in names if name)
    return load_plugins(entry_points(group="humbench"), folders)


def _own_first(entry: EntryPoint) -> tuple[bool, str, str]:
    package = entry.dist.name if entry.dist else ""
    return package != "humbench", package, entry.name
