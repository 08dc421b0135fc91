"""What responds to a run between its days: tests and tracing, triggers, a user's policy, and people's behaviour."""
