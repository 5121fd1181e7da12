"""The shelf demo, and the sandbox that keeps its nodes away from a real robot."""
