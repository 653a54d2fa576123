"""How evidence is gathered: seeds, replicates, resuming, rate fits and verdicts."""
