"""What every layer shares: progress, the memory budget, wording and checks of options."""
