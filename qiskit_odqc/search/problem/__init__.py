"""The arrays that the planner takes and returns, and the threads that it runs on."""
