"""`python -m config` is `pqledger`."""

from config.cli import main

raise SystemExit(main())
