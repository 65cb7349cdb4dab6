"""Networks, their buses, and the feeders at each bus."""
