"""Importing this loads the live path and its kernels. See daemons.py."""

import os
import sys

import alphamon.daemon.run  # noqa: F401
from alphamon.cli.main import main
from alphamon.engine.engine import Engine
from alphamon.engine.protocol import load_protocol
from alphamon.sources.simulated.simulator import Simulator

_simulator = Simulator()
_simulator.read(1)
Engine(load_protocol("bedside"), _simulator.info).warm_up()


def run(arguments, environment, out, err):
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in ((1, out), (2, err)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_NOCTTY), descriptor)
    sys.stdout = open(1, "w", encoding="utf-8", closefd=False)  # noqa: SIM115
    sys.stderr = open(2, "w", encoding="utf-8", closefd=False)  # noqa: SIM115
    main(arguments)
