"""Kills runs at seeded points. A program of its own, so that it can fork with its imports done.

python -m tests.operations.killer PORTFOLIO VISION KILLS, where PORTFOLIO has outdated results.
Each run takes up what the kill before left, so any harm is still there at the end.
"""

import gc
import importlib
import os
import pkgutil
import random
import re
import shutil
import signal
import sys
from collections import Counter
from pathlib import Path

import travel_pipeline
from tests.support import contents
from travel_pipeline.defs.launch import run_vision
from travel_pipeline.machine import keep_memory_at_hand
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.vision import Vision

CHANGES = {"os.rename", "os.mkdir", "os.remove", "os.rmdir", "shutil.rmtree", "ctypes.dlsym"}
OURS = re.compile(r"/store/((?:visions|staging|intake/claims)/.*)|renameat2")
SWAP = "renameat2"


def run_until(root, vision, last_change=None, later=0):
    """Run in a child that is killed as it is about to make that change, or one so much later."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    made, log = [], os.open(root / "changes.log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)

    def watch(event, arguments):
        if event not in CHANGES and not (event == "open" and "w" in str(arguments[1])):
            return
        ours = OURS.search(str(arguments[1 if event == "ctypes.dlsym" else 0]))
        if not ours or (event == "os.mkdir" and Path(arguments[0]).is_dir()):
            return
        subject = f"{event} {ours[1]}" if ours[1] else SWAP
        made.append(re.sub(r"(?<=/)(\.partial-|tmp)\w+", r"\1", subject))
        os.write(log, f"{made[-1]}\n".encode())
        if made[-1 - later :][0] == last_change and len(made) > later:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)
    try:
        run_vision(Portfolio(root), vision)
        os._exit(0)
    except BaseException:
        sys.excepthook(*sys.exc_info())
        os._exit(1)


def kill_points(changes, kills):
    """In order: while parsing, in the stages, in the report, around the swap and while tidying."""
    draw, times, swap = random.Random(0), Counter(changes), changes.index(SWAP)

    def some(count, among, area):
        named = [change for change in among if times[change] == 1 and f" {area}/" in change]
        return sorted(draw.sample(named, count), key=changes.index)

    before = some(1, changes[:swap], "intake") + some(kills - 8, changes[:swap], "visions")
    before += some(4, changes[:swap], "staging")
    (tidying,) = some(1, changes[swap:], "visions")
    return [*((change, 0) for change in before), (SWAP, 0), (SWAP, 1), (tidying, 0)]


def main(root, vision, kills):
    for module in pkgutil.walk_packages(travel_pipeline.__path__, "travel_pipeline."):
        if module.name != "travel_pipeline.defs.cluster":  # it needs the `cluster` extra
            importlib.import_module(module.name)
    for library in ("duckdb", "pyarrow.dataset", "pyarrow.parquet", "dagster._core.storage.runs"):
        importlib.import_module(library)
    gc.freeze()
    keep_memory_at_hand()

    spared = shutil.copytree(root, root.with_name("spared"))
    assert run_until(spared, vision) == 0
    old, new = contents(root / "results"), contents(spared / "results")
    assert new != old
    for point in kill_points((spared / "changes.log").read_text().splitlines(), kills):
        assert run_until(root, vision, *point) == -signal.SIGKILL, point
        left = contents(root / "results")
        assert left in (old, new), f"mixed results after a kill at {point}"
        print("old" if left == old else "new", flush=True)
    assert run_until(root, vision) == 0
    assert contents(root / "results") == new
    stages = [{path.name for path in book.glob("store/visions/*/*")} for book in (root, spared)]
    assert stages[0] == stages[1]
    assert not list(root.glob("store/staging/*"))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Vision.parse(sys.argv[2]), int(sys.argv[3]))
