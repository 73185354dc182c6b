"""All that can be found wrong with a graph before any of it starts."""

import errno
import os
import stat
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from ouc_common.errors import InputError, naming
from ouc_roll_stabilizer.blocks.agreement import LIMITER, STABILIZER
from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_roll_stabilizer.bringup.graph import ADAPTER, SIMULATOR, Graph, Options
from ouc_roll_stabilizer.bringup.helm import HELM_PACKAGE
from ouc_roll_stabilizer.bringup.parameter_file import Parameters
from ouc_roll_stabilizer.bringup.signalk import SIGNALK_NODE
from ouc_roll_stabilizer.recording.settings import BlackBoxSettings
from ouc_roll_stabilizer.stabilizer.stabilizer import Stabilizer
from vessel_model import load_vessel

# A disk that is failing, or is not mounted, must not keep a ship from being steered.
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EROFS, errno.EACCES, errno.EEXIST)


def checked(graph: Graph) -> Graph:
    """With its warnings. Raises InputError with the file, the key and the cause."""
    parameters, place = graph.parameters, graph.options.place
    names = [place.node_name(node) for node in parameters.nodes]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"a remapping gives several of our nodes the name {twice[0]}")
    for node, own in parameters.nodes.items():
        own.verify_all(partial(parameters.where, node))
    if adapter := parameters.nodes.get(ADAPTER):
        with naming([w for (node, _), w in parameters.sources.items() if node == ADAPTER][-1]):
            adapter.refuse_loops(partial(place.topic, ADAPTER))
    settings = parameters.nodes[STABILIZER]
    vessel = load_vessel(settings.vessel)
    try:
        Stabilizer(vessel, [settings])
    except InputError as error:
        source = parameters.sources.get((STABILIZER, str(error).partition(":")[0]))
        raise InputError(": ".join(filter(None, [source, str(error)]))) from None
    warnings = [*vessel.warnings, *_compare_nodes(parameters, vessel.fingerprint)]
    warnings += _check_folders(graph.options) + _check_helm(graph) + _check_signalk(parameters)
    warnings += [
        f"{where}: {name}: is ignored, since each launch makes a new one"
        for (_, name), where in parameters.sources.items()
        if name == "state_folder"
    ]
    return replace(graph, parameters=parameters.warned(*warnings).updated({"state_folder": ""}))


def _compare_nodes(parameters: Parameters, fingerprint: str) -> list[str]:
    """`fingerprint` is that of the stabilizer's vessel."""

    def agrees(node: str, name: str) -> bool:
        own, theirs = (getattr(parameters.nodes[each], name) for each in (node, STABILIZER))
        return own == theirs or (name == "vessel" and load_vessel(own).fingerprint == fingerprint)

    def shown(node: str, name: str) -> str:
        value = getattr(parameters.nodes[node], name)
        return f"{str(value).lower() if isinstance(value, bool) else value} for {node}"

    warnings = []
    for name in ("shadow", "vessel"):
        for node in parameters.nodes:
            # A simulated ship may well differ from the controllers' idea of it.
            is_free = (node, name) == (SIMULATOR, "vessel")
            if is_free or node == SIGNALK_NODE or agrees(node, name):
                continue
            given = node if (node, name) in parameters.sources else STABILIZER
            text = (
                f"{parameters.where(given, name)}: is {shown(STABILIZER, name)} but "
                f"{shown(node, name)}; give it once, under /**"
            )
            if node in (LIMITER, SIMULATOR):
                raise InputError(text)
            warnings.append(text)
    return warnings


def _check_folders(options: Options) -> list[str]:
    if options.record:
        if os.path.lexists(options.record):
            raise InputError(f"{options.record}: exists already, and a bag is never overwritten")
        if (box := options.black_box) and box.resolve().is_relative_to(options.record.resolve()):
            raise InputError(f"{options.record}: cannot hold both a bag and the black box")
        if error := _try_writing(options.record):
            raise InputError(f"cannot write {options.record}: {error.strerror}")
    if options.black_box:
        BlackBoxSettings.declarations()["max_mb"].checked("black_box_mb", options.black_box_mb)
        if error := _try_writing(options.black_box / f".ouc-{os.getpid()}"):
            text = f"cannot write the black box {options.black_box}: {error.strerror}"
            if error.errno not in _DISK_FAULTS:
                raise InputError(text)
            return [f"{text}; it will keep trying"]
    return []


def _check_helm(graph: Graph) -> list[str]:
    if not (helm := graph.options.helm):
        return []
    _need_helm_package("helm")
    try:
        helm.settings.listen().close()
    except OSError as error:
        text = Alarm.PANEL_UNSERVED(address=str(helm.settings), cause=str(error.strerror)).text
        # At boot the network may be late, and that must not keep a ship from being steered.
        if graph.simulated:
            raise InputError(text) from None
        return [f"{text}; it will keep trying", *helm.warnings()]
    return helm.warnings()


def _check_signalk(parameters: Parameters) -> list[str]:
    if not (bridge := parameters.nodes.get(SIGNALK_NODE)):
        return []
    _need_helm_package(parameters.where(SIGNALK_NODE, "signalk_url"))
    bridge.given_token(os.environ)
    path = os.path.expanduser(bridge.signalk_token_file)
    if path and os.stat(path).st_mode & stat.S_IROTH:
        where = parameters.where(SIGNALK_NODE, "signalk_token_file")
        return [f"{where}: every user can read {path}; run chmod 600 on it"]
    return []


def _need_helm_package(where: str) -> None:
    if missing := [name for name in (HELM_PACKAGE, "aiohttp") if not find_spec(name)]:
        raise InputError(f"{where}: needs the package {missing[0]}, which is not installed")


def _try_writing(folder: Path) -> OSError | None:
    """Makes the folder, and leaves nothing behind."""
    missing = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
    try:
        folder.mkdir(parents=True)
    except OSError as error:
        return error
    finally:
        for each in missing:
            with suppress(OSError):
                each.rmdir()
    return None
