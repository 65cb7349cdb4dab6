"""Pages and API that read finished analyses."""
