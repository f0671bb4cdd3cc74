"""The files that go to city planners."""
