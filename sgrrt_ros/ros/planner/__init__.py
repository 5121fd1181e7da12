"""The planner node: its services, actions and subscriptions."""
