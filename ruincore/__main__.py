"""`python -m ruincore` is the `ruincore` command."""

from ruincore.cli import main

raise SystemExit(main())
