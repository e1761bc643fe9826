"""Where the app's scripts are: in a checkout, or inside an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# An editable install leaves a stale copy in _app, so a checkout comes first.
_IN_CHECKOUT = (_PACKAGE.parent / "pyproject.toml").is_file() and (_PACKAGE.parent / "pages").is_dir()
APP_FOLDER = _PACKAGE.parent if _IN_CHECKOUT else _PACKAGE / "_app"
