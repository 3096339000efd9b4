"""Runs the command line in a process of its own, forked from one that has done the imports.

Importing takes most of a short command's time, and the tests run hundreds of them.
"""

import multiprocessing
import os
import runpy
import sys
import tempfile
from pathlib import Path
from subprocess import CompletedProcess

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [__name__, "relwatch.daemon.cli", "relwatch.daemon.process", "scipy.optimize"]
)
_STREAMS = {1: "stdout", 2: "stderr"}


def _as_main(arguments, folder, cwd, environment):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, name in _STREAMS.items():
        os.dup2(os.open(folder / name, os.O_WRONLY | os.O_CREAT), number)
    multiprocessing.set_start_method(None, force=True)
    sys.argv[1:] = arguments
    runpy.run_module("relwatch", run_name="__main__", alter_sys=True)


def forked(arguments, cwd):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        child = _FORKS.Process(target=_as_main, args=(arguments, folder, cwd, dict(os.environ)))
        child.start()
        child.join()
        written = ((folder / stream).read_text("utf-8") for stream in _STREAMS.values())
        return CompletedProcess(arguments, child.exitcode, *written)
