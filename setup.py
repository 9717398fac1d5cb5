"""Lists the packages, which pyproject.toml cannot find where two of them lie outside the rest."""

from setuptools import find_packages, setup

setup(
    packages=[
        *find_packages("runner"),
        *find_packages("drivers"),
        "humbench.plans",
        "humbench.schemas",
    ]
)
