"""Maximum likelihood and the intervals that go with it."""
