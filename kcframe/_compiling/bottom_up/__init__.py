"""The bottom-up driver: diagrams built and combined on any engine."""
