"""`python -m gplab` is the `gplab` command."""

from gplab.cli import main

raise SystemExit(main())
