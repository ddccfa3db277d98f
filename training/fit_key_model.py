"""Fit the key model to a folder of labelled clips and write its coefficients into the package.

Raise ANALYSER_VERSION afterwards, so that users' tags are refreshed.
"""

import argparse
from pathlib import Path

from tagger.analysis.harmony.key_model import COEFFICIENTS
from training.key_fitting import fit, hear_clips
from training.labelled import read_clips


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="has labels.tsv, or the GiantSteps layout")
    clips = read_clips(parser.parse_args().folder)
    COEFFICIENTS.write_text(fit(hear_clips(clips)).to_json(), "utf-8")
    print(f"Fitted to {len(clips)} clips and written to {COEFFICIENTS}")


if __name__ == "__main__":
    main()
