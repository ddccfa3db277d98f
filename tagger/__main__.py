"""Run the command line as ``python -m tagger``."""

from tagger.cli.app import main

if __name__ == "__main__":
    main()
