"""Studies beside the verdicts. Nothing here is billed."""
