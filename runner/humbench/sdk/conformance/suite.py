"""Hands pytest one test a check, in place of whatever it would find in the current folder."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from unittest import SkipTest

import pytest

from humbench.sdk.faults import BenchFault


@dataclass(eq=False)
class Suite:
    heading: str
    checks: Mapping[str, Callable[[], None]]  # by DRIVER::NAME

    def pytest_report_header(self) -> str:
        return f"humbench: {self.heading}"

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self, session: pytest.Session) -> bool:
        items: list[pytest.Item] = []
        for name, check in self.checks.items():
            item = _CheckItem.from_parent(session, name=name.partition("::")[2], nodeid=name)
            item.check = check
            session.ihook.pytest_itemcollected(item=item)
            items.append(item)
        hook = session.config.hook
        hook.pytest_collectreport(report=pytest.CollectReport("", "passed", None, [*items]))
        hook.pytest_collection_modifyitems(session=session, config=session.config, items=items)
        session.items, session.testscollected = items, len(items)
        hook.pytest_collection_finish(session=session)
        return True

    def pytest_keyboard_interrupt(self) -> None:
        print("\nStopped early. Check by hand that the instrument was left safe.")


class _CheckItem(pytest.Item):
    check: Callable[[], None]

    def runtest(self) -> None:
        try:
            self.check()
        except SkipTest as reason:
            pytest.skip(str(reason))

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        """The kit's own findings need no traceback; a crash in the driver does."""
        if isinstance(excinfo.value, AssertionError | BenchFault) and str(excinfo.value):
            return str(excinfo.value)
        return excinfo.getrepr(style="short", chain=False)

    def reportinfo(self) -> tuple[str, int, str]:
        return self.nodeid.partition("::")[0], 0, self.name
