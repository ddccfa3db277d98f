"""The parts of tools/build-installer."""
