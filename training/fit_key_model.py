"""Fit the key model to a folder of labelled clips and write its coefficients into the package.

Raise ANALYSER_VERSION afterwards, so that users' tags are refreshed.
"""

import argparse
import json
from dataclasses import fields
from pathlib import Path

from tagger.analysis.harmony.key_model import COEFFICIENTS, KeyModel, Network
from training.key_fitting import fit, hear_clips
from training.labelled import read_clips


def to_json(model: KeyModel) -> str:
    """Return the text of `COEFFICIENTS`, one entry a line."""
    entries = {"tiv_mode_bias": model.tiv_mode_bias, "sharpness": model.sharpness}
    for field in fields(Network):
        entries[field.name] = getattr(model.network, field.name).astype(float).round(4).tolist()
    lines = (
        f'"{name}":{json.dumps(value, separators=(",", ":"))}' for name, value in entries.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="has labels.tsv, or the GiantSteps layout")
    clips = read_clips(parser.parse_args().folder)
    COEFFICIENTS.write_text(to_json(fit(hear_clips(clips))), "utf-8")
    print(f"Fitted to {len(clips)} clips and written to {COEFFICIENTS}")


if __name__ == "__main__":
    main()
