"""Programs that neither PyPI nor every Debian has."""

import asyncio
from pathlib import Path

import rattler


def install(prefix: Path, *packages: str) -> None:
    async def solve_and_install() -> None:
        machine = rattler.VirtualPackage.detect()
        found = await rattler.solve(["conda-forge"], list(packages), virtual_packages=machine)
        await rattler.install(found, prefix, show_progress=False)

    asyncio.run(solve_and_install())
