"""How much later a DJ program hears a sound than we do. docs/internals/cues.md has the sources."""

import sys

from integrations.record import Skip
from integrations.registry import Program
from tagger.audio.lead_in import Header, LeadIn


def offset(program: Program, lead_in: LeadIn, platform: str = sys.platform) -> float:
    """Return the seconds to add to a time of ours. They can be negative."""
    if lead_in.header == Header.OTHER:
        return 0.0
    decoder = program.record.decoder_on.get(platform, program.record.decoder)
    skip: Skip = getattr(decoder, lead_in.header.name.lower())
    samples = lead_in.delay if skip.stated_delay and lead_in.delay else skip.samples
    return (lead_in.skipped - skip.frames * lead_in.frame - samples) / lead_in.rate
