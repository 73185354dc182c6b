"""The table of `--parts`, in both benches."""

from ouc_tools.report.page import Table

_HEADER = ("", "sum/default", "geometric mean", "worst", "worst largest", "fin_degps", "alarms")


def parts_table(parts: dict[str, dict[str, float]]) -> Table:
    return _HEADER, [[name, *each.values()] for name, each in parts.items()]
