"""Changes to a finished plan that shorten its run time: another order of steps, and detours for pairs."""
