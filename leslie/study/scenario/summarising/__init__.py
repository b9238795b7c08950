"""From what was computed at the centre and over the draws to the typed findings, a file a part."""
