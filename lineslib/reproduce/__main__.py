import sys

from lineslib.reproduce._command import main

if __name__ == "__main__":
    sys.exit(main())
