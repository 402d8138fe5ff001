"""The reasons for every decision, in words."""
