"""The `ruincore` command. Each subcommand is a module of this package with a `main(arguments) -> int`."""

import argparse
import importlib
import signal
import sys
from collections.abc import Sequence

from ruincore.cli.console import Terminated, forgiving_output, orderly_termination
from ruincore.errors import RuinError
from ruincore.numerics.blas import one_blas_thread
from ruincore.version import __version__

COMMANDS = {
    "app": "start the app; any options go to Streamlit",
    "fit": "fit a claim rate and claim laws to a file of claims",
    "run": "write the tables, figures and reports of a saved scenario",
    "reproduce": "compute the papers' tables and figures again, as PDF and CSV",
}


def main(arguments: Sequence[str] | None = None) -> int:
    with forgiving_output():
        return _run(list(sys.argv[1:] if arguments is None else arguments))


def _run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="ruincore",
        description="Ruin probabilities of insurers.",
        epilog="commands:\n" + "\n".join(f"  {name:<11}{about}" for name, about in COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ruincore {__version__}")
    parser.add_argument("command", choices=COMMANDS, help="see `ruincore COMMAND --help`")
    command = parser.parse_args(arguments[:1] or ["--help"]).command
    try:
        module = importlib.import_module(f"ruincore.cli.{command}")
        with one_blas_thread(), orderly_termination():
            return module.main(arguments[1:])
    except (RuinError, OSError) as error:
        message = f"{error.filename}: {error.strerror}." if isinstance(error, OSError) and error.filename else error
        print(f"ruincore {command}:", *str(message).split(), file=sys.stderr)
        return 1
    except KeyboardInterrupt as stop:
        return 128 + (stop.args[0] if isinstance(stop, Terminated) else signal.SIGINT)
