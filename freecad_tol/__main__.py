import contextlib
import os
import sys

if __name__ == "__main__":
    # Python 3.10 ignores PYTHONSAFEPATH, and a json.py in the user's folder is not Python's json.
    with contextlib.suppress(FileNotFoundError):  # the folder may have been deleted
        if sys.path[0] == os.getcwd():
            del sys.path[0]

    from freecad_tol.cli.main import main

    sys.exit(main())
