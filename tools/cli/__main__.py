"""Runs the command line without its script: python -m tiltwatch.tools.cli"""

from .app import main

if __name__ == "__main__":
    main()
