"""Cases of a parametrized test that only `make test-all` runs."""

import pytest


def slow(*values):
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]
