"""What stations know of each other. Pure numerics, run before the fits."""
