"""First schedules, by simulating the shop under a priority rule."""
