#!/usr/bin/env python
"""The same as the `lamplighter` command."""

from lamplighter.cli import main

if __name__ == "__main__":
    main()
