"""`ruincore app [Streamlit options]`."""

import os
import subprocess
import sys

from ruincore.location import APP_FOLDER


def main(arguments: list[str]) -> int:
    # -P keeps the working folder off the module path, where a file such as numpy.py would be imported.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(APP_FOLDER / "app.py"), *arguments]
    if os.name == "posix":  # become the server, so that signals reach it
        os.execv(sys.executable, command)
    return subprocess.call(command)
