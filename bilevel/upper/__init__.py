"""The upper level: choosing sites at fixed values."""
