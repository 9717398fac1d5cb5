"""Checks that a driver keeps its role's contract. It is also a pytest plug-in:

pytest -p humbench.sdk.conformance --driver NAME --resource ADDRESS
pytest -p humbench.sdk.conformance --replay FILE
"""

from humbench.sdk.conformance.catalog import checks_for
from humbench.sdk.conformance.command_line import pytest_addoption, pytest_configure
from humbench.sdk.conformance.subject import Check

__all__ = ["Check", "checks_for", "pytest_addoption", "pytest_configure"]
