#!/usr/bin/env python
"""The same as `pqledger manage`."""

import sys

from config.cli import main

if __name__ == "__main__":
    sys.exit(main(["manage", *sys.argv[1:]]))
