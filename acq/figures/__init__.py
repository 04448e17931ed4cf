"""Pictures of plans and patterns."""
