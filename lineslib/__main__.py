"""`python -m lineslib` is the command `lineslib`."""

from lineslib.command import main

if __name__ == "__main__":
    raise SystemExit(main())
