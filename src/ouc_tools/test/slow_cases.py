"""Cases of a parametrized test that `make test` leaves to `make test-slow`."""

import pytest


def slow(*values):
    return slow_rows(*zip(values))


def slow_rows(*rows):
    return [pytest.param(*row, marks=pytest.mark.slow) for row in rows]
