"""Where ``tagger`` and ``python -m tagger`` start."""

import gc


def main() -> None:
    """Load the command line and run it."""
    gc.disable()  # Modules are never garbage, and checking them again and again takes 30 ms.
    from tagger.cli import app

    gc.freeze()
    gc.enable()
    app.main()


if __name__ == "__main__":
    main()
