"""The pages from a new campaign to a started analysis."""
