"""PQDIF (IEEE 1159.3): waveforms, trends and phasors."""
